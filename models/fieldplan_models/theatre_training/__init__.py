"""Training a value model on a whole theatre."""
