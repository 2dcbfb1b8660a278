"""The files behind the window: finding, reading and watching them, and the history of their edits."""
