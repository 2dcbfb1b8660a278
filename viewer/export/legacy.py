"""A scene as C functions that set up OpenGL's fixed-function pipeline, and what that cannot express."""

import copy
from collections.abc import Collection, Iterable, Iterator, Sequence

from viewer.export.draws import denoised, exported_draws, name_of
from viewer.glsl.comments import commented
from viewer.rendering.draws import Draw
from viewer.rendering.layout import DEFAULT_SIZE, Size
from viewer.rendering.view import View
from viewer.scene.fog import Fog
from viewer.scene.light import NO_SPOT, Light
from viewer.scene.material import TEXTURE_SLOTS, Material, declaration_of, parameter_values
from viewer.scene.object import IDENTITY
from viewer.scene.presets import with_model
from viewer.scene.scene import Scene
from viewer.scene.schema.setting import Color, rgba
from viewer.scene.spectrum import Spectrum

_INDENT = "    "
_USAGE = "Call set_scene, and then each object's function before drawing its mesh. C99, OpenGL 1.2."
MAX_LEGACY_LIGHTS = 8  # all that OpenGL guarantees
_LEGACY_MODEL = "blinn-phong"


def export_legacy(scene: Scene, size: Size = DEFAULT_SIZE, *, objects: Collection[int] | None = None) -> str:
    """The scene's glLight, glMaterial and glFog calls, in C. Comments say what they cannot express."""
    view, draws = exported_draws(scene, size, objects)
    title = f' of "{scene.title}"' if scene.title else ""
    header = [f"The lighting{title} in fixed-function OpenGL. Exported by shadeview.", _USAGE]
    if lost := list(dict.fromkeys(limits(scene, [draw for draw, _ in draws]))):
        header += ["", "What legacy OpenGL cannot express:", *(f"- {each}" for each in lost)]
    lines = [line for text in header for line in commented(text)]
    lines += ["", "#include <GL/gl.h>", "", *_view_matrix(scene, view)]
    lines += _function("set_scene", _scene(scene, view))
    # One function sets both sides, so the draw of the back faces needs none.
    in_front = {draw.number for draw, _ in draws if not draw.is_back and draw.primitive == "triangles"}
    for draw, own in draws:
        if not draw.is_back or draw.number not in in_front:
            lines += _function(f"set_{name_of(draw)}", _object(scene, draw, own["u_point_size"]))
    return "".join(f"{line}\n" for line in lines)


def _function(name: str, body: Iterable[str]) -> list[str]:
    return ["", f"void {name}(void) {{", *(_INDENT + line if line else "" for line in body), "}"]


def _numbers(values: Iterable[float], digits: int = 7) -> str:
    return ", ".join(f"{value + 0.0:.{digits}g}" for value in values)


def _floats(values: Iterable[float]) -> str:
    return f"(GLfloat[]){{{_numbers(values)}}}"


def _color(color: Color) -> str:
    return _floats(rgba(color))


def _switch(capability: str, on: bool) -> str:
    return f"gl{'Enable' if on else 'Disable'}(GL_{capability});"


def _view_matrix(scene: Scene, view: View) -> Iterator[str]:
    camera = scene.camera
    yield f"// gluLookAt({',  '.join(_numbers(each) for each in (camera.eye, camera.target, camera.up))})"
    yield "static const GLdouble view[16] = {"
    yield from (f"{_INDENT}{_numbers(column, 12)}," for column in denoised(view.matrix).T)
    yield "};"


def _scene(scene: Scene, view: View) -> Iterator[str]:
    lighting = scene.lighting
    yield f"glViewport(0, 0, {view.size[0]:.0f}, {view.size[1]:.0f});"
    yield f"glClearColor({_numbers(rgba(scene.background))});"
    yield "glEnable(GL_DEPTH_TEST);"
    if scene.display.culling != "none":
        yield f"glCullFace(GL_{scene.display.culling.upper()});"
        yield "glEnable(GL_CULL_FACE);"
    yield from ("glMatrixMode(GL_PROJECTION);", "glLoadIdentity();", _projection(view))
    yield from ("glMatrixMode(GL_MODELVIEW);", "")

    if lighting.shading == "flat":
        normals = "its own normal" if lighting.flat_normal == "face" else "its vertices' normals"
        yield f"// Draw each polygon whole, with {normals}. Start a GL_POLYGON at its last corner."
    yield f"glShadeModel(GL_{'FLAT' if lighting.shading == 'flat' else 'SMOOTH'});"
    if lighting.shading != "none":
        yield f"glLightModelfv(GL_LIGHT_MODEL_AMBIENT, {_color(lighting.ambient)});"
        yield f"glLightModeli(GL_LIGHT_MODEL_LOCAL_VIEWER, GL_{str(lighting.local_viewer).upper()});"
        yield f"glLightModeli(GL_LIGHT_MODEL_TWO_SIDE, GL_{str(lighting.two_sided).upper()});"
        if lighting.separate_specular:
            yield "glLightModeli(GL_LIGHT_MODEL_COLOR_CONTROL, GL_SEPARATE_SPECULAR_COLOR);"
        if lighting.normal_rule != "unchanged":
            yield _switch("NORMALIZE" if lighting.normal_rule == "normalize" else "RESCALE_NORMAL", True)
        if len(scene.lights) <= MAX_LEGACY_LIGHTS:
            for slot, light in enumerate(scene.lights):
                yield from ("", *_light(slot, light)) if light.enabled else ()
    if scene.fog is not None:
        yield from ("", *_fog(scene.fog))


