"""Model packs: one file that carries a trained value model to the field."""
