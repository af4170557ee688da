"""What opens over a page. The clocks, banners and alerts stay in sight above it."""
