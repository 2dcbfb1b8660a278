"""An emulation of OpenGL's fixed-function pipeline, on the caller's core-profile context.

`FixedFunction` is the public class. Each of its methods has `calls` validate the arguments, and hands the
resulting command to the state machine in `machine`, which draws through `pipeline` with shadeview's shaders.
"""
