"""Meshes, lighting and BRDFs, in a window or without one."""