def _projection(view: View) -> str:
    matrix, near = view.projection, view.near
    scale = near if view.is_perspective else 1
    right, top = scale / matrix[0, 0], scale / matrix[1, 1]
    far = matrix[3, 2] / (matrix[2, 2] + 1) if view.is_perspective else near - 2 / matrix[2, 2]
    planes = _numbers((-right, right, -top, top, near, far), 9)
    return f"glFrustum({planes});" if view.is_perspective else f"glOrtho({planes});"


def _light(slot: int, light: Light, reused: bool = False) -> Iterator[str]:
    """A slot that another light may have had is given every value; otherwise the defaults are left out."""
    name = f"GL_LIGHT{slot}"
    load = "glLoadMatrixd(view);" if light.space == "world" else "glLoadIdentity();"
    yield f"{load}  // the light is fixed to the {light.space}"
    yield f"glLightfv({name}, GL_POSITION, {_floats(light.position)});"
    for term in ("ambient", "diffuse", "specular"):
        yield f"glLightfv({name}, GL_{term.upper()}, {_color(getattr(light, term))});"
    if reused or light.attenuation != (1, 0, 0):
        for term, factor in zip(("CONSTANT", "LINEAR", "QUADRATIC"), light.attenuation, strict=True):
            yield f"glLightf({name}, GL_{term}_ATTENUATION, {_numbers([factor])});"
    if reused or light.spot_cutoff != NO_SPOT:
        yield f"glLightfv({name}, GL_SPOT_DIRECTION, {_floats(light.spot_direction)});"
        yield f"glLightf({name}, GL_SPOT_CUTOFF, {_numbers([light.spot_cutoff])});"
        yield f"glLightf({name}, GL_SPOT_EXPONENT, {_numbers([light.spot_exponent])});"


def _fog(fog: Fog) -> Iterator[str]:
    yield f"glFogi(GL_FOG_MODE, GL_{fog.mode.upper()});"
    yield f"glFogfv(GL_FOG_COLOR, {_color(fog.color)});"
    for name in ("start", "end") if fog.mode == "linear" else ("density",):
        yield f"glFogf(GL_FOG_{name.upper()}, {_numbers([getattr(fog, name)])});"
    yield from ("glHint(GL_FOG_HINT, GL_NICEST);", "glEnable(GL_FOG);")


def _object(scene: Scene, draw: Draw, point_size: float) -> Iterator[str]:
    item, features = draw.item, draw.variant.features
    is_lit = draw.variant.shading != "none"
    if is_lit:
        yield from _lights_of(scene, draw.lights)
    yield from (_switch("LIGHTING", is_lit), "", "glLoadMatrixd(view);")
    if any(item.translate):
        yield f"glTranslated({_numbers(item.translate, 12)});"
    if item.rotate[0]:
        yield f"glRotated({_numbers(item.rotate, 12)});"
    if item.scale != (1, 1, 1):
        yield f"glScaled({_numbers(item.scale, 12)});"
    if item.matrix != IDENTITY:
        by_columns = [number for column in range(4) for number in item.matrix[column::4]]
        yield f"glMultMatrixd((GLdouble[]){{{_numbers(by_columns, 12)}}});"
    yield ""

    front = as_legacy(draw.material)
    if is_lit:
        yield "glDisable(GL_COLOR_MATERIAL);"
        if item.back_material is None:
            yield from _material("GL_FRONT_AND_BACK", front)
        else:
            yield from (*_material("GL_FRONT", front), *_material("GL_BACK", as_legacy(item.back_material)))
        if features.has_vertex_colors:
            yield f"glColorMaterial(GL_FRONT_AND_BACK, GL_{item.color_material.upper()});"
            yield "glEnable(GL_COLOR_MATERIAL);"
    elif not features.has_vertex_colors:
        yield f"glColor4fv({_color(front.diffuse)});"
    if features.points:
        yield f"glPointSize({_numbers([point_size])});"
    yield from _extras(draw.material, features.has_texture, scene.display.culling)


