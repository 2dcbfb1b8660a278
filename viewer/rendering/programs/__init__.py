"""Drawing an object with a user's own program, in place of the built-in shading.

`sources` lists what the scene can supply, and `conventions` the usual names for those. `binding` decides what
feeds each attribute and uniform, and `program_draw` compiles the variants and sets their state for a frame.
This package is imported only once a scene has a program.
"""
