"""Rendering a user's fragment shader on a full-screen triangle, where it has real derivatives.

The shader's `in` variables are read from an integer array texture, as 32-bit words. A `Stage` is the shader's
`main` with its interface, and a `Library` is its parsed source. In the generated GLSL, `$` stands for a
prefix that none of the user's identifiers has.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import moderngl
import numpy as np

from viewer.glsl.printer import unparse
from viewer.glsl.source import Source
from viewer.glsl.types import Numeric
from viewer.gpu.device import Device
from viewer.gpu.headless import headless
from viewer.gpu.pacing import BLOCK_PIXELS, BLOCK_SIDE, BlockGrid
from viewer.gpu.textures import Table
from viewer.gpu.uniforms import set_uniforms
from viewer.shadertest import shadertoy
from viewer.shadertest.batch import batch_shape, pack_arguments
from viewer.shadertest.checking import add_checks
from viewer.shadertest.checks import Checks
from viewer.shadertest.color_output import emit_first_color
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.runtime import (
    CONVERSIONS_GLSL,
    FLAGGED_DISCARD_GLSL,
    FRAGMENT_READOUT_GLSL,
    WATCHED_DISCARD_GLSL,
    emit_readout,
    emit_status,
)
from viewer.shadertest.signature import Call, Parameter, Signature, resolve_overload
from viewer.shadertest.stage import Stage
from viewer.shadertest.uniforms import bind_uniforms, flatten_uniforms
from viewer.shadertest.values import unpack_all
from viewer.shadertest.watchdog import run_watched
from viewer.shadertest.wrapper import emit_call

Size = tuple[int, int]  # (width, height)

# A full-screen triangle. A shader may move gl_FragCoord's origin, so `$pixel` carries window coordinates.
_VERTEX_SHADER = """\
#version 330 core
uniform vec2 $size;
out vec2 $pixel;
void main() {
    vec2 corner = 2.0 * vec2(gl_VertexID & 1, gl_VertexID >> 1);
    $pixel = corner * $size;
    gl_Position = vec4(2.0 * corner - 1.0, 0.0, 1.0);
}"""

_FRAGMENT_PRELUDE = f"""\
uniform usampler2DArray $arguments;
uniform vec2 $size;
in vec2 $pixel;
vec2 $coordinates() {{ return (floor($pixel) + 0.5) / $size; }}
uint $uint(int word) {{
    ivec2 texel = min(ivec2($pixel), textureSize($arguments, 0).xy - 1);
    return texelFetch($arguments, ivec3(texel, word >> 2), 0)[word & 3];
}}
{CONVERSIONS_GLSL}
{emit_status()}
layout(location = 1) out float $iteration_count;"""
_WRITES_COLOR = f"{WATCHED_DISCARD_GLSL} layout(location = 0) out vec4 $color;"
_WRITES_WORDS = f"{WATCHED_DISCARD_GLSL} {FRAGMENT_READOUT_GLSL}"
_WRITES_REPORT = f"{FLAGGED_DISCARD_GLSL} {FRAGMENT_READOUT_GLSL}"

# The uniforms in which Shadertoy, glslViewer and GLSL Sandbox pass the image size.
_RESOLUTION_UNIFORMS = ("iResolution", "u_resolution", "resolution")


class FullScreenDraw:
    """A fragment shader with its inputs and uniforms, ready to be drawn over an image of `size`.

    Each of `inputs` is a constant or has a value for every pixel. Image-size uniforms and a lone missing
    `vec2` input get defaults. Every image has its top row first, and is zero at a discarded pixel. Drawing
    raises ViewerError if a pixel hits the loop limit.
    """

    def __init__(
        self, stage: Stage, size: Size, inputs: Mapping[str, Any], uniforms: Mapping[str, Any]
    ) -> None:
        self._stage, self._size, library = stage, size, stage.library
        self.uniforms = flatten_uniforms(
            library, _resolution_uniforms(stage, size, uniforms) | dict(uniforms)
        )
        self._uv_inputs, self._uv_code = _emit_default_uvs(stage.missing_inputs([*inputs, *self.uniforms]))
        given = stage.signature(inputs, [*self.uniforms, *self._uv_inputs]).inputs
        self._signature = Signature("main", None, tuple(given))
        self._input_texture = _input_texture(stage, resolve_overload([self._signature], (), inputs), size)

    def color(self) -> np.ndarray:
        """Draw the first colour output, as (height, width, 4) float32."""
        return self._compile(self._stage.excerpt, _WRITES_COLOR, [emit_first_color(self._stage)])(np.float32)

    def outputs(self, variables: Sequence[Parameter]) -> list[Any]:
        """Draw the final values of some globals, each with the leading axes (height, width)."""
        draw = self._compile(self._stage.excerpt, _WRITES_WORDS, emit_readout(variables))
        chunk_count = math.ceil(sum(variable.type.word_count for variable in variables) / 4)
        words = np.concatenate([draw(np.uint32, chunk) for chunk in range(chunk_count)], axis=-1)
        return unpack_all([variable.type for variable in variables], words)

    def check(self, checks: Checks) -> None:
        """Draw with instrumented code, record the coverage, and raise the first pixel's fault, if any."""
        stage, height = self._stage, self._size[1]
        self._compile(stage.excerpt, _WRITES_COLOR, [])  # its errors cite the source's own lines
        checked = add_checks(stage.excerpt, checks, stage.excerpt.overridden_globals(self.uniforms))
        inputs = [stage.inputs[name] for name in stage.required_inputs]
        with checked.translating_errors():
            draw = self._compile(
                checked.excerpt, _WRITES_REPORT, emit_readout([checked.report.variable, *inputs])
            )

        def locate(index: tuple[int, ...]) -> str:
            row, column = index
            return f"at row {row}, column {column}, whose centre is ({column + 0.5}, {height - row - 0.5})"

        checked.review(partial(draw, np.uint32), inputs, locate)

    def _compile(
        self, excerpt: Excerpt, declarations: str, epilogue: Iterable[str]
    ) -> Callable[..., np.ndarray]:
        """Compile a shader that runs `main` and then the `epilogue`, and return a function that draws it.

        That function takes the type of the shader's output, and the chunk of words that it should write.
        """
        library, device = excerpt.library, headless()
        overrides, uniforms = excerpt.route_overrides(self.uniforms)
        main = ["void main() {", self._uv_code, *emit_call(library, self._signature)]
        main += ["$iteration_count = float($check_loops());", *epilogue, "}"]
        prelude = f"{_FRAGMENT_PRELUDE}\n{declarations}"
        loaded_globals = self._signature.globals | self._uv_inputs
        fragment = excerpt.emit_shader(prelude, "\n".join(main), loaded_globals, overrides)
        vertex = Source(_VERTEX_SHADER.replace("$", library.prefix), name=library.source.name)
        with excerpt.translating_errors():
            program = device.run(device.program, vertex, fragment)

        def draw(dtype: type, chunk: int = 0) -> np.ndarray:
            generated = {"arguments": [self._input_texture], "size": self._size, "chunk": chunk}
            values = uniforms | {library.prefix + name: value for name, value in generated.items()}
            with excerpt.translating_errors():
                return device.run(_render, device, excerpt, program, values, self._size, np.dtype(dtype))

        return draw


