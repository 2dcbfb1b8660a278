"""OpenGL contexts, GLSL sources, and GLSL functions called from Python. Knows no scene."""
