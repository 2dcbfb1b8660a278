"""Running a user's compute shader, with numpy arrays for its storage buffers and images.

`kernel` wraps the shader's `main`, and `resources` lists what to bind. `buffers` and `images` convert arrays,
and `dispatch` runs it. `log` is how a dispatch reports its loops, its coverage and its first fault.
"""
