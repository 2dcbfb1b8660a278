"""A scene's lighting as code for other programs: GLSL 3.30, or legacy OpenGL calls. No OpenGL is needed."""

from viewer.export.glsl import ShaderPair, export_general, export_glsl
from viewer.export.legacy import export_legacy

__all__ = ["ShaderPair", "export_general", "export_glsl", "export_legacy"]
