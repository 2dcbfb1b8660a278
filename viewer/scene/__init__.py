"""The scene description, as mutable dataclasses. Nothing here uses OpenGL or reads a user's files."""
