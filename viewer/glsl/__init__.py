"""A GLSL compiler front end: includes, preprocessor, lexer, parser, AST and printer. It needs no OpenGL."""
