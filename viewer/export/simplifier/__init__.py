"""Cutting a pair of shaders down to what one set of switches leaves of them, for people to read."""
