"""BRDF file formats, one module each. A module's `read` returns the file's model as a `Declaration`."""
