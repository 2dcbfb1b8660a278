"""Running a fragment shader's `main` at every pixel of a picture, where it has neighbours."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from viewer.errors import ShaderError
from viewer.glsl.parser import Parser
from viewer.glsl.printer import unparse
from viewer.glsl.source import Source
from viewer.glsl.tokens import tokenize
from viewer.glsl.tree import TERNARY
from viewer.glsl.types import Numeric
from viewer.gpu.device import Device
from viewer.gpu.headless import headless
from viewer.gpu.textures import Table, shape_of
from viewer.shadertest import bindings, shadertoy
from viewer.shadertest.batch import batch_shape, columns_of
from viewer.shadertest.library import Library
from viewer.shadertest.resolver import Resolver
from viewer.shadertest.signature import Call, Parameter, Signature, choose
from viewer.shadertest.stage import Stage
from viewer.shadertest.uniform_values import flatten
from viewer.shadertest.words import CONVERSIONS, STATUS
from viewer.shadertest.wrapper import calling

# One triangle covers the picture. A shader may move gl_FragCoord's origin, so pixels are counted here.
_VERTEX = """\
#version 330 core
uniform vec2 $size;
out vec2 $pixel;
void main() {
    vec2 corner = 2.0 * vec2(gl_VertexID & 1, gl_VertexID >> 1);
    $pixel = corner * $size;
    gl_Position = vec4(2.0 * corner - 1.0, 0.0, 1.0);
}"""

_PRELUDE = f"""\
uniform usampler2DArray $arguments;
uniform vec2 $size;
in vec2 $pixel;
vec2 $coordinates() {{ return (floor($pixel) + 0.5) / $size; }}
uint $uint(int word) {{
    ivec2 texel = min(ivec2($pixel), textureSize($arguments, 0).xy - 1);
    return texelFetch($arguments, ivec3(texel, word >> 2), 0)[word & 3];
}}
{CONVERSIONS}
{STATUS}
void $discard() {{ $check_loops(); if ($status == 0u) discard; }}
layout(location = 0) out vec4 $color;
layout(location = 1) out float $is_cut_short;"""

# What Shadertoy, glslViewer and GLSL Sandbox call the picture's size.
_RESOLUTIONS = ("iResolution", "u_resolution", "resolution")


def draw(
    stage: Stage, size: tuple[int, int], inputs: Mapping[str, Any], uniforms: Mapping[str, Any]
) -> np.ndarray:
    """The first output as (height, width, 4) float32, top row first."""
    library, excerpt = stage.library, stage.excerpt
    values = flatten(library, _automatic(stage, size, uniforms) | dict(uniforms))
    swept, sweeping = _coordinates(stage.missing([*inputs, *values]))
    output, color = _first_output(stage)
    signature = Signature("main", None, (*stage.signature(inputs, [*values, *swept]).inputs, output))
    given, values = excerpt.settings(values)
    main = ["void main() {", sweeping, *calling(library, signature), color]
    main += ["$check_loops();", "$is_cut_short = float($status);", "}"]
    fragment = excerpt.shader(_PRELUDE, "\n".join(main), signature.globals | swept, given)
    vertex = Source(_VERTEX.replace("$", library.prefix), name=library.source.name)
    values |= {
        f"{library.prefix}arguments": [_table(stage, choose([signature], (), inputs), size)],
        f"{library.prefix}size": size,
    }

    def render(device: Device) -> tuple[np.ndarray, np.ndarray]:
        ctx, (width, height) = device.ctx, size
        if max(size) > (limit := ctx.info["GL_MAX_RENDERBUFFER_SIZE"]):
            raise library.error(f"{width} x {height} is over this driver's limit of {limit} x {limit}")
        program = device.program(vertex, fragment)
        framebuffer = ctx.framebuffer([ctx.renderbuffer(size, 4, dtype="f4"), ctx.renderbuffer(size, 1)])
        framebuffer.use()
        framebuffer.clear()
        ctx.enable_only(ctx.NOTHING)
        with bindings.bound(device, program, values, library.source.name):
            ctx.vertex_array(program, []).render(ctx.TRIANGLES, 3)
        picture, is_cut_short = np.empty((height, width, 4), np.float32), np.empty((height, width), np.uint8)
        framebuffer.read_into(picture, components=4, dtype="f4")
        framebuffer.read_into(is_cut_short, components=1, attachment=1)
        return picture[::-1].copy(), is_cut_short[::-1]

    with excerpt.explaining():
        picture, is_cut_short = headless().run(render, headless())
    if is_cut_short.any():
        row, column = np.argwhere(is_cut_short)[0]
        raise library.error(f"at row {row}, column {column} it looped longer than this driver allows")
    return picture


def _automatic(stage: Stage, size: tuple[int, int], uniforms: Mapping[str, Any]) -> dict[str, Any]:
    """The sizes of the picture and of Shadertoy's channels, where the source gives them no value."""
    sides = [_sides(shape_of(uniforms.get(name)) or ()) for name in shadertoy.CHANNELS]
    offered: dict[tuple[str, str], Any] = {("iChannelResolution", "vec3[4]"): sides}
    for name in _RESOLUTIONS:
        offered |= {(name, "vec2"): size, (name, "ivec2"): size, (name, "vec3"): (*size, 1)}
    variables = stage.library.declared.variables.values()
    unset = [node for node in variables if node.has("uniform") and not node.children]
    keys = [
        (node.text, node.element + "".join(f"[{unparse(each)}]" for each in node.sizes)) for node in unset
    ]
    return {name: offered[name, type] for name, type in keys if (name, type) in offered}


