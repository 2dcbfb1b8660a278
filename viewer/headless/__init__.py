"""Headless (offscreen) rendering: the public `Renderer`, batches, turntables and image output."""
