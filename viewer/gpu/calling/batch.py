"""Running a wrapped function over a batch of calls."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.gpu.calling.bindings import bind
from viewer.gpu.calling.wrapper import TEXTURE_WIDTH, Wrapper
from viewer.gpu.device import Device

# A draw moves at most 4 MB each way, which stays in the cache and far from a driver's watchdog.
_TEXELS_PER_DRAW = 256 * TEXTURE_WIDTH


def run_batch(
    device: Device, wrapper: Wrapper, count: int, columns: Sequence[np.ndarray], uniforms: Mapping[str, Any]
) -> np.ndarray:
    """The words that `count` calls give, a row each. Side by side, `columns` are the words they take."""
    ctx = device.ctx
    program = device.program(wrapper.source, varyings=wrapper.varyings)
    results = np.empty((count, wrapper.words_out), np.uint32)
    if not count:
        return results
    step = min(count, max(1, _TEXELS_PER_DRAW // max(wrapper.texels_in, wrapper.words_out // 4)))

    # Always a power of two: llvmpipe compiles the shader again for a texture that is not.
    height = 1 << (step * wrapper.texels_in // TEXTURE_WIDTH).bit_length()
    texels = np.empty((height * TEXTURE_WIDTH, 4), np.uint32)
    arguments = texels[: step * wrapper.texels_in].reshape(step, 4 * wrapper.texels_in)
    texture = ctx.texture((TEXTURE_WIDTH, height), 4, dtype="u4")
    texture.filter = (ctx.NEAREST, ctx.NEAREST)
    feedback = ctx.buffer(reserve=results[:step].nbytes)
    vertices = ctx.vertex_array(program, [])

    ctx.error  # noqa: B018 - reading it clears what an earlier job left
    bind(device, program, uniforms)
    units = program.extra.units.get(f"{wrapper.prefix}arguments", ())
    for start in range(0, count, step):
        calls = min(step, count - start)
        offset = 0
        for column in columns:
            arguments[:calls, offset : offset + column.shape[1]] = column[start : start + calls]
            offset += column.shape[1]
        rows = calls * wrapper.texels_in // TEXTURE_WIDTH + 1
        texture.write(texels[: rows * TEXTURE_WIDTH], viewport=(0, 0, TEXTURE_WIDTH, rows))
        for unit in units:
            texture.use(unit)
        vertices.transform(feedback, ctx.POINTS, vertices=calls * wrapper.vertices)
        feedback.read_into(results[start : start + calls], size=results[:calls].nbytes)
    if (error := ctx.error) != "GL_NO_ERROR":
        raise ViewerError(f"{wrapper.source.name}: the driver refused to run the function: {error}")
    return results
