"""Running a user's compute shader, with numpy arrays for its storage buffers and images.

`kernel` finds the shader's resources and wraps its `main`. `buffers` and `images` convert the arrays, and
`dispatch` runs it. `log` is how a dispatch reports its loops, its coverage and its first fault.
"""
