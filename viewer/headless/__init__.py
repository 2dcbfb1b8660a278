"""Headless (offscreen) rendering: the public `Renderer`, batches, animations and file output."""
