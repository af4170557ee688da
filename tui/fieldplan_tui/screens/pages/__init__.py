"""The pages behind the number keys."""
