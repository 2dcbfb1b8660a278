"""3MF and COLLADA, which the `trimesh` extra parses."""