def _render(
    device: Device,
    excerpt: Excerpt,
    program: moderngl.Program,
    uniforms: Mapping[str, Any],
    size: Size,
    dtype: np.dtype,
) -> np.ndarray:
    """Draw the full-screen triangle in bands, under the loop watchdog, and read the image back."""
    ctx, library, (width, height) = device.ctx, excerpt.library, size
    if max(size) > (limit := ctx.info["GL_MAX_RENDERBUFFER_SIZE"]):
        raise library.error(f"{width} x {height} is over this driver's limit of {limit} x {limit}")
    gl_dtype = f"{dtype.kind}4"
    framebuffer = ctx.framebuffer(
        [ctx.renderbuffer(size, 4, dtype=gl_dtype), ctx.renderbuffer(size, 1, dtype="f4")]
    )
    framebuffer.use()
    ctx.enable_only(ctx.NOTHING)
    ctx.front_face = "ccw"
    triangle, blocks = ctx.vertex_array(program, []), BlockGrid((0, 0, *size))

    def read_iterations() -> np.ndarray:
        """Return the loop iterations of each pixel of the band that was drawn last, bottom row first."""
        iterations = np.empty(framebuffer.scissor[:1:-1], np.float32)
        framebuffer.read_into(iterations, framebuffer.scissor, components=1, attachment=1, dtype="f4")
        return iterations

    def draw_band(start: int, max_blocks: int, budget: int) -> np.ndarray:
        """Draw consecutive blocks of pixels, and return the most loop iterations in each."""
        framebuffer.scissor, _ = blocks.band(start, max_blocks)
        framebuffer.clear()
        set_uniforms(program, {f"{library.prefix}budget": budget})
        triangle.render(ctx.TRIANGLES, 3)
        return block_maxima(read_iterations())

    with bind_uniforms(device, program, uniforms, library.source.name):
        endless_block = run_watched(device, blocks.count, BLOCK_PIXELS, excerpt.iteration_cost, draw_band)
    if endless_block is not None:
        (x, y, _, rows), iterations = framebuffer.scissor, read_iterations()[::-1]
        row, column = np.add(np.unravel_index(iterations.argmax(), iterations.shape), (height - y - rows, x))
        raise library.error(f"at row {row}, column {column} the shader looped longer than this driver allows")
    image = np.empty((height, width, 4), dtype)
    framebuffer.read_into(image, components=4, dtype=gl_dtype)
    return image[::-1].copy()


