"""Wavefront OBJ: the statement parser, the mesh builder and MTL materials."""
