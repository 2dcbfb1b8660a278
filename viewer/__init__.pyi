from . import brdf as brdf, testing as testing
from .app.window import show as show
from .errors import (
    NoOpenGLError as NoOpenGLError,
    ShaderError as ShaderError,
    UndefinedBehaviorError as UndefinedBehaviorError,
    ViewerError as ViewerError,
    ViewerWarning as ViewerWarning,
)
from .export.glsl import export_general as export_general, export_glsl as export_glsl
from .export.legacy import export_legacy as export_legacy
from .formats.registry import load_mesh as load_mesh, load_object as load_object
from .gpu.textures import Table as Table
from .headless.batch import render_files as render_files
from .headless.frames import save_animation as save_animation, save_turntable as save_turntable
from .headless.output import save_picture as save_picture
from .headless.renderer import Renderer as Renderer
from .headless.shader import glsl_picture as glsl_picture
from .legacy.fixed_function import FixedFunction as FixedFunction
from .mesh.mesh import Mesh as Mesh
from .mesh.normals import vertex_normals as vertex_normals
from .mesh.shapes import shape as shape
from .scene.animation import Animation as Animation
from .scene.camera import Camera as Camera
from .scene.color import Spectrum as Spectrum
from .scene.display import Display as Display, Pane as Pane, Plot as Plot
from .scene.light import (
    Environment as Environment,
    Fog as Fog,
    Ground as Ground,
    Light as Light,
    Lighting as Lighting,
)
from .scene.material import Material as Material
from .scene.object import Normals as Normals, Object as Object
from .scene.presets import preset as preset, preset_names as preset_names
from .scene.program import Program as Program
from .scene.scene import Scene as Scene
from .scene.texture import Texture as Texture
from .scenefile.edit import edit_scene as edit_scene
from .scenefile.read import load_scene as load_scene
from .scenefile.write import save_scene as save_scene
from .shadertest.compute.dispatch import glsl_compute as glsl_compute
from .shadertest.coverage import glsl_coverage as glsl_coverage
from .shadertest.function import glsl_function as glsl_function

__version__: str
