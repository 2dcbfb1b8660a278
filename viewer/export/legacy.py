"""Exporting a scene as C functions that set up OpenGL's fixed-function pipeline.

The functions named `_..._calls` yield lines of C. A "slot" is one of GL_LIGHT0 to GL_LIGHT7.
"""

import copy
from collections.abc import Collection, Iterable, Iterator, Sequence

from viewer.export.draws import draw_name, exported_draws, snap_to_zero
from viewer.glsl.source import format_comment
from viewer.rendering.draws import Draw
from viewer.rendering.layout import DEFAULT_SIZE, Size
from viewer.rendering.view import View
from viewer.scene.camera import Camera
from viewer.scene.color import Spectrum
from viewer.scene.light import NO_SPOT, Fog, Light
from viewer.scene.material import TEXTURE_SLOTS, Material, declaration_of, parameter_values
from viewer.scene.object import IDENTITY
from viewer.scene.presets import with_model
from viewer.scene.scene import Scene
from viewer.scene.schema.setting import Color, rgba
from viewer.scenefile.keyframes import apply_keyframes

_INDENT = "    "
_USAGE = "Call set_scene, and then each object's function before drawing its mesh. C99, OpenGL 1.2."
MAX_LEGACY_LIGHTS = 8  # the number of lights that OpenGL guarantees
_LEGACY_MODEL = "blinn-phong"


def export_legacy(scene: Scene, size: Size = DEFAULT_SIZE, *, objects: Collection[int] | None = None) -> str:
    """Export a scene as C99 source that makes the equivalent `glLight`, `glMaterial` and `glFog` calls.

    The source defines `set_scene()`, and a function such as `set_object0()` to call before drawing each mesh.
    Its first comment lists what fixed-function OpenGL cannot express, such as per-pixel shading, physical
    models and shadows. No OpenGL is needed to export.

    Args:
        scene: The scene to export.
        size: The (width, height) of the viewport in pixels, which also determines the projection.
        objects: The indices into `scene.objects` to export. None means every visible object.

    Returns:
        The text of a C file for OpenGL 1.2.

    Raises:
        ViewerError: The scene or `size` is invalid, or an index in `objects` is out of range or names an
            invisible object.
    """
    scene = apply_keyframes(scene, scene.time)
    view, draws = exported_draws(scene, size, objects)
    title = f' of "{scene.title}"' if scene.title else ""
    header = [f"The lighting{title} in fixed-function OpenGL. Exported by shadeview.", _USAGE]
    if unsupported := list(dict.fromkeys(_unsupported_features(scene, [draw for draw, _ in draws]))):
        header += ["", "What legacy OpenGL cannot express:", *(f"- {feature}" for feature in unsupported)]
    lines = [line for text in header for line in format_comment(text)]
    lines += ["", "#include <GL/gl.h>", "", *_view_matrix_lines(scene, view)]
    lines += _c_function("set_scene", _scene_calls(scene, view))
    # An object's function sets both sides' materials, so its back-face draw needs no function of its own.
    objects_with_front = {
        draw.object_index for draw, _ in draws if not draw.is_back and draw.primitive == "triangles"
    }
    for draw, uniforms in draws:
        if not draw.is_back or draw.object_index not in objects_with_front:
            body = _object_calls(scene, draw, uniforms["u_point_size"])
            lines += _c_function(f"set_{draw_name(draw)}", body)
    return "".join(f"{line}\n" for line in lines)


def _c_function(name: str, body: Iterable[str]) -> list[str]:
    """Return the lines of a C function that takes no arguments, after a blank line."""
    return ["", f"void {name}(void) {{", *(_INDENT + line if line else "" for line in body), "}"]


def _format_numbers(values: Iterable[float], digits: int = 7) -> str:
    """Format numbers as a comma-separated list, to `digits` significant digits, with -0 written as 0."""
    return ", ".join(f"{value + 0.0:.{digits}g}" for value in values)


def _float_array(values: Iterable[float]) -> str:
    """Format numbers as a C99 compound literal of type `GLfloat[]`."""
    return f"(GLfloat[]){{{_format_numbers(values)}}}"


def _color_array(color: Color) -> str:
    return _float_array(rgba(color))


