"""Checking runs of users' programs on their meshes, for strict mode and for coverage.

Each stage of each draw runs once more, instrumented, and reads out a report four words at a time. A draw is
the share of an object that has one material. It is checked as if it were alone in its pane.
"""

import ctypes
from functools import partial

import moderngl
import numpy as np

from viewer.gpu.context import load_gl_function
from viewer.gpu.uniforms import set_uniforms
from viewer.rendering.draws import Batch
from viewer.rendering.geometry import MODE_BY_VERTEX_COUNT
from viewer.rendering.layout import Rect
from viewer.rendering.passes.watchdog import count_loops
from viewer.rendering.programs.program_draw import ProgramDraw
from viewer.rendering.render_pass import Frame, Viewport, set_raster
from viewer.shadertest.checks import Checks
from viewer.shadertest.program.readouts import checked_stage

_MAX_PRIMITIVES = 1 << 16  # in one draw call
_GL_GEOMETRY_SHADER_INVOCATIONS = 0x887F


def check_programs(frame: Frame, checks: Checks) -> None:
    """Record the coverage of a frame's programs, and raise `UndefinedBehaviorError` for the first fault."""
    ctx, size = frame.device.ctx, frame.framebuffer.texture.size
    target = ctx.framebuffer(ctx.renderbuffer(size, 4, dtype="u4"), ctx.depth_renderbuffer(size))
    for viewport in frame.viewports:
        for tile_number, tile in enumerate(frame.framebuffer.tiles(viewport.rect)):
            count_loops(frame, viewport)
            frame.framebuffer.set_viewport(viewport.rect, target)
            for draw in viewport.programs.values():
                if tile_number == 0:
                    _check_vertex_processing(draw, checks)
                _check_fragments(frame, viewport, draw, tile.intersection(viewport.rect), checks)


def _check_vertex_processing(draw: ProgramDraw, checks: Checks) -> None:
    """Check a draw's vertex and geometry shaders, if its program has its own."""
    for stage in ("vertex", "geometry"):
        if getattr(draw.inputs.draw.item.program, stage):
            for batch in draw.inputs.draw.batch.split(_MAX_PRIMITIVES):
                _check_primitives(draw, stage, batch, checks)


def _check_primitives(draw: ProgramDraw, stage: str, batch: Batch, checks: Checks) -> None:
    """Check the vertex or the geometry shader for each of a batch's primitives, by transform feedback."""
    checked, inputs = checked_stage(draw.parsed, stage, checks)
    with checked.translating_errors():
        program = draw.bind(stage, batch, checks)
    geometry, size = draw.geometry, draw.geometry.vertices.indices.shape[1]
    mode = moderngl.POINTS if stage == "vertex" else MODE_BY_VERTEX_COUNT[size]
    vao = geometry.vertex_array(program, geometry.index_buffer(batch.order))
    invocations = size if stage == "vertex" else _geometry_invocations(program)  # each writes one point
    feedback = program.ctx.buffer(reserve=16 * invocations * batch.count)

    def read_chunk(chunk: int) -> np.ndarray:
        set_uniforms(program, draw.prefixed({"chunk": chunk}))
        vao.transform(feedback, mode, size * batch.count, first=size * batch.start)
        return np.frombuffer(feedback.read(), np.uint32).reshape(batch.count, -1, 4)

    def locate(index: tuple[int, ...]) -> str:
        primitive = f"{draw.inputs.draw.primitive.removesuffix('s')} {batch.primitive_indices[index[0]]}"
        corner = f"vertex {index[1]} of " if stage == "vertex" else ""
        return f"at {corner}{primitive} of objects.{draw.inputs.draw.object_index}"

    checked.review(read_chunk, inputs, locate)


def _geometry_invocations(program: moderngl.Program) -> int:
    """Return how often a program's geometry shader runs for each primitive: once, before OpenGL 4.0."""
    count = ctypes.c_int(1)
    if program.ctx.version_code >= 400:
        get_parameter = load_gl_function(program.ctx, "glGetProgramiv", "-iip")
        get_parameter(program.glo, _GL_GEOMETRY_SHADER_INVOCATIONS, ctypes.byref(count))
    return count.value


def _check_fragments(
    frame: Frame, viewport: Viewport, draw: ProgramDraw, region: Rect, checks: Checks
) -> None:
    """Check the nearest fragment at each pixel of a region, and the nearest one that reaches `discard`."""
    checked, inputs = checked_stage(draw.parsed, "fragment", checks)
    target, batch = frame.device.ctx.fbo, draw.inputs.draw.batch
    raster = viewport.rasters[draw.inputs.draw.row]
    with checked.translating_errors():
        program = draw.bind("fragment", batch, checks)
    set_raster(frame, culled=raster.culled, front_face=raster.front_face)
    render = draw.draw_call(program, batch)

    def read_chunk(keeps_discarded: bool, chunk: int) -> np.ndarray:
        set_uniforms(program, draw.prefixed({"chunk": chunk, "keeps_discarded": keeps_discarded}))
        target.clear()
        render()
        words = np.empty((region.height, region.width, 4), np.uint32)
        target.read_into(words, frame.framebuffer.to_tile_box(region), components=4, dtype="u4")
        return words[::-1]

    def locate(index: tuple[int, ...]) -> str:
        pixel = region.x + index[1], region.y + index[0]
        return f"at pixel {pixel} of objects.{draw.inputs.draw.object_index}"

    checked.review(partial(read_chunk, False), inputs, locate)
    if draw.parsed.library.mangle("discard") in checked.excerpt.token_texts:
        checked.review(partial(read_chunk, True), inputs, locate)
