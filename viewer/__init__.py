"""shadeview: meshes, exact OpenGL lighting and BRDFs, in a window, headless, and under test.

Only the names in `__all__`, here and in `viewer.brdf` and `viewer.testing`, are public.
"""

from typing import TYPE_CHECKING

from viewer.lazy import exports

__version__ = "1.1.0"

if TYPE_CHECKING:
    from viewer import brdf as brdf, testing as testing
    from viewer.app.window import show as show
    from viewer.errors import (
        NoOpenGLError as NoOpenGLError,
        ShaderError as ShaderError,
        ViewerError as ViewerError,
        ViewerWarning as ViewerWarning,
    )
    from viewer.export import (
        export_general as export_general,
        export_glsl as export_glsl,
        export_legacy as export_legacy,
    )
    from viewer.formats.registry import load_mesh as load_mesh, load_object as load_object
    from viewer.gpu.function import glsl_function as glsl_function
    from viewer.gpu.textures import Table as Table
    from viewer.headless.batch import render_files as render_files
    from viewer.headless.output import save_picture as save_picture
    from viewer.headless.renderer import Renderer as Renderer
    from viewer.headless.shader import glsl_picture as glsl_picture
    from viewer.headless.turntable import save_turntable as save_turntable
    from viewer.legacy.fixed_function import FixedFunction as FixedFunction
    from viewer.mesh.mesh import Mesh as Mesh
    from viewer.mesh.normals import vertex_normals as vertex_normals
    from viewer.mesh.shapes import shape as shape
    from viewer.scene.camera import Camera as Camera
    from viewer.scene.display import Display as Display, Pane as Pane
    from viewer.scene.fog import Fog as Fog
    from viewer.scene.light import (
        Environment as Environment,
        Ground as Ground,
        Light as Light,
        Lighting as Lighting,
    )
    from viewer.scene.material import Material as Material
    from viewer.scene.object import Normals as Normals, Object as Object
    from viewer.scene.plot import Plot as Plot
    from viewer.scene.presets import preset as preset, preset_names as preset_names
    from viewer.scene.scene import Scene as Scene
    from viewer.scene.spectrum import Spectrum as Spectrum
    from viewer.scene.texture import Texture as Texture
    from viewer.scenefile.edit import edit_scene as edit_scene
    from viewer.scenefile.read import load_scene as load_scene
    from viewer.scenefile.write import save_scene as save_scene
else:
    __all__, __getattr__, __dir__ = exports(__name__)
