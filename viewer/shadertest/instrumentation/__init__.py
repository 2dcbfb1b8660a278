"""Instrumentation: rewriting a user's GLSL so that it reports on its own execution.

The `instrumenter` parses each function, runs passes over its AST and prints it again. `steps` is the pass for
traces, `probes` the one for coverage, and `operations` and `definedness` are strict mode's. The last three
write into the invocation's `report`.
"""