def _enable_call(capability: str, on: bool) -> str:
    """Return the `glEnable` or `glDisable` call for a capability, named without its `GL_` prefix."""
    return f"gl{'Enable' if on else 'Disable'}(GL_{capability});"


def _view_matrix_lines(scene: Scene, view: View) -> Iterator[str]:
    """Yield the C definition of the column-major view matrix, with its `gluLookAt` call as a comment."""
    camera = scene.camera
    yield f"// gluLookAt({',  '.join(_format_numbers(v) for v in (camera.eye, camera.target, camera.up))})"
    yield "static const GLdouble view[16] = {"
    yield from (f"{_INDENT}{_format_numbers(column, 12)}," for column in snap_to_zero(view.matrix).T)
    yield "};"


def _scene_calls(scene: Scene, view: View) -> Iterator[str]:
    """Yield the body of `set_scene`: viewport, projection, light model, fog, and lights if 8 or fewer."""
    lighting = scene.lighting
    yield f"glViewport(0, 0, {view.size[0]:.0f}, {view.size[1]:.0f});"
    yield f"glClearColor({_format_numbers(rgba(scene.background))});"
    yield "glEnable(GL_DEPTH_TEST);"
    if scene.display.culling != "none":
        yield f"glCullFace(GL_{scene.display.culling.upper()});"
        yield "glEnable(GL_CULL_FACE);"
    yield from ("glMatrixMode(GL_PROJECTION);", "glLoadIdentity();")
    yield from _projection_calls(scene.camera, view)
    yield from ("glMatrixMode(GL_MODELVIEW);", "")

    if lighting.shading == "flat":
        normals = "its own normal" if lighting.flat_normal == "face" else "its vertices' normals"
        yield f"// Draw each polygon whole, with {normals}. Start a GL_POLYGON at its last corner."
    yield f"glShadeModel(GL_{'FLAT' if lighting.shading == 'flat' else 'SMOOTH'});"
    if lighting.shading != "none":
        yield f"glLightModelfv(GL_LIGHT_MODEL_AMBIENT, {_color_array(lighting.ambient)});"
        yield f"glLightModeli(GL_LIGHT_MODEL_LOCAL_VIEWER, GL_{str(lighting.local_viewer).upper()});"
        yield f"glLightModeli(GL_LIGHT_MODEL_TWO_SIDE, GL_{str(lighting.two_sided).upper()});"
        if lighting.separate_specular:
            yield "glLightModeli(GL_LIGHT_MODEL_COLOR_CONTROL, GL_SEPARATE_SPECULAR_COLOR);"
        if lighting.normal_rule != "unchanged":
            yield _enable_call("NORMALIZE" if lighting.normal_rule == "normalize" else "RESCALE_NORMAL", True)
        if len(scene.lights) <= MAX_LEGACY_LIGHTS:
            for slot, light in enumerate(scene.lights):
                if light.enabled:
                    yield from ("", *_light_calls(slot, light))
    if scene.fog is not None:
        yield from ("", *_fog_calls(scene.fog))


def _projection_calls(camera: Camera, view: View) -> Iterator[str]:
    """Yield the `glFrustum` or `glOrtho` call, and any shear, that give the camera's projection in a view."""
    matrix, near = view.projection, view.near
    scale = near if view.is_perspective else 1
    sides = [
        scale / matrix[axis, axis] * (side - 2 * camera.shift[axis]) for axis in (0, 1) for side in (-1, 1)
    ]
    far = matrix[3, 2] / (matrix[2, 2] + 1) if view.is_perspective else near - 2 / matrix[2, 2]
    planes = _format_numbers((*sides, near, far), 9)
    yield f"glFrustum({planes});" if view.is_perspective else f"glOrtho({planes});"
    if camera.skew:
        shear = (1, 0, 0, 0, -camera.skew, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1)
        yield f"glMultMatrixd((GLdouble[]){{{_format_numbers(shear, 12)}}});"


