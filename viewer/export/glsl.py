"""Standalone GLSL 3.30: the renderer's shaders cut down to what a scene uses, or `shaders/general`."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import compress, takewhile

import numpy as np

from viewer.errors import ViewerError
from viewer.export.draws import denoised, exported_draws, name_of
from viewer.export.legacy import MAX_LEGACY_LIGHTS
from viewer.export.simplifier.pair import Pair, specialise
from viewer.files import bundled, read_text
from viewer.glsl.comments import commented
from viewer.glsl.includes import expand
from viewer.glsl.source import Define
from viewer.gpu.textures import MirroredTable, Table
from viewer.rendering import uniforms
from viewer.rendering.draws import Draw
from viewer.rendering.layout import DEFAULT_SIZE, Size
from viewer.rendering.variants import sources
from viewer.rendering.view import View
from viewer.scene.material import declaration_of
from viewer.scene.scene import Scene
from viewer.sky import sky_uniforms

_NOTES = {
    "u_scene_ambient": "GL_LIGHT_MODEL_AMBIENT",
}
_SHADINGS = {
    "none": "No shading",
    "flat": "Flat shading (once per polygon)",
    "gouraud": "Gouraud shading (per vertex)",
    "phong": "Phong shading (per pixel)",
}


@dataclass(frozen=True)
class ShaderPair:
    """The program for one object, or for one part or side of it. Uniforms have their values in the text."""

    name: str  # such as object0, object0_part2 or object0_back
    vertex: str
    fragment: str
    textures: dict[str, np.ndarray]  # by sampler, as OpenGL takes them: row 0 lies at t = 0


def export_glsl(
    scene: Scene, size: Size = DEFAULT_SIZE, *, objects: Collection[int] | None = None
) -> list[ShaderPair]:
    """The shaders for the scene, or for some objects, in drawing order. `size` sets the projection."""
    view, draws = exported_draws(scene, size, objects)
    return [_export(scene, view, draw, own) for draw, own in draws]


def _export(scene: Scene, view: View, draw: Draw, own: uniforms.Uniforms) -> ShaderPair:
    values = uniforms.scene_uniforms(scene, view) | uniforms.material_uniforms(draw.material) | own
    values |= uniforms.light_uniforms(scene, view, draw.lights, draw.spectra)
    if scene.environment and draw.variant.features.integrates:
        values |= sky_uniforms(scene.environment)
    values["u_eye_to_environment"] = denoised(values["u_eye_to_environment"])
    _unfold_mirrors(values)
    fixed = [f"Material.{name}" for name in uniforms.MATERIAL_CONSTANTS]
    if scene.fog is not None and (scene.fog.front, scene.fog.back) == (1, 0):
        fixed += ["Fog.front", "Fog.back"]
    tables = {name: value for name, value in values.items() if isinstance(value, Table)}
    pair = specialise(
        *sources(draw.variant),
        values,
        fixed=fixed,
        named=["LIGHT_COUNT"] if draw.lights else [],
        notes=_NOTES | {name: _sampling(table) for name, table in tables.items()},
    )
    return ShaderPair(
        name_of(draw),
        headed(pair.vertex, _comment([*_description(scene, draw), *_instructions(scene, view, draw, pair)])),
        headed(pair.fragment, _comment(_description(scene, draw))),
        {name: tables[name].data for name in pair.samplers if name in tables},
    )


def _unfold_mirrors(values: uniforms.Uniforms) -> None:
    """Put each mirrored texture beside its mirror image, so that plain GL_REPEAT samples it."""
    for name, table in list(values.items()):
        if isinstance(table, MirroredTable):
            for axis, row in compress(((1, "u"), (0, "v")), table.mirror):
                doubled = np.concatenate([table.data, np.flip(table.data, axis)], axis)
                values[name] = table = replace(table, data=doubled)
                values[f"{name}_map"][row] = tuple(x / 2 for x in values[f"{name}_map"][row])


def headed(shader: str, comment: Iterable[str]) -> str:
    """`#version` stays on the first line, where loaders look for it."""
    version, _, rest = shader.partition("\n")
    return "\n".join([version, *comment, rest])


def _comment(paragraphs: list[str]) -> list[str]:
    return [line for text in paragraphs for line in commented(text)]


def _description(scene: Scene, draw: Draw) -> list[str]:
    declaration, shading = declaration_of(draw.material), draw.variant.shading
    material = f', material "{draw.material.name}"' if draw.material.name else ""
    scene_name = f' of "{scene.title}"' if scene.title else ""
    model = "" if shading == "none" else f" with {declaration.name}"
    what = f"{_SHADINGS[shading]}{model}. Exported by shadeview: {name_of(draw)}{scene_name}{material}."
    return [what, "The scene's shadows are left out."] if scene.lighting.shadows else [what]


def _instructions(scene: Scene, view: View, draw: Draw, pair: Pair) -> Iterator[str]:
    width, height = view.size
    yield f"The uniforms start with the scene's values: lights in eye space, viewport {width} x {height}."
    if draw.variant.shading == "flat":
        whose = "the polygon's" if scene.lighting.flat_normal == "face" else "its last corner's"
        yield f"- give all of a polygon's vertices {whose} normal"
    if draw.primitive == "lines":
        yield "- draw GL_LINES"
    if draw.primitive == "points":
        yield "- enable GL_PROGRAM_POINT_SIZE, and draw GL_POINTS"
    if draw.raster.culled != "none":
        yield f"- enable GL_CULL_FACE, with glCullFace(GL_{draw.raster.culled.upper()})"
    if draw.material.alpha_mode == "blend":
        yield "- enable GL_BLEND, with GL_SRC_ALPHA and GL_ONE_MINUS_SRC_ALPHA, and draw from far to near"
    if pair.samplers:
        yield f"- bind a texture to each of {', '.join(pair.samplers)}, as its declaration says"


def _sampling(table: Table) -> str:
    *sides, channels = table.data.shape
    is_bytes = table.data.dtype == np.uint8
    format = "SRGB8_ALPHA8" if table.srgb else "RGBA"[:channels] + ("8" if is_bytes else "32F")
    filter = table.filter.upper()
    wraps = ["GL_REPEAT" if repeat else "GL_CLAMP_TO_EDGE" for repeat in np.atleast_1d(table.repeat)]
    wrapping = wraps[0] if len(set(wraps)) == 1 else f"({', '.join(wraps)})"
    return (
        f"{' x '.join(map(str, reversed(sides)))}, GL_{format}, "
        f"GL_{filter}{f'_MIPMAP_{filter}' if table.mipmaps else ''}, {wrapping}"
    )


def export_general(shading: str = "gouraud") -> ShaderPair:
    """Shaders with all of OpenGL's lighting state as uniforms. With "phong" they light each pixel."""
    if shading not in ("gouraud", "phong"):
        raise ViewerError(
            f"the general shaders' shading is 'gouraud' or 'phong', not {shading!r}; "
            "their uniforms u_shade_model and u_lighting give the others"
        )
    defines: dict[str, Define] = {"LIGHT_COUNT": MAX_LEGACY_LIGHTS, "PER_PIXEL": shading == "phong"}
    paths = [bundled(f"shaders/general/pair.{stage}") for stage in ("vert", "frag")]
    vertex, fragment = (expand(path, defines=defines) for path in paths)
    pair = specialise(vertex, fragment, None, named=["LIGHT_COUNT"])
    first, second = (takewhile(bool, read_text(path).splitlines()) for path in paths)  # their first comments
    return ShaderPair("general", headed(pair.vertex, first), headed(pair.fragment, second), {})
