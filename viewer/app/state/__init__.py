"""The window's state, and every action that edits it. Nothing in this package needs a display."""
