"""Tracing a user's program at one pixel, with the pixel's real interpolated inputs and derivatives.

The primitive that covers the pixel is drawn again for every four 32-bit words that are read back, into an
integer target and with a scissor box of that one pixel. A step is one executed assignment.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import moderngl
import numpy as np

from viewer.glsl.source import Origin
from viewer.gpu.uniforms import set_uniforms
from viewer.rendering.draws import Draw
from viewer.rendering.inspector.probe import Probe
from viewer.rendering.layout import Rect
from viewer.rendering.render_pass import Frame, set_raster
from viewer.scene.schema.setting import Vector
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.lowering import GENERATED_LINE
from viewer.shadertest.program.readouts import instrumented_fragment, readout_variables
from viewer.shadertest.signature import Parameter
from viewer.shadertest.trace import Trace, collect_steps
from viewer.shadertest.values import unpack_all


class PixelTrace(NamedTuple):
    """What a user's program did at one pixel."""

    pixel: tuple[int, int]
    draw: Draw  # of the one primitive
    lines: list[Origin]  # those of the fragment shader's functions that made a step, in source order
    steps: Trace
    inputs: dict[str, Any]  # the fragment shader's, by name
    corners: list[dict[str, Any]]  # the vertex shader's outputs by name, at each of the primitive's vertices
    color: Vector  # RGBA, in the finished picture
    position: Vector  # in world space


def trace_pixel(probe: Probe, color: Vector, max_steps: int) -> PixelTrace:
    """Trace the probed primitive's program at the probed pixel, whose finished RGBA is `color`."""
    program_draw = probe.viewport.programs[probe.draw.row]
    position = program_draw.inputs.eye_to_world @ (*probe.at_pixel("position"), 1)
    replayer = _FragmentReplayer(probe.frame, probe.pixel, probe.draw)
    steps = replayer.read_steps(max_steps)
    return PixelTrace(
        (probe.pixel.x, probe.pixel.y),
        probe.draw,
        _lines_of_functions(program_draw.parsed.fragment.excerpt, steps),
        steps,
        replayer.read_inputs(),
        _read_corners(probe),
        color,
        tuple(position[:3].tolist()),
    )


def _lines_of_functions(excerpt: Excerpt, steps: Trace) -> list[Origin]:
    """Return the source lines of each of a shader's functions that made any of the steps."""
    places = {(step.file, step.line) for step in (*steps, steps.first_non_finite) if step}
    origins, lines = excerpt.library.source.origins, []
    for function in (definition for definition in excerpt.definitions if definition.node.kind == "function"):
        span = origins[function.tokens[0].line - 1 : function.tokens[-1].line]
        if function.node.line != GENERATED_LINE and any(origin[:2] in places for origin in span):
            lines += [origin for origin in span if origin.text.strip()]
    return list(dict.fromkeys(lines))


class _FragmentReplayer:
    """A target in which one primitive is drawn again and again, to read one fragment's values."""

    def __init__(self, frame: Frame, pixel: Rect, draw: Draw) -> None:
        ctx, viewport = frame.device.ctx, frame.viewports[0]
        self._ctx, self._batch, self._program_draw = ctx, draw.batch, viewport.programs[draw.row]
        # The viewport is the picture's own, so that interpolation rounds in the same way.
        next(frame.framebuffer.tiles(pixel))
        frame.framebuffer.set_viewport(viewport.rect)
        pane_box, self._box = ctx.fbo.viewport, frame.framebuffer.to_tile_box(pixel)
        size = self._box[0] + 1, self._box[1] + 1
        colors = [ctx.renderbuffer(size, 4, dtype="u4") for _ in range(2)]
        self._target = ctx.framebuffer(colors, ctx.depth_renderbuffer(size))
        self._target.use()
        self._target.viewport, self._target.scissor = pane_box, self._box
        raster = viewport.rasters[draw.row]
        set_raster(frame, culled=raster.culled, front_face=raster.front_face)

    def read_steps(self, max_steps: int) -> Trace:
        """Return the first `max_steps` steps of the fragment."""
        _, sites = instrumented_fragment(self._program_draw.parsed)
        read = self._reader("trace", 2)

        @cache
        def capture(step: int, chunk: int) -> np.ndarray:
            return read(traced_pixel=self._box[:2], requested_step=(step, chunk))

        def replay(steps: Any, chunks: Any) -> dict[str, Any]:
            requests = np.broadcast(steps, chunks)
            texels = np.array([capture(int(step), int(chunk)) for step, chunk in requests], np.uint32)
            words, summary = np.moveaxis(texels.reshape(*requests.shape, 2, 4), -2, 0)
            names = "steps", "first_non_finite", "site", "status"
            return dict(zip(names, np.moveaxis(summary, -1, 0), strict=True), words=words)

        return collect_steps(replay, sites, max_steps)[0]

    def read_inputs(self) -> dict[str, Any]:
        """Return the fragment's inputs by name."""
        read, variables = self._reader("inputs", 1), readout_variables(self._program_draw.parsed, "inputs")
        (inputs,) = _read_variables(variables, lambda chunk: read(chunk=chunk))
        return inputs

    def _reader(self, purpose: str, attachments: int) -> Callable[..., np.ndarray]:
        """Bind a variant, and return a function that draws it and gives the pixel of each attachment.

        The function's keyword arguments set the variant's generated uniforms.
        """
        program = self._program_draw.bind(purpose, self._batch)
        render = self._program_draw.geometry.draw_call(program, self._batch)

        def read(**uniforms: Any) -> np.ndarray:
            set_uniforms(program, self._program_draw.prefixed(uniforms))
            self._target.clear()  # the depth test picks among what a geometry shader makes of the primitive
            render()
            texels = (
                self._target.read(self._box, 4, attachment=index, dtype="u4") for index in range(attachments)
            )
            return np.frombuffer(b"".join(texels), np.uint32).reshape(attachments, 4)

        return read


def _read_corners(probe: Probe) -> list[dict[str, Any]]:
    """Capture the vertex shader's outputs at the probed primitive's vertices, by transform feedback."""
    ctx, program_draw = probe.frame.device.ctx, probe.viewport.programs[probe.draw.row]
    program, geometry = program_draw.bind("outputs", probe.draw.batch), program_draw.geometry
    indices = geometry.vertices.indices[probe.primitive_index].astype(np.int32)
    vao, feedback = geometry.vertex_array(program, ctx.buffer(indices)), ctx.buffer(reserve=16 * len(indices))

    def read_chunk(chunk: int) -> np.ndarray:
        set_uniforms(program, program_draw.prefixed({"chunk": chunk}))
        vao.transform(feedback, moderngl.POINTS)
        return np.frombuffer(feedback.read(), np.uint32).reshape(-1, 4)

    return _read_variables(readout_variables(program_draw.parsed, "outputs"), read_chunk)


def _read_variables(
    variables: list[Parameter], read_chunk: Callable[[int], np.ndarray]
) -> list[dict[str, Any]]:
    """Read packed variables by name, for each invocation. `read_chunk` gives (invocations, 4) words."""
    names, types = [variable.name for variable in variables], [variable.type for variable in variables]
    word_count = sum(type.word_count for type in types)
    words = np.hstack([read_chunk(chunk) for chunk in range(word_count // 4 + 1)])
    return [dict(zip(names, unpack_all(types, row), strict=True)) for row in words]
