"""Running a function over a batch of calls."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from viewer.errors import ViewerError
from viewer.gpu.device import Device
from viewer.gpu.headless import headless
from viewer.shadertest.bindings import bound
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.signature import Call, Signature
from viewer.shadertest.values import from_words
from viewer.shadertest.words import CUT_SHORT, DISCARDED
from viewer.shadertest.wrapper import TEXTURE_WIDTH, Wrapper, wrap

_CAUSES = {DISCARDED: "reached discard", CUT_SHORT: "looped longer than this driver allows"}
# A draw moves at most 4 MB each way, which stays in the cache and far from a driver's watchdog.
_TEXELS_PER_DRAW = 256 * TEXTURE_WIDTH


class Request(NamedTuple):
    """The code to run, its arguments, and its uniforms as `flatten` gives them."""

    excerpt: Excerpt
    call: Call
    uniforms: Mapping[str, Any]


def evaluate(request: Request) -> tuple[list[Any], np.ndarray]:
    """The value of each of the signature's outputs, and each call's status."""
    excerpt, call, device = request.excerpt, request.call, headless()
    given, uniforms = excerpt.settings(request.uniforms)
    wrapper, batch = compiled(excerpt, call.signature, given), batch_shape(call)
    with excerpt.explaining():
        words = device.run(_run, device, wrapper, math.prod(batch), columns_of(call, batch), uniforms)
    status = words[:, -1].reshape(batch) if wrapper.has_status else np.zeros((), np.uint32)
    outputs = []
    for type in call.signature.outputs:
        outputs.append(from_words(type, words, batch))
        words = words[:, type.words :]
    return outputs, status


def compiled(excerpt: Excerpt, signature: Signature, given: tuple[str, ...] = ()) -> Wrapper:
    if (wrapper := excerpt.wrappers.get((signature, given))) is None:
        wrapper, device = wrap(excerpt, signature, given), headless()
        with excerpt.explaining():
            device.run(device.program, wrapper.source, varyings=wrapper.varyings)
        excerpt.wrappers[signature, given] = wrapper
    return wrapper


def refuse(call: Call, status: np.ndarray, *faults: int) -> None:
    """Raise an error if any call's status has one of these bits."""
    for fault in faults:
        if np.any(status & fault):
            index = np.argwhere(status & fault)[0].tolist()
            which = f"the call at index {index}" if index else "the call"
            raise ViewerError(f"{call.signature.name}: {which} {_CAUSES[fault]}, so it has no result")


def batch_shape(call: Call) -> tuple[int, ...]:
    shapes = {leaf.batch for leaf in call.leaves}
    try:
        return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        listed = ", ".join(
            f"{leaf.name.partition(' ')[2]} {leaf.batch}" for leaf in call.leaves if leaf.batch
        )
        raise ViewerError(f"{call.signature.name}: the leading axes do not broadcast: {listed}") from None


def columns_of(call: Call, batch: tuple[int, ...]) -> list[np.ndarray]:
    """Each leaf's words, a row for each call."""
    columns = []
    for leaf in call.leaves:
        words = leaf.as_words()
        if leaf.batch != batch:
            words = np.broadcast_to(words, batch + leaf.type.shape)
        columns.append(words.reshape(-1, leaf.type.words))
    return columns


def _run(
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
    numbers = ctx.buffer(np.arange(step * wrapper.vertices, dtype=np.int32))
    vertices = ctx.vertex_array(program, [(numbers, "i", f"{wrapper.prefix}vertex")], skip_errors=True)

    with bound(device, program, uniforms, wrapper.source.name):
        sampler = program.extra.samplers.get(f"{wrapper.prefix}arguments")
        for start in range(0, count, step):
            calls = min(step, count - start)
            offset = 0
            for column in columns:
                arguments[:calls, offset : offset + column.shape[1]] = column[start : start + calls]
                offset += column.shape[1]
            rows = calls * wrapper.texels_in // TEXTURE_WIDTH + 1
            texture.write(texels[: rows * TEXTURE_WIDTH], viewport=(0, 0, TEXTURE_WIDTH, rows))
            if sampler:
                texture.use(sampler.units[0])
            vertices.transform(feedback, ctx.POINTS, vertices=calls * wrapper.vertices)
            feedback.read_into(results[start : start + calls], size=results[:calls].nbytes)
    return results
