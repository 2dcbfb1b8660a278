"""Running a batch of calls of a GLSL function on the GPU.

Arguments are uploaded as 32-bit words in a texture, a generated vertex shader (the wrapper) makes the calls,
and transform feedback returns the results. An excerpt is the tree-shaken code that the function needs.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from viewer.errors import ShaderError, ViewerError
from viewer.glsl.tree import Node
from viewer.gpu.device import Device
from viewer.gpu.headless import headless
from viewer.gpu.uniforms import set_uniforms
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.runtime import DISCARDED, LOOP_LIMIT_HIT, STATUS_BITS
from viewer.shadertest.signature import Call, Signature
from viewer.shadertest.stubs import NEEDS_OWN_STAGE
from viewer.shadertest.uniforms import bind_uniforms
from viewer.shadertest.values import unpack_all
from viewer.shadertest.watchdog import run_watched
from viewer.shadertest.wrapper import TEXTURE_WIDTH, Wrapper, build_wrapper

_STATUS_MESSAGES = {DISCARDED: "reached discard", LOOP_LIMIT_HIT: "looped longer than this driver allows"}
# A draw call moves at most 4 MB each way, which fits the CPU's cache.
_TEXELS_PER_DRAW = 256 * TEXTURE_WIDTH


class Request(NamedTuple):
    """All that a batch of calls needs: the code, the arguments, and the uniforms from `flatten_uniforms`."""

    excerpt: Excerpt
    call: Call
    uniforms: Mapping[str, Any]


def run_batch(request: Request) -> tuple[list[Any], np.ndarray]:
    """Run the calls, and return the value of each of the signature's outputs and each call's status flags.

    Every array starts with the axes of `batch_shape`. The status is a single 0 if the code cannot set a flag.
    Its bits from `STATUS_BITS` up count the call's loop iterations. The batch ends at the first call that
    hits the loop limit, and the later ones give zeros.
    """
    excerpt, call, device = request.excerpt, request.call, headless()
    overrides, uniforms = excerpt.route_overrides(request.uniforms)
    wrapper, batch = compile_wrapper(excerpt, call.signature, overrides), batch_shape(call)
    with excerpt.translating_errors():
        columns = pack_arguments(call, batch)
        words = device.run(_run_transform_feedback, device, wrapper, math.prod(batch), columns, uniforms)
    status = words[:, -1].reshape(batch) if wrapper.has_status else np.zeros((), np.uint32)
    return unpack_all(call.signature.outputs, words.reshape(*batch, wrapper.output_words)), status


def compile_wrapper(excerpt: Excerpt, signature: Signature, overrides: tuple[str, ...] = ()) -> Wrapper:
    """Build and compile the vertex shader that calls a function, or return the excerpt's cached one.

    `overrides` names the mutable globals that the caller sets. Raise ShaderError if compilation fails.
    """
    if (wrapper := excerpt.wrapper_cache.get((signature, overrides))) is None:
        wrapper, device = build_wrapper(excerpt, signature, overrides), headless()
        try:
            with excerpt.translating_errors():
                device.run(device.program, wrapper.source, varyings=wrapper.varyings)
        except ShaderError:
            for node, description in _uses_of_other_stages(excerpt):
                file, line, _ = excerpt.library.source.origin(node.line)
                raise ViewerError(
                    f"{file}:{line}: shadeview cannot call a function that uses {description}, since "
                    "it makes each call alone; glsl_compute and glsl_picture run whole shaders"
                ) from None
            raise
        excerpt.wrapper_cache[signature, overrides] = wrapper
    return wrapper


def _uses_of_other_stages(excerpt: Excerpt) -> Iterator[tuple[Node, str]]:
    """Yield the node and a description of each thing in the code that a wrapper cannot stand in for."""
    library = excerpt.library
    for definition in excerpt.definitions:
        for node in definition.walk():
            is_declared = node.target or library.call_graph.nodes_named(node.text)
            if definition.is_in_buffer and node.sizes and node.sizes[0].kind == "unsized":
                yield node, f"the unsized array {library.demangle(node.text)}"
            elif node.kind in ("call", "name") and NEEDS_OWN_STAGE.fullmatch(node.text) and not is_declared:
                yield node, node.text


def check_status(call: Call, status: np.ndarray, *fatal_flags: int) -> None:
    """Raise ViewerError, citing the first such call, if any call's status has one of the fatal flags."""
    for flag in fatal_flags:
        if np.any(status & flag):
            index = np.argwhere(status & flag)[0].tolist()
            which = f"the call at index {index}" if index else "the call"
            raise ViewerError(f"{call.signature.name}: {which} {_STATUS_MESSAGES[flag]}, so it has no result")


