"""Readers for mesh and picture files, and the writers that saving needs."""
