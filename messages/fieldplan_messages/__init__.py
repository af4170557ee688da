"""Bytes to typed messages and back, and the links that carry them."""
