"""Reading GLSL without a driver: its tokens, its macros and what it declares."""
