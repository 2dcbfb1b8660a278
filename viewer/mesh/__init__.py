"""Polygon meshes and geometry processing on numpy arrays, with no OpenGL."""
