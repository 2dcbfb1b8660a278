"""The GLSL test harness: it wraps a user's function in a generated shader, runs it and reads the results.

A source is read as a `Library` of definitions. Tree shaking leaves the `Excerpt` that one function needs.
That is called from a vertex shader (`wrapper`, `batch`), drawn in a fragment shader (`drawing`), or run
as a `compute` shader. `instrumentation` rewrites it for a `trace`, or for strict mode and `coverage`.
"""