def _lights_of(scene: Scene, shining: Sequence[int]) -> Iterator[str]:
    """With more lights than slots, each object fills the slots with its own."""
    if len(scene.lights) <= MAX_LEGACY_LIGHTS:
        yield from (_switch(f"LIGHT{slot}", slot in shining) for slot in range(len(scene.lights)))
        return
    for slot, index in enumerate(shining[:MAX_LEGACY_LIGHTS]):
        yield from (*_light(slot, scene.lights[index], reused=True), "")
    yield from (_switch(f"LIGHT{slot}", slot < len(shining)) for slot in range(MAX_LEGACY_LIGHTS))


def _material(face: str, material: Material) -> Iterator[str]:
    values = {"emission": material.emission, "ambient": material.ambient, **parameter_values(material)}
    if material.name:
        yield from commented(f'"{material.name}"')
    for term in ("emission", "ambient", "diffuse", "specular"):
        yield f"glMaterialfv({face}, GL_{term.upper()}, {_color(values[term])});"
    yield f"glMaterialf({face}, GL_SHININESS, {_numbers([min(values['shininess'], 128)])});"


def _extras(material: Material, textured: bool, culling: str) -> Iterator[str]:
    """What only some objects switch on. It is theirs to switch off again, which keeps the others short."""
    needed = []
    if textured and material.texture is not None:
        needed.append("TEXTURE_2D")
        a, b, c, d, e, f = material.texture.transform
        matrix = _floats((a, d, 0, 0, b, e, 0, 0, 0, 0, 1, 0, c, f, 0, 1))
        yield from ("glMatrixMode(GL_TEXTURE);", f"glLoadMatrixf({matrix});", "glMatrixMode(GL_MODELVIEW);")
        yield "// Bind its texture here. The default, GL_MODULATE, is right."
    if not material.double_sided and culling == "none":
        needed.append("CULL_FACE")
    if material.alpha_mode == "mask":
        needed.append("ALPHA_TEST")
        yield f"glAlphaFunc(GL_GEQUAL, {_numbers([material.alpha_cutoff])});"
    if material.alpha_mode == "blend":
        needed.append("BLEND")
        yield "glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);"
    yield from (f"{_switch(capability, True)}  // disable it after drawing" for capability in needed)


def as_legacy(material: Material) -> Material:
    """The material itself, or for a physical model the Blinn-Phong one that looks most like it."""
    if not declaration_of(material).physical:
        return material
    named = copy.copy(material)
    named.name = material.name or "stand-in"  # only a named material's colours are converted
    return with_model(named, _LEGACY_MODEL)


def limits(scene: Scene, draws: Sequence[Draw]) -> Iterator[str]:
    """A sentence for each way in which the legacy picture will differ. Some may repeat."""
    if scene.fog is not None and (scene.fog.front, scene.fog.back) != (1, 0):
        yield f"Depth-cue factors ({scene.fog.front:g} to {scene.fog.back:g}): its fog runs from 1 to 0."
    if scene.lighting.shadows:
        yield "Shadows: they are left out."
    for draw in draws:
        features, declaration = draw.variant.features, declaration_of(draw.material)
        for slot in TEXTURE_SLOTS[1:]:
            if getattr(features, f"has_{slot}"):
                yield f"The {slot.replace('_', ' ')}: it is left out."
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
        if left_out := draw.lights[MAX_LEGACY_LIGHTS:]:
            listed = ", ".join(map(str, left_out))
            yield f"More than {MAX_LEGACY_LIGHTS} lights on one object: these are left out: {listed}."
        lights = [scene.lights[index] for index in draw.lights]
        if features.has_fades:
            yield "A light's range and a spot's soft edge: they are left out."
        colors = [color for light in lights for color in (light.ambient, light.diffuse, light.specular)]
        if draw.spectra and any(isinstance(c, Spectrum) for c in [scene.lighting.ambient, *colors]):
            yield "Products of spectra: each spectrum is reduced to RGB first."
