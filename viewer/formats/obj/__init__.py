"""Wavefront OBJ: its statements, the mesh that they make, and MTL materials."""