def _sides(shape: tuple[int, ...]) -> tuple[int, ...]:
    """A texture's width, height and depth."""
    if len(shape) == 4:
        return shape[2], shape[1], shape[0]
    return (shape[1], shape[0], 1) if len(shape) > 1 else (0, 0, 0)


def _coordinates(missing: list[Parameter]) -> tuple[set[str], str]:
    """The only input that is left out and could hold texture coordinates, and the code that gives it them."""
    takers = [each for each in missing if each.type == Numeric("float", (2,)) or each.name == "gl_TexCoord"]
    if len(takers) != 1:
        return set(), ""
    name = takers[0].variable
    if takers[0].name != "gl_TexCoord":
        return {name}, f"{name} = $coordinates();"
    each_set = f"for (int $i = 0; $i < {name}.length(); $i++)"
    return {name}, f"{each_set} {name}[$i] = vec4($coordinates(), 0.0, 1.0);"


def _layout(library: Library, output: Parameter, key: str) -> int:
    """The value of one of its layout qualifiers, or 0."""
    node = library.declared.variables[output.variable]
    if not (stated := re.search(rf"\b{key}=(.*)", " ".join(node.qualifiers))):
        return 0
    try:
        return Resolver(library).integer(Parser(tokenize(stated[1], 0)).expression(TERNARY))
    except (ValueError, ShaderError):
        raise library.source.origin(node.line).error(f"its {key} is no constant") from None


def _first_output(stage: Stage) -> tuple[Parameter, str]:
    """The one at the lowest location, and the statement that makes a colour of it."""

    def place(output: Parameter) -> list[int]:
        return [_layout(stage.library, output, key) for key in ("location", "index")]

    colors = [each for name, each in stage.outputs.items() if not name.startswith("gl_FragDepth")]
    output = min(colors, key=place, default=None)
    if not output or not isinstance(output.type, Numeric) or len(output.type.element) > 1:
        raise stage.library.error("main gives no colour: it needs an `out` variable, or gl_FragColor")
    rest = ["0.0", "0.0", "1.0"][max(output.type.element, default=1) - 1 :]
    return output, f"$color = vec4({', '.join([output.variable + '[0]' * len(output.type.lengths), *rest])});"


def _table(stage: Stage, call: Call, size: tuple[int, int]) -> Table:
    """The inputs' words at each pixel, four to a layer; or at one pixel, if all are constants."""
    batch = size[::-1] if batch_shape(call) else ()
    for leaf in call.leaves:
        if leaf.batch not in ((), (1, 1), (size[1], 1), (1, size[0]), size[::-1]):
            shapes = f"{leaf.type.shape} or {batch + leaf.type.shape}"
            raise stage.library.error(f"{leaf.name}: needs shape {shapes}, not {leaf.given.shape}")
    planes = []
    for leaf, column in zip(call.leaves, columns_of(call, batch), strict=True):
        plane = column.reshape(*(batch or (1, 1)), -1)[::-1]
        planes.append(_extended(plane, leaf.type.scalar == "float") if batch else plane)
    words = np.concatenate(planes or [np.zeros((1, 1, 4), np.uint32)], axis=-1)
    words = np.pad(words, ((0, 0), (0, 0), (0, -words.shape[-1] % 4)))
    return Table(np.moveaxis(words.reshape(*words.shape[:2], -1, 4), 2, 0), layers=True)


def _extended(words: np.ndarray, is_float: bool) -> np.ndarray:
    """To an even size, as if interpolated: derivatives at an odd edge read the pixels beyond it."""
    margins = [(0, side % 2) for side in words.shape[:2]] + [(0, 0)]
    if not is_float:
        return np.pad(words, margins, "edge")
    with np.errstate(all="ignore"):
        return np.pad(words.view(np.float32), margins, "reflect", reflect_type="odd").view(np.uint32)
