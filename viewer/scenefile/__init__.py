"""Scenes as text: reading and writing scene files, and editing a scene by key."""
