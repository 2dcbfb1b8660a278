"""A source-to-source GLSL optimiser that specialises a shader pair to fixed settings, for people to read.

It repeats constant folding, dead-code elimination, struct simplification and inlining until nothing changes.
"""
