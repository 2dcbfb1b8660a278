"""Polygon meshes and their geometry, in numpy alone."""
