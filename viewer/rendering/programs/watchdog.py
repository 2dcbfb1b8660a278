"""Counting the loop iterations of a user's program before it is drawn, so that an endless loop is reported.

This is needed only for a stage whose loops have no static bound. Each stage runs under a growing budget, as
`shadertest/watchdog.py` describes. The real draw then gets a budget that was enough.
"""

from collections.abc import Callable

import moderngl
import numpy as np

from viewer.errors import ViewerError
from viewer.gpu.device import Device
from viewer.gpu.pacing import BLOCK_PIXELS, BLOCK_SIDE, BlockGrid, writable_part
from viewer.gpu.uniforms import set_uniforms
from viewer.rendering.geometry import MODE_BY_VERTEX_COUNT
from viewer.rendering.programs.program_draw import ProgramDraw
from viewer.shadertest.drawing import block_maxima
from viewer.shadertest.watchdog import run_watched

_MAX_PRIMITIVES = 1 << 14  # in one draw call
_MAX_INVOCATIONS = 32  # of a geometry shader for one primitive: the least that OpenGL guarantees

# Draws items from the first, at most so many, and returns the most iterations in each.
_CountItems = Callable[[int, int], np.ndarray]


def count_iterations(device: Device, draw: ProgramDraw) -> None:
    """Set a draw's `iterations` and `budgets` for each stage that has no bound, or raise `ViewerError`.

    A one-channel float framebuffer must be bound, with the pane's viewport and scissor box, and the draw's
    culling must be set. Hidden fragments count too, since the driver may shade them.
    """
    for stage in draw.budgets:
        program = draw.bind(stage, draw.inputs.draw.batch)
        counter = _fragment_counter if stage == "fragment" else _primitive_counter
        _watch_stage(device, draw, stage, program, *counter(device, draw, program))


def _watch_stage(
    device: Device,
    draw: ProgramDraw,
    stage: str,
    program: moderngl.Program,
    item_count: int,
    invocations: int,
    count_items: _CountItems,
) -> None:
    """Run one stage's items, of `invocations` shader invocations each, until all have finished."""
    excerpt, largest_budget, most = draw.parsed.excerpts[stage], 1, 0.0

    def draw_items(start: int, max_count: int, budget: int) -> np.ndarray:
        nonlocal largest_budget, most
        set_uniforms(program, draw.prefixed({f"{stage}_budget": budget}))
        iterations = count_items(start, max_count)
        largest_budget, most = max(largest_budget, budget), max(most, min(iterations.max(), budget))
        return iterations

    if run_watched(device, item_count, invocations, excerpt.iteration_cost, draw_items) is not None:
        places = [excerpt.library.source.origin(line) for line in draw.bounds[stage].suspect_lines]
        cause = f"the {stage} shader looped longer than this driver allows; a loop may be endless"
        if len(places) == 1:
            raise places[0].error(cause)
        listing = ", ".join(f"{place.file}:{place.number}" for place in places[:8])
        raise ViewerError(f"{excerpt.library.source.name}: {cause}, such as one at {listing}")
    draw.budgets[stage], draw.iterations[stage] = largest_budget, most


def _primitive_counter(
    device: Device, draw: ProgramDraw, program: moderngl.Program
) -> tuple[int, int, _CountItems]:
    """Count the iterations of the vertex or the geometry shader for each primitive, by transform feedback."""
    batch, geometry = draw.inputs.draw.batch, draw.geometry
    size, has_geometry_shader = geometry.vertices.indices.shape[1], program.geometry_input is not None
    # Each vertex writes its count. A geometry shader's invocation writes that and its primitive's index.
    floats_per_primitive = 2 * _MAX_INVOCATIONS if has_geometry_shader else size
    feedback = device.ctx.buffer(reserve=4 * floats_per_primitive * min(batch.count, _MAX_PRIMITIVES))
    vao = geometry.vertex_array(program, geometry.index_buffer(batch.order))

    def count_items(start: int, max_count: int) -> np.ndarray:
        count = min(max_count, _MAX_PRIMITIVES)
        set_uniforms(program, draw.prefixed({"first_primitive": batch.start + start}))
        feedback.clear(4 * floats_per_primitive * count)
        mode = MODE_BY_VERTEX_COUNT[size] if has_geometry_shader else moderngl.POINTS
        vao.transform(feedback, mode, size * count, first=size * (batch.start + start))
        written = np.frombuffer(feedback.read(4 * floats_per_primitive * count), np.float32)
        if not has_geometry_shader:
            return written.reshape(count, size).max(axis=1)
        iterations = np.zeros(count)
        np.maximum.at(iterations, written[1::2].astype(int) % count, written[::2])
        return iterations

    return batch.count, size, count_items


def _fragment_counter(
    device: Device, draw: ProgramDraw, program: moderngl.Program
) -> tuple[int, int, _CountItems]:
    """Count the iterations of the fragment shader for each block of pixels, by maximum blending."""
    ctx, framebuffer = device.ctx, device.ctx.fbo
    box = writable_part(framebuffer, framebuffer.viewport)
    blocks, render = BlockGrid(box), draw.geometry.draw_call(program, draw.inputs.draw.batch)

    def count_items(start: int, max_count: int) -> np.ndarray:
        (x, y, width, height), _ = blocks.band(start, max_count)
        framebuffer.scissor = x, y, width, height
        framebuffer.clear()
        ctx.blend_equation = moderngl.MAX, moderngl.MAX
        render()
        ctx.blend_equation = moderngl.FUNC_ADD, moderngl.FUNC_ADD
        iterations = np.empty((height, width), np.float32)
        framebuffer.read_into(iterations, framebuffer.scissor, components=1, dtype="f4")
        return block_maxima(np.pad(iterations, [(y % BLOCK_SIDE, 0), (x % BLOCK_SIDE, 0)]))

    return blocks.count if min(box[2:]) else 0, BLOCK_PIXELS, count_items
