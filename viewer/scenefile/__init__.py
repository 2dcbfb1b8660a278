"""Scene files: reading and writing TOML scenes, and editing a scene by key, as `--set` does."""
