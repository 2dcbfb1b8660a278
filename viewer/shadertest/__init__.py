"""Calling, drawing and tracing a user's GLSL: one function is wrapped in a shader, run and read back."""
