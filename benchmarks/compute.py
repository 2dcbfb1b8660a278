"""A dispatch of `glsl_compute` over a million elements, against the same work in bare moderngl.

Both upload the data, dispatch and read it back, with the shader compiled already. Bare moderngl gets bytes
that are packed in advance. They share one context, and take turns.
"""

import statistics
import time

import numpy as np

import viewer
from benchmarks.results import print_heading, print_row
from viewer.gpu.headless import headless

_COUNT, _GROUP_SIZE = 1 << 20, 64
_DISPATCHES_PER_ROUND = 5
_SHADER = """#version 430
layout(local_size_x = 64) in;
struct Particle {{ vec3 position, velocity; }};
layout(std430, binding = 0) buffer Data {{ {type} items[]; }};
void main() {{ uint i = gl_GlobalInvocationID.x; {body} }}"""
_WORKLOADS = {  # row label -> the type of an element, and the shader's body
    "`float`, scaled": ("float", "items[i] *= 2.0;"),
    "`float`, in a loop of 16": (
        "float",
        "float x = items[i]; for (int k = 0; k < 16; k++) x = sin(x); items[i] = x;",
    ),
    "`vec4`, scaled": ("vec4", "items[i] *= 2.0;"),
    "`vec3`, scaled": ("vec3", "items[i] *= 2.0;"),
    "A struct of two `vec3`": ("Particle", "items[i].position += items[i].velocity;"),
}


def compare_with_bare_moderngl(peer_python: str, rounds: int) -> None:
    """Print the median times of both, and their ratio, for each shader."""
    print_heading(f"{_COUNT:,} elements", "Bare moderngl, ms", "shadeview, ms", "Ratio")
    for label, (type, body) in _WORKLOADS.items():
        bare, ours = _time_in_turns(_SHADER.format(type=type, body=body), type, rounds)
        print_row(label, f"{1000 * bare:.1f}", f"{1000 * ours:.1f}", ours / bare)


def _time_in_turns(source: str, type: str, rounds: int) -> list[float]:
    """Check that both give the same values, and return the median time of bare moderngl and of shadeview."""
    device, groups = headless(), _COUNT // _GROUP_SIZE
    floats_per_element = {"float": 1, "Particle": 8}.get(type, 4)
    packed = np.random.default_rng(0).random((_COUNT, floats_per_element), np.float32)
    first = {"float": np.s_[:, 0], "vec4": np.s_[:, :4]}.get(type, np.s_[:, :3])
    items = packed[first].copy()
    if type == "Particle":
        items = {"position": items, "velocity": packed[:, 4:7].copy()}
    program = device.run(device.ctx.compute_shader, source)

    def dispatch_bare() -> np.ndarray:
        buffer = device.ctx.buffer(packed)
        buffer.bind_to_storage_buffer(0)
        program.run(groups)
        device.ctx.memory_barrier()
        return np.frombuffer(buffer.read(), np.float32).reshape(packed.shape)[first]

    def dispatch_ours() -> np.ndarray:
        result = viewer.glsl_compute(source, groups, buffers={"Data": {"items": items}})["Data"]["items"]
        return result["position"] if type == "Particle" else result

    contestants = (lambda: device.run(dispatch_bare)), dispatch_ours
    if not np.allclose(*(dispatch() for dispatch in contestants)):
        raise SystemExit("the two results differ")
    times: list[list[float]] = [[], []]
    for _ in range(rounds * _DISPATCHES_PER_ROUND):
        for dispatch, seconds in zip(contestants, times, strict=True):
            start = time.perf_counter()
            dispatch()
            seconds.append(time.perf_counter() - start)
    return list(map(statistics.median, times))