def _light_calls(slot: int, light: Light, reused: bool = False) -> Iterator[str]:
    """Yield the calls that set up a light in a slot.

    Default attenuation and spot values are omitted, unless the slot is `reused` and may hold another light's.
    """
    name = f"GL_LIGHT{slot}"
    load = "glLoadMatrixd(view);" if light.space == "world" else "glLoadIdentity();"
    yield f"{load}  // the light is fixed to the {light.space}"
    yield f"glLightfv({name}, GL_POSITION, {_float_array(light.position)});"
    for term in ("ambient", "diffuse", "specular"):
        yield f"glLightfv({name}, GL_{term.upper()}, {_color_array(getattr(light, term))});"
    if reused or light.attenuation != (1, 0, 0):
        for term, factor in zip(("CONSTANT", "LINEAR", "QUADRATIC"), light.attenuation, strict=True):
            yield f"glLightf({name}, GL_{term}_ATTENUATION, {_format_numbers([factor])});"
    if reused or light.spot_cutoff != NO_SPOT:
        yield f"glLightfv({name}, GL_SPOT_DIRECTION, {_float_array(light.spot_direction)});"
        yield f"glLightf({name}, GL_SPOT_CUTOFF, {_format_numbers([light.spot_cutoff])});"
        yield f"glLightf({name}, GL_SPOT_EXPONENT, {_format_numbers([light.spot_exponent])});"


def _fog_calls(fog: Fog) -> Iterator[str]:
    """Yield the calls that set up and enable fog."""
    yield f"glFogi(GL_FOG_MODE, GL_{fog.mode.upper()});"
    yield f"glFogfv(GL_FOG_COLOR, {_color_array(fog.color)});"
    for name in ("start", "end") if fog.mode == "linear" else ("density",):
        yield f"glFogf(GL_FOG_{name.upper()}, {_format_numbers([getattr(fog, name)])});"
    yield from ("glHint(GL_FOG_HINT, GL_NICEST);", "glEnable(GL_FOG);")


def _object_calls(scene: Scene, draw: Draw, point_size: float) -> Iterator[str]:
    """Yield the body of one draw's function: its lights, modelview matrix, materials and other state."""
    item, features = draw.item, draw.variant.features
    is_lit = draw.variant.shading != "none"
    if is_lit:
        yield from _object_light_calls(scene, draw.lights)
    yield from (_enable_call("LIGHTING", is_lit), "", "glLoadMatrixd(view);")
    if any(item.translate):
        yield f"glTranslated({_format_numbers(item.translate, 12)});"
    if item.rotate[0]:  # the angle
        yield f"glRotated({_format_numbers(item.rotate, 12)});"
    if item.scale != (1, 1, 1):
        yield f"glScaled({_format_numbers(item.scale, 12)});"
    if item.matrix != IDENTITY:
        by_columns = [number for column in range(4) for number in item.matrix[column::4]]
        yield f"glMultMatrixd((GLdouble[]){{{_format_numbers(by_columns, 12)}}});"
    if scene.lighting.flip_mirrored:
        yield f"glFrontFace(GL_{draw.raster.front_face.upper()});"
    yield ""

    front = _legacy_material(draw.material)
    if is_lit:
        yield "glDisable(GL_COLOR_MATERIAL);"
        if item.back_material is None:
            yield from _material_calls("GL_FRONT_AND_BACK", front)
        else:
            yield from _material_calls("GL_FRONT", front)
            yield from _material_calls("GL_BACK", _legacy_material(item.back_material))
        if features.has_vertex_colors:
            yield f"glColorMaterial(GL_FRONT_AND_BACK, GL_{item.color_material.upper()});"
            yield "glEnable(GL_COLOR_MATERIAL);"
    elif not features.has_vertex_colors:
        yield f"glColor4fv({_color_array(front.diffuse)});"
    if features.points:
        yield f"glPointSize({_format_numbers([point_size])});"
    yield from _optional_state_calls(draw.material, features.has_texture, scene.display.culling)


def _object_light_calls(scene: Scene, light_indices: Sequence[int]) -> Iterator[str]:
    """Yield the calls that enable the lights of one object, given as indices into `scene.lights`.

    If the scene has more lights than there are slots, the object also loads its first eight into the slots.
    """
    if len(scene.lights) <= MAX_LEGACY_LIGHTS:
        yield from (_enable_call(f"LIGHT{slot}", slot in light_indices) for slot in range(len(scene.lights)))
        return
    for slot, index in enumerate(light_indices[:MAX_LEGACY_LIGHTS]):
        yield from (*_light_calls(slot, scene.lights[index], reused=True), "")
    yield from (_enable_call(f"LIGHT{slot}", slot < len(light_indices)) for slot in range(MAX_LEGACY_LIGHTS))


