"""OpenGL contexts and textures, GLSL functions called from Python, and which driver it is."""
