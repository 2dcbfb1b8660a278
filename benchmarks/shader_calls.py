"""The first call of a function in a library of 1,000 lines, against compiling that library by hand."""

import random
import time
from collections.abc import Callable

import numpy as np

import viewer
from benchmarks.judging import print_heading, print_row
from viewer.gpu.headless import headless

FUNCTIONS = 100
_FUNCTION = """\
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
_BY_HAND = "out float y; uniform vec3 p; void main() { y = term99(p, 0.5); }"


def library(reached: int) -> str:
    """Its last function reaches so many. Each library differs, so that no cache of the driver's knows it."""
    salt = 1 + random.random()
    return "".join(
        _FUNCTION.format(
            index=index,
            salt=salt,
            rest=f"term{index - 1}(p.yzx * 2.0, roughness)" if index > FUNCTIONS - reached else "0.0",
        )
        for index in range(FUNCTIONS)
    )


def first_call(python: str, rounds: int) -> None:
    """Each time runs from the text to the result. The context is open already."""
    device = headless()

    def by_hand(text: str) -> None:
        program = device.ctx.program(vertex_shader=f"#version 330\n{text}{_BY_HAND}", varyings=["y"])
        result = device.ctx.buffer(reserve=4)
        device.ctx.vertex_array(program, []).transform(result, vertices=1)
        result.read()

    ways: list[Callable[[str], object]] = [
        lambda text: viewer.glsl_function(text, "term99")((1, 2, 3), 0.5),
        lambda text: device.run(by_hand, text),
        lambda text: viewer.glsl_function(text, "term99").trace((1, 2, 3), 0.5),
    ]

    def seconds(way: Callable[[str], object], text: str) -> float:
        start = time.perf_counter()
        way(text)
        return time.perf_counter() - start

    print_heading("Functions reached", "First call, ms", "That / bare moderngl", "First trace / first call")
    for reached in (1, 5, 20):
        times = [[seconds(way, library(reached)) for way in ways] for _ in range(rounds + 1)]
        call, bare, trace = np.median(times[1:], axis=0)
        print_row(str(reached), f"{1000 * call:.0f}", call / bare, trace / call)
