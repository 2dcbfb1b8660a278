"""GLSL as text: includes, the preprocessor, the parser and the printer. No OpenGL is needed."""
