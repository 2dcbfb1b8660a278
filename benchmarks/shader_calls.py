"""The latency of the first `glsl_function` call into a 1,000-line GLSL library, against bare moderngl."""

import random
import time
from collections.abc import Callable

import numpy as np

import viewer
from benchmarks.results import print_heading, print_row
from viewer.gpu.headless import headless

FUNCTION_COUNT = 100
_FUNCTION_TEMPLATE = """\
// A noise, bent by a lighting term.
float term{index}(vec3 p, float roughness) {{
    vec3 cell = floor(p), within = fract(p);
    vec3 weight = within * within * (3.0 - 2.0 * within);
    float hash = fract(sin(dot(cell, vec3(12.9898, 78.233, {salt}))) * 43758.5453);
    for (int i = 0; i < 2; i++) hash = mix(hash, weight[i], roughness);
    if (hash > 0.5) hash = pow(hash, 1.0 + roughness);
    return hash + {rest};
}}

"""
_BARE_MAIN = "out float y; uniform vec3 p; void main() { y = term99(p, 0.5); }"


def generate_library(call_depth: int) -> str:
    """Return GLSL whose last function starts a call chain of `call_depth` functions; the rest are dead code.

    A random constant makes each library unique, so that it misses the driver's shader cache.
    """
    salt = 1 + random.random()
    return "".join(
        _FUNCTION_TEMPLATE.format(
            index=index,
            salt=salt,
            rest=f"term{index - 1}(p.yzx * 2.0, roughness)" if index > FUNCTION_COUNT - call_depth else "0.0",
        )
        for index in range(FUNCTION_COUNT)
    )


def measure_first_call(peer_python: str, rounds: int) -> None:
    """Print the time from GLSL text to result, with the context already open. `peer_python` is unused.

    Three things are timed: a call, the same in bare moderngl, and a trace, which records intermediate values.
    """
    device = headless()

    def call_with_bare_moderngl(text: str) -> None:
        """Compile the whole library, and run its last function once by transform feedback."""
        program = device.ctx.program(vertex_shader=f"#version 330\n{text}{_BARE_MAIN}", varyings=["y"])
        result = device.ctx.buffer(reserve=4)
        device.ctx.vertex_array(program, []).transform(result, vertices=1)
        result.read()

    methods: list[Callable[[str], object]] = [
        lambda text: viewer.glsl_function(text, "term99")((1, 2, 3), 0.5),
        lambda text: device.run(call_with_bare_moderngl, text),
        lambda text: viewer.glsl_function(text, "term99").trace((1, 2, 3), 0.5),
    ]

    def time_call(method: Callable[[str], object], text: str) -> float:
        start = time.perf_counter()
        method(text)
        return time.perf_counter() - start

    print_heading("Functions reached", "First call, ms", "That / bare moderngl", "First trace / first call")
    for call_depth in (1, 5, 20):
        times = [
            [time_call(method, generate_library(call_depth)) for method in methods] for _ in range(rounds + 1)
        ]
        call, bare, trace = np.median(times[1:], axis=0)
        print_row(str(call_depth), f"{1000 * call:.0f}", call / bare, trace / call)