def _material_calls(face: str, material: Material) -> Iterator[str]:
    """Yield the `glMaterial` calls for a `face` such as GL_FRONT, with shininess clamped to OpenGL's 128."""
    values = {"emission": material.emission, "ambient": material.ambient, **parameter_values(material)}
    if material.name:
        yield from format_comment(f'"{material.name}"')
    for term in ("emission", "ambient", "diffuse", "specular"):
        yield f"glMaterialfv({face}, GL_{term.upper()}, {_color_array(values[term])});"
    yield f"glMaterialf({face}, GL_SHININESS, {_format_numbers([min(values['shininess'], 128)])});"


def _optional_state_calls(material: Material, textured: bool, culling: str) -> Iterator[str]:
    """Yield the calls for state that only some objects need: texturing, culling, alpha test and blending.

    The application must disable these after drawing, which keeps the other objects' functions short.
    """
    capabilities = []
    if textured and material.texture is not None:
        capabilities.append("TEXTURE_2D")
        a, b, c, d, e, f = material.texture.transform  # the two rows of an affine matrix
        matrix = _float_array((a, d, 0, 0, b, e, 0, 0, 0, 0, 1, 0, c, f, 0, 1))
        yield from ("glMatrixMode(GL_TEXTURE);", f"glLoadMatrixf({matrix});", "glMatrixMode(GL_MODELVIEW);")
        yield "// Bind its texture here. The default, GL_MODULATE, is right."
    if not material.double_sided and culling == "none":
        capabilities.append("CULL_FACE")
    if material.alpha_mode == "mask":
        capabilities.append("ALPHA_TEST")
        yield f"glAlphaFunc(GL_GEQUAL, {_format_numbers([material.alpha_cutoff])});"
    if material.alpha_mode == "blend":
        capabilities.append("BLEND")
        yield "glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);"
    for capability in capabilities:
        yield f"{_enable_call(capability, True)}  // disable it after drawing"


def _legacy_material(material: Material) -> Material:
    """Approximate a physically based material with Blinn-Phong. Any other material is returned as it is."""
    if not declaration_of(material).physical:
        return material
    named = copy.copy(material)
    named.name = material.name or "stand-in"  # colours are converted only for a named material
    return with_model(named, _LEGACY_MODEL)


def _unsupported_features(scene: Scene, draws: Sequence[Draw]) -> Iterator[str]:
    """Yield a sentence for each feature that fixed-function OpenGL cannot express. Sentences may repeat."""
    if scene.fog is not None and (scene.fog.front, scene.fog.back) != (1, 0):
        yield f"Depth-cue factors ({scene.fog.front:g} to {scene.fog.back:g}): its fog runs from 1 to 0."
    if scene.lighting.shadows:
        yield "Shadows: they are left out."
    for draw in draws:
        features, declaration = draw.variant.features, declaration_of(draw.material)
        for texture in TEXTURE_SLOTS[1:]:  # all but the base colour texture
            if getattr(features, f"has_{texture}"):
                yield f"The {texture.replace('_', ' ')}: it is left out."
        if draw.variant.shading == "none":
            continue
        if draw.variant.shading == "phong":
            yield "Per-pixel (Phong) shading: it lights vertices, so highlights and spots need a fine mesh."
        if declaration.physical:
            yield (
                f'The physical model "{declaration.name}", linear light and exposure: '
                "a Blinn-Phong material of about the same colour stands in."
            )
        elif declaration.name != _LEGACY_MODEL:
            yield f'The model "{declaration.name}": its highlight is Blinn\'s, here with the same numbers.'
        if features.has_environment:
            yield "Reflections of the environment: they are left out."
        if excess_lights := draw.lights[MAX_LEGACY_LIGHTS:]:
            listed = ", ".join(map(str, excess_lights))
            yield f"More than {MAX_LEGACY_LIGHTS} lights on one object: these are left out: {listed}."
        lights = [scene.lights[index] for index in draw.lights]
        if features.has_fades:
            yield "A light's range and a spot's soft edge: they are left out."
        colors = [color for light in lights for color in (light.ambient, light.diffuse, light.specular)]
        if draw.spectra and any(isinstance(c, Spectrum) for c in [scene.lighting.ambient, *colors]):
            yield "Products of spectra: each spectrum is reduced to RGB first."
