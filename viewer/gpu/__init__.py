"""OpenGL contexts and textures, GLSL functions called from Python, and all that depends on the driver."""
