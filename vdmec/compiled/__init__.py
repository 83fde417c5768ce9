"""The `Bundle` that users hold: its summary, its circuits for each SDK, and their results."""
