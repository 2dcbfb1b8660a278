"""The pixel inspector, which explains one pixel with values read back from the shaders that drew it."""
