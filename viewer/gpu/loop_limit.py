"""Detecting a driver that silently ends a shader's loops, as llvmpipe does in Mesa 22."""

import sys

from viewer.caching import cached_while_alive
from viewer.glsl.source import Source
from viewer.gpu.device import Device

_ITERATIONS = 100_000
# The bound is a uniform, and the step is opaque, so that the compiler cannot remove the loop.
_COUNTING_SHADER = f"""\
#version 330 core
uniform int u_iterations = {_ITERATIONS};
flat out int v_completed;
void main() {{
    v_completed = 0;
    for (int i = 0; i < u_iterations; i++) v_completed += 1 + (i >> 30);
}}"""


@cached_while_alive
def driver_loop_limit(device: Device) -> int | None:
    """Return how many iterations all of an invocation's loops may make together, or None for no limit.

    Call this inside `Device.run`.
    """
    ctx, program = device.ctx, device.program(Source(_COUNTING_SHADER), varyings=["v_completed"])
    result = ctx.buffer(reserve=4)
    ctx.vertex_array(program, []).transform(result, ctx.POINTS, 1)
    completed = int.from_bytes(result.read(), sys.byteorder)
    return completed if completed < _ITERATIONS else None
