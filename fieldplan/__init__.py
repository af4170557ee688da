"""The field engine."""
