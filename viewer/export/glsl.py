"""Exporting standalone GLSL 3.30: the renderer's shaders specialised to a scene, or the general pair.

The general pair, in `shaders/general`, has all of OpenGL's fixed-function lighting state as uniforms.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import compress, takewhile

import numpy as np

from viewer.errors import ViewerError
from viewer.export.draws import draw_name, exported_draws, snap_to_zero
from viewer.export.legacy import MAX_LEGACY_LIGHTS
from viewer.export.simplifier.specializer import SpecializedPair, specialize
from viewer.files import bundled_path, read_text
from viewer.glsl.includes import expand_includes
from viewer.glsl.source import Define, format_comment
from viewer.gpu.textures import MaterialTable, Table
from viewer.ibl import ibl_uniforms
from viewer.rendering import uniforms
from viewer.rendering.draws import Draw
from viewer.rendering.layout import DEFAULT_SIZE, Size
from viewer.rendering.variants import variant_sources
from viewer.rendering.view import View
from viewer.scene.material import declaration_of
from viewer.scene.scene import Scene
from viewer.scenefile.keyframes import apply_keyframes

# Trailing comments for the declarations of uniforms, in the exported code.
_UNIFORM_NOTES = {
    "u_scene_ambient": "GL_LIGHT_MODEL_AMBIENT",
}
_SHADING_LABELS = {
    "none": "No shading",
    "flat": "Flat shading (once per polygon)",
    "gouraud": "Gouraud shading (per vertex)",
    "phong": "Phong shading (per pixel)",
}


@dataclass(frozen=True)
class ShaderPair:
    """A standalone GLSL 3.30 program for one object, or for one of its parts (submeshes) or sides.

    Uniforms have their values as initialisers in the source, so none needs setting. The vertex shader's first
    comment lists any other OpenGL state that the program needs.

    Attributes:
        name: What the program draws, such as "object0", "object0_part2" or "object0_back". It is "general"
            for the result of `export_general`.
        vertex: The source of the vertex shader.
        fragment: The source of the fragment shader.
        textures: The texel array for each sampler, by name, in OpenGL's order: row 0 lies at t = 0. A
            comment on the sampler's declaration gives its format, filter and wrap mode.
    """

    name: str
    vertex: str
    fragment: str
    textures: dict[str, np.ndarray]


def export_glsl(
    scene: Scene, size: Size = DEFAULT_SIZE, *, objects: Collection[int] | None = None
) -> list[ShaderPair]:
    """Export a scene as standalone GLSL 3.30 shaders, stripped of every feature that it does not use.

    Shadows, panes, edges, markers and the display of a single term are not exported. No OpenGL is needed.

    Args:
        scene: The scene to export.
        size: The (width, height) in pixels of the viewport for which the projection matrix is computed.
        objects: The indices into `scene.objects` to export. None means every visible object.

    Returns:
        One `ShaderPair` per draw call, in drawing order. An object has several if it has several materials,
        a back material, or lines or points as well as faces.

    Raises:
        ViewerError: The scene or `size` is invalid, or an index in `objects` is out of range or names an
            invisible object.
    """
    scene = apply_keyframes(scene, scene.time)
    view, draws = exported_draws(scene, size, objects)
    return [_export_draw(scene, view, draw, draw_uniforms) for draw, draw_uniforms in draws]


def _export_draw(scene: Scene, view: View, draw: Draw, draw_uniforms: uniforms.Uniforms) -> ShaderPair:
    """Specialise one draw's shader variant to its uniform values, and add the header comments."""
    values = uniforms.scene_uniforms(scene, view) | uniforms.material_uniforms(draw.material) | draw_uniforms
    values |= uniforms.light_uniforms(scene, view, draw.lights, draw.spectra)
    if scene.environment and draw.variant.features.integrates:
        values |= ibl_uniforms(scene.environment)
    values["u_eye_to_environment"] = snap_to_zero(values["u_eye_to_environment"])
    _bake_mirrored_textures(values)
    constant_members = [f"Material.{name}" for name in uniforms.MATERIAL_CONSTANTS]
    if scene.fog is not None and (scene.fog.front, scene.fog.back) == (1, 0):
        constant_members += ["Fog.front", "Fog.back"]
    tables = {name: value for name, value in values.items() if isinstance(value, Table)}
    pair = specialize(
        *variant_sources(draw.variant),
        values,
        constant_members=constant_members,
        named_defines=["LIGHT_COUNT"] if draw.lights else [],
        notes=_UNIFORM_NOTES | {name: _sampler_note(table) for name, table in tables.items()},
    )
    description = _description(scene, draw)
    instructions = _instructions(scene, view, draw, pair)
    return ShaderPair(
        draw_name(draw),
        _insert_header(pair.vertex, _comment_lines([*description, *instructions])),
        _insert_header(pair.fragment, _comment_lines(description)),
        {name: tables[name].data for name in pair.samplers if name in tables},
    )


def _bake_mirrored_textures(values: uniforms.Uniforms) -> None:
    """Emulate GL_MIRRORED_REPEAT with GL_REPEAT, by editing the uniforms `values` in place.

    Each mirrored texture is joined to its mirror image, and its UV transform is halved along that axis.
    """
    for name, table in list(values.items()):
        if isinstance(table, MaterialTable):
            for axis, coordinate in compress(((1, "u"), (0, "v")), table.mirror):
                doubled = np.concatenate([table.data, np.flip(table.data, axis)], axis)
                values[name] = table = replace(table, data=doubled)
                uv_transform = values[f"{name}_map"]
                uv_transform[coordinate] = tuple(x / 2 for x in uv_transform[coordinate])


