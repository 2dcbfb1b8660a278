"""A user's whole program: its vertex, geometry and fragment shaders, linked to each other.

`parsing` takes each stage through the harness's front end, and `interface` matches their varyings. `variants`
then wraps each stage's `main` in a generated one, which draws, traces or counts loop iterations.
"""
