"""The command post's full-screen app. It shows the post's view and calls its actions; it decides nothing."""
