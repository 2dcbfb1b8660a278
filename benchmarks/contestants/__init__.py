"""The contestants: one module for each renderer, or way of rendering, that the benchmarks time.

A contestant's `open_scene(positions, faces, normals, light_count, **options)` sets up the scene of
`benchmarks.stage`, and returns a function that takes an eye position, renders a frame and reads its pixels
back. Run as a script, the VTK, F3D and pyrender modules turn a mesh file into a PNG, and import only what
that needs.
"""
