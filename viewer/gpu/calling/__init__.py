"""The parts of `glsl_function`: wrapping one function of a source in a shader, and running it."""
