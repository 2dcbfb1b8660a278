"""OpenGL's fixed-function calls, on the caller's core-profile context and the viewer's shaders."""
