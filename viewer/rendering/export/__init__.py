"""A scene's lighting as code for other programs: GLSL 3.30, or legacy OpenGL calls. No OpenGL is needed."""

from viewer.rendering.export.glsl import ShaderPair, export_glsl
from viewer.rendering.export.legacy import export_legacy

__all__ = ["ShaderPair", "export_glsl", "export_legacy"]