def _insert_header(shader: str, comment: Iterable[str]) -> str:
    """Insert comment lines after `#version`, which stays on the first line, where loaders expect it."""
    version, _, rest = shader.partition("\n")
    return "\n".join([version, *comment, rest])


def _comment_lines(paragraphs: list[str]) -> list[str]:
    """Wrap paragraphs into lines of `//` comments."""
    return [line for text in paragraphs for line in format_comment(text)]


def _description(scene: Scene, draw: Draw) -> list[str]:
    """Return the header paragraphs that name a draw's shading, model, object and material."""
    declaration, shading = declaration_of(draw.material), draw.variant.shading
    material = f', material "{draw.material.name}"' if draw.material.name else ""
    scene_name = f' of "{scene.title}"' if scene.title else ""
    model = "" if shading == "none" else f" with {declaration.name}"
    summary = (
        f"{_SHADING_LABELS[shading]}{model}. Exported by shadeview: {draw_name(draw)}{scene_name}{material}."
    )
    return [summary, "The scene's shadows are left out."] if scene.lighting.shadows else [summary]


def _instructions(scene: Scene, view: View, draw: Draw, pair: SpecializedPair) -> Iterator[str]:
    """Yield the header paragraphs that list the OpenGL state the application must set for a draw."""
    width, height = view.size
    yield f"The uniforms start with the scene's values: lights in eye space, viewport {width} x {height}."
    if draw.variant.shading == "flat":
        normal_owner = "the polygon's" if scene.lighting.flat_normal == "face" else "its last corner's"
        yield f"- give all of a polygon's vertices {normal_owner} normal"
    if draw.primitive == "lines":
        yield "- draw GL_LINES"
    if draw.primitive == "points":
        yield "- enable GL_PROGRAM_POINT_SIZE, and draw GL_POINTS"
    if draw.raster.front_face == "cw":
        yield "- call glFrontFace(GL_CW), since the object is mirrored"
    if draw.raster.culled != "none":
        yield f"- enable GL_CULL_FACE, with glCullFace(GL_{draw.raster.culled.upper()})"
    if draw.material.alpha_mode == "blend":
        yield "- enable GL_BLEND, with GL_SRC_ALPHA and GL_ONE_MINUS_SRC_ALPHA, and draw from far to near"
    if pair.samplers:
        yield f"- bind a texture to each of {', '.join(pair.samplers)}, as its declaration says"


def _sampler_note(table: Table) -> str:
    """Describe a texture's size, internal format, filter and wrap mode, for its sampler's comment."""
    *sides, channels = table.data.shape
    is_bytes = table.data.dtype == np.uint8
    format = "SRGB8_ALPHA8" if table.srgb else "RGBA"[:channels] + ("8" if is_bytes else "32F")
    filter = table.filter.upper()
    wraps = ["GL_REPEAT" if repeat else "GL_CLAMP_TO_EDGE" for repeat in np.atleast_1d(table.repeat)]
    wrapping = wraps[0] if len(set(wraps)) == 1 else f"({', '.join(wraps)})"
    size = " x ".join(map(str, reversed(sides)))
    min_filter = f"{filter}_MIPMAP_{filter}" if table.mipmaps else filter
    if isinstance(table, MaterialTable) and table.min_filter != min_filter:
        min_filter = f"{table.min_filter} (magnified with GL_{filter})"
    return f"{size}, GL_{format}, GL_{min_filter}, {wrapping}"


def export_general(shading: str = "gouraud") -> ShaderPair:
    """Export shaders that emulate OpenGL's fixed-function lighting, with all of its state as uniforms.

    The uniforms cover eight lights, both materials, the light model, fog and one texture, and start at
    OpenGL's defaults. The vertex shader's first comment maps each legacy call to its uniform.

    Args:
        shading: "gouraud" to light each vertex, as OpenGL does, or "phong" to light each pixel.

    Returns:
        A `ShaderPair` named "general", with no textures.

    Raises:
        ViewerError: `shading` is neither "gouraud" nor "phong".
    """
    if shading not in ("gouraud", "phong"):
        raise ViewerError(
            f"the general shaders' shading is 'gouraud' or 'phong', not {shading!r}; "
            "their uniforms u_shade_model and u_lighting give the others"
        )
    defines: dict[str, Define] = {"LIGHT_COUNT": MAX_LEGACY_LIGHTS, "PER_PIXEL": shading == "phong"}
    paths = [bundled_path(f"shaders/general/pair.{stage}") for stage in ("vert", "frag")]
    vertex, fragment = (expand_includes(path, defines=defines) for path in paths)
    pair = specialize(vertex, fragment, None, named_defines=["LIGHT_COUNT"])
    # Each source file opens with a comment, up to its first blank line, which becomes the header.
    vertex_header, fragment_header = (takewhile(bool, read_text(path).splitlines()) for path in paths)
    return ShaderPair(
        "general",
        _insert_header(pair.vertex, vertex_header),
        _insert_header(pair.fragment, fragment_header),
        {},
    )
