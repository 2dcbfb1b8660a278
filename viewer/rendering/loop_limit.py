"""Keeping the reflection integral within the iterations that a driver allows to all of a shader's loops."""

import re

import moderngl
import numpy as np

from viewer.errors import warn
from viewer.files import bundled
from viewer.glsl.includes import expand
from viewer.gpu.device import MOST_ITERATIONS, Device
from viewer.gpu.uniforms import bindings_of
from viewer.rendering.draws import Draw
from viewer.rendering.uniforms import own_uniforms
from viewer.rendering.variants import Variant
from viewer.scene.declaration import SELECTED_MODEL
from viewer.scene.material import Material, declaration_of
from viewer.scene.schema.fields import cached_until_edited

# For each sample, at most: the iterations of the integral's own loops, and the calls of the model.
_OWN_ITERATIONS, _CALLS = 7, 1.5


def affordable_samples(device: Device, draws: list[Draw], wanted: int) -> int:
    """Those that are wanted, or with a warning fewer, if a model has long loops of its own."""
    for draw in draws:
        wanted = _affordable(draw.material, device, draw.variant, len(draw.lights), wanted)
    return wanted


@cached_until_edited
def _affordable(material: Material, device: Device, variant: Variant, lights: int, wanted: int) -> int:
    if not re.search(r"\b(for|while)\s*\(", variant.model.text):
        return wanted
    sides = 1 if variant.shading == "phong" else 2  # a vertex is lit for both
    calls = sides * (wanted + lights) * _OWN_ITERATIONS
    if (done := _calls_done(device, material, variant, calls)) == calls:
        return wanted
    iterations = MOST_ITERATIONS / max(done - 1, 1)
    fitting = max(int(MOST_ITERATIONS / sides / (_OWN_ITERATIONS + _CALLS * iterations) - lights), 1)
    if fitting < wanted:
        cause = f"its loops are so long that this driver allows only {fitting} of {wanted} samples"
        warn(f"{declaration_of(material).name}: {cause}")
    return min(fitting, wanted)


def _calls_done(device: Device, material: Material, variant: Variant, calls: int) -> int:
    path, model = bundled("shaders/lighting/loop_probe.vert"), {SELECTED_MODEL: variant.model}
    defines = variant.features.defines() | dict(variant.macros)
    program = device.program(expand(path, defines=defines, includes=model), varyings=["v_result"])
    uniforms = own_uniforms(material)[0] | {"u_sky.count": calls, "u_wanted": calls}
    bindings_of(device, program, uniforms).apply()
    result = device.ctx.buffer(reserve=16)
    device.ctx.vertex_array(program, []).transform(result, moderngl.POINTS, 1)
    return int(np.frombuffer(result.read(), np.float32)[0])
