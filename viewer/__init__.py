"""shadeview: meshes, exact OpenGL lighting and BRDFs, in a window, headless, and under test.

Only the names in `__all__`, here and in `viewer.brdf` and `viewer.testing`, are public. Each is imported
when it is first used, so that a command pays only for what it needs.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "1.0.0"

if TYPE_CHECKING:
    from viewer import brdf as brdf
    from viewer import testing as testing
    from viewer.errors import NoOpenGLError as NoOpenGLError
    from viewer.errors import ShaderError as ShaderError
    from viewer.errors import ViewerError as ViewerError
    from viewer.errors import ViewerWarning as ViewerWarning

_EXPORTS = {
    "app.window": "show",
    "errors": "NoOpenGLError ShaderError ViewerError ViewerWarning",
    "formats.registry": "load_mesh load_object",
    "gpu.function": "glsl_function",
    "gpu.textures": "Table",
    "mesh.mesh": "Mesh",
    "mesh.normals": "vertex_normals",
    "mesh.shapes": "shape",
    "rendering.bulk": "render_files",
    "rendering.export": "export_glsl export_legacy",
    "rendering.output": "save_picture",
    "rendering.renderer": "Renderer",
    "rendering.turntable": "save_turntable",
    "scene.camera": "Camera",
    "scene.display": "Display Pane",
    "scene.fog": "Fog",
    "scene.light": "Environment Light Lighting",
    "scene.material": "Material",
    "scene.object": "Normals Object",
    "scene.presets": "preset preset_names",
    "scene.scene": "Scene",
    "scene.spectrum": "Spectrum",
    "scene.texture": "Texture",
    "scenefile.edit": "edit_scene",
    "scenefile.read": "load_scene",
    "scenefile.write": "save_scene",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}
_PACKAGES = ("brdf", "testing")

__all__ = sorted([*_HOMES, *_PACKAGES])


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return importlib.import_module(f"viewer.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'viewer' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"viewer.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
