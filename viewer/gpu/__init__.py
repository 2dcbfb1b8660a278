"""OpenGL contexts, devices, textures and uniforms."""
