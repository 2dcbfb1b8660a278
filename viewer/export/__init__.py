"""Exporting a scene's lighting as standalone GLSL 3.30 or as legacy OpenGL calls. No OpenGL is needed."""

from viewer.export.glsl import ShaderPair, export_general, export_glsl
from viewer.export.legacy import export_legacy

__all__ = ["ShaderPair", "export_general", "export_glsl", "export_legacy"]
