"""The files that hold a model, one module each."""