def batch_shape(call: Call) -> tuple[int, ...]:
    """Return the shape that the arguments' leading axes broadcast to, or raise ViewerError if they do not.

    Each element of that shape is one call.
    """
    shapes = {leaf.batch_shape for leaf in call.leaves}
    try:
        return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        prefix, batched = f"{call.signature.name}: ", [leaf for leaf in call.leaves if leaf.batch_shape]
        listing = ", ".join(f"{leaf.name.removeprefix(prefix)} {leaf.batch_shape}" for leaf in batched)
        raise ViewerError(f"{prefix}the leading axes do not broadcast: {listing}") from None


def pack_arguments(call: Call, batch: tuple[int, ...]) -> list[np.ndarray]:
    """Return a (calls, words) uint32 array for each numeric part of the arguments, broadcast to `batch`."""
    columns = []
    for leaf in call.leaves:
        words = leaf.as_words()
        if leaf.batch_shape != batch:
            words = np.broadcast_to(words, batch + leaf.type.shape)
        columns.append(words.reshape(-1, leaf.type.word_count))
    return columns


def _run_transform_feedback(
    device: Device, wrapper: Wrapper, count: int, columns: Sequence[np.ndarray], uniforms: Mapping[str, Any]
) -> np.ndarray:
    """Run `count` calls, in as many draw calls as needed, and return their output words as (count, words).

    `columns` are the packed arguments. Side by side, they hold one row of input words for each call.
    """
    ctx = device.ctx
    program = device.program(wrapper.source, varyings=wrapper.varyings)
    results = np.empty((count, wrapper.output_words), np.uint32)
    if not count:
        return results
    chunk_size = min(count, max(1, _TEXELS_PER_DRAW // max(wrapper.input_texels, wrapper.output_words // 4)))

    # The height is always a power of two: llvmpipe recompiles the shader for a texture whose size is not.
    height = 1 << (chunk_size * wrapper.input_texels // TEXTURE_WIDTH).bit_length()
    # Spare texels are zero, since softpipe runs idle lanes too, and would follow a wild index in them.
    texels = np.zeros((height * TEXTURE_WIDTH, 4), np.uint32)
    arguments = texels[: chunk_size * wrapper.input_texels].reshape(chunk_size, 4 * wrapper.input_texels)
    texture = ctx.texture((TEXTURE_WIDTH, height), 4, dtype="u4")
    texture.filter = (ctx.NEAREST, ctx.NEAREST)
    feedback = ctx.buffer(reserve=results[:chunk_size].nbytes)
    vertex_ids = ctx.buffer(np.arange(chunk_size * wrapper.vertices_per_call, dtype=np.int32))
    vao = ctx.vertex_array(program, [(vertex_ids, "i", f"{wrapper.prefix}vertex")], skip_errors=True)

    def run_calls(start: int, max_calls: int, budget: int) -> np.ndarray:
        """Run consecutive calls in one draw, store their results, and return their loop iterations."""
        calls, offset = min(max_calls, chunk_size), 0
        for column in columns:
            arguments[:calls, offset : offset + column.shape[1]] = column[start : start + calls]
            offset += column.shape[1]
        rows = calls * wrapper.input_texels // TEXTURE_WIDTH + 1
        texture.write(texels[: rows * TEXTURE_WIDTH], viewport=(0, 0, TEXTURE_WIDTH, rows))
        textures.apply()
        set_uniforms(program, {f"{wrapper.prefix}budget": budget})
        vao.transform(feedback, ctx.POINTS, vertices=calls * wrapper.vertices_per_call)
        words = results[start : start + calls]
        feedback.read_into(words, size=words.nbytes)
        return words[:, -1] >> STATUS_BITS if wrapper.has_status else np.zeros(calls, np.uint8)

    values = {**uniforms, f"{wrapper.prefix}arguments": [texture]}
    with bind_uniforms(device, program, values, wrapper.source.name) as textures:
        endless_call = run_watched(
            device, count, wrapper.vertices_per_call, wrapper.iteration_cost, run_calls
        )
    if endless_call is not None:
        results[endless_call + 1 :] = 0
    return results
