"""One module for each way to draw the stage.

`open_scene(positions, faces, normals, light_count)` gives a function from an eye position to pixels in
memory. A peer that is run as a script turns a mesh file into a PNG, and imports only what that needs.
"""
