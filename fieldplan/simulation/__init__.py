"""Running policies on sampled or replayed casualties, and scoring them on the truth."""
