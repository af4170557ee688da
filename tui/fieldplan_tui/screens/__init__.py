"""The command post's full-screen app. It shows the post's view and calls its actions; it decides nothing."""

import os

# Textual reads this when first imported. A key waits for the next frame, or two if the layout changes.
os.environ.setdefault("TEXTUAL_FPS", "240")
