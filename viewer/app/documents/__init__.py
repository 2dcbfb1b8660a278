"""The window's files: finding, loading and watching them, and the undo history of their edits."""
