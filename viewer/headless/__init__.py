"""Pictures without a display: the public Renderer, batches, turntables and output files."""