def block_maxima(pixels: np.ndarray) -> np.ndarray:
    """Return the maximum of each block of an image whose bottom row comes first, in `BlockGrid`'s order."""
    for _ in range(2):
        pixels = np.pad(pixels, [(0, -len(pixels) % BLOCK_SIDE), (0, 0)])
        pixels = pixels.reshape(-1, BLOCK_SIDE, pixels.shape[1]).max(axis=1).T
    return pixels[::-1].ravel()


def _resolution_uniforms(stage: Stage, size: Size, uniforms: Mapping[str, Any]) -> dict[str, Any]:
    """Return values for the shader's image-size and channel-size uniforms that have no initialiser."""
    channel_sizes = shadertoy.channel_resolutions(uniforms)
    defaults: dict[tuple[str, str], Any] = {("iChannelResolution", "vec3[4]"): channel_sizes}
    for name in _RESOLUTION_UNIFORMS:
        defaults |= {(name, "vec2"): size, (name, "ivec2"): size, (name, "vec3"): (*size, 1)}
    variables = stage.library.symbols.variables.values()
    uninitialized = [node for node in variables if node.has_qualifier("uniform") and not node.children]
    names_and_types = [
        (node.text, node.element_type + "".join(f"[{unparse(length)}]" for length in node.sizes))
        for node in uninitialized
    ]
    return {name: defaults[name, type] for name, type in names_and_types if (name, type) in defaults}


def _emit_default_uvs(missing: list[Parameter]) -> tuple[set[str], str]:
    """Return ({variable name}, GLSL that sets it to UVs from 0 to 1) for the missing texture coordinates.

    Both are empty unless exactly one of the `missing` inputs is a `vec2` or `gl_TexCoord`.
    """
    candidates = [
        parameter
        for parameter in missing
        if parameter.type == Numeric("float", (2,)) or parameter.name == "gl_TexCoord"
    ]
    if len(candidates) != 1:
        return set(), ""
    name = candidates[0].global_name
    if candidates[0].name != "gl_TexCoord":
        return {name}, f"{name} = $coordinates();"
    loop = f"for (int $i = 0; $i < {name}.length(); $i++)"
    return {name}, f"{loop} {name}[$i] = vec4($coordinates(), 0.0, 1.0);"


def _input_texture(stage: Stage, call: Call, size: Size) -> Table:
    """Pack the shader's inputs into an array texture, with a texel for each pixel and four words a layer.

    If all inputs are constants, the texture is 1 x 1. Raise ViewerError if an input does not fit `size`.
    """
    width, height = size
    batch = (height, width) if batch_shape(call) else ()
    for leaf in call.leaves:
        if leaf.batch_shape not in ((), (1, 1), (height, 1), (1, width), (height, width)):
            shapes = f"{leaf.type.shape} or {batch + leaf.type.shape}"
            raise stage.library.error(f"{leaf.name}: needs shape {shapes}, not {leaf.array.shape}")
    planes = []
    for leaf, column in zip(call.leaves, pack_arguments(call, batch), strict=True):
        plane = column.reshape(*(batch or (1, 1)), -1)[::-1]  # OpenGL's bottom row comes first
        planes.append(_pad_to_even_size(plane, leaf.type.scalar == "float") if batch else plane)
    words = np.concatenate(planes or [np.zeros((1, 1, 4), np.uint32)], axis=-1)
    words = np.pad(words, ((0, 0), (0, 0), (0, -words.shape[-1] % 4)))
    return Table(np.moveaxis(words.reshape(*words.shape[:2], -1, 4), 2, 0), layers=True)


def _pad_to_even_size(words: np.ndarray, is_float: bool) -> np.ndarray:
    """Pad a (height, width, words) input to an even size, extrapolating floats linearly.

    Derivatives are taken in 2 x 2 quads, so at an odd edge they read the pixels beyond it.
    """
    margins = [(0, side % 2) for side in words.shape[:2]] + [(0, 0)]
    if not is_float:
        return np.pad(words, margins, "edge")
    with np.errstate(all="ignore"):
        return np.pad(words.view(np.float32), margins, "reflect", reflect_type="odd").view(np.uint32)
