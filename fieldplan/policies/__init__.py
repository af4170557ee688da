"""Choosing among options: the rules, the learned value and the search."""
