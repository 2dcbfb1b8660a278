"""What the window shows, and every edit of it. Nothing here needs a window."""
