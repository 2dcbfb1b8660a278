"""Stanford PLY: its header, its elements as arrays, and the mesh that they make."""
