"""Readers for mesh, image and TOML files, and writers for PLY, PNG, .npy and TOML."""
