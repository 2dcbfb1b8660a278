"""The parts of `glsl_function`: reading a source, wrapping one function in a shader, and running it."""
