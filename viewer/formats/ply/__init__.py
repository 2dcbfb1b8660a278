"""Stanford PLY: its header, its elements as arrays, the mesh that they make, and writing one."""
