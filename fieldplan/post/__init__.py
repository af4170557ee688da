"""The command post: journal, picture, orders, the link between posts, and drills."""
