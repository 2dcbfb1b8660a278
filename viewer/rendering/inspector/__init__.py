"""Explaining one pixel, with numbers that are read back from the shaders that drew it."""
