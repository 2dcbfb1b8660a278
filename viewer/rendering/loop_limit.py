"""Limiting the sample count of the reflection integral (image-based lighting) to the driver's loop limit.

Mesa's software rasteriser silently ends all of a shader's loops after a fixed total number of iterations. A
reflectance model with long loops of its own uses these up sooner, so a probe shader measures its cost.
"""

import re

import moderngl
import numpy as np

from viewer.errors import warn
from viewer.files import bundled_path
from viewer.glsl.includes import expand_includes
from viewer.gpu.device import MAX_LOOP_ITERATIONS, Device
from viewer.gpu.uniforms import encode_bindings
from viewer.rendering.draws import Draw
from viewer.rendering.uniforms import material_values
from viewer.rendering.variants import Variant
from viewer.scene.declaration import SELECTED_MODEL
from viewer.scene.material import Material, declaration_of
from viewer.scene.schema.fields import cached_until_edited

# Upper bounds on the cost of one sample.
_SAMPLE_ITERATIONS = 7  # of the integral's own loops
_SAMPLE_MODEL_CALLS = 1.5


def clamp_sample_count(device: Device, draws: list[Draw], samples: int) -> int:
    """Return `samples`, or with a warning the smaller count that the loop limit allows for all the draws."""
    for draw in draws:
        samples = _clamp_for_material(draw.material, device, draw.variant, len(draw.lights), samples)
    return samples


@cached_until_edited
def _clamp_for_material(
    material: Material, device: Device, variant: Variant, light_count: int, samples: int
) -> int:
    """Clamp the sample count for one material, and warn if it falls. A model without loops is not limited."""
    if not re.search(r"\b(for|while)\s*\(", variant.model.text):  # a GLSL loop
        return samples
    sides = 1 if variant.shading == "phong" else 2  # a vertex shader lights both the front and the back
    calls = sides * (samples + light_count) * _SAMPLE_ITERATIONS
    if (completed := _count_completed_calls(device, material, variant, calls)) == calls:
        return samples

    iterations_per_call = MAX_LOOP_ITERATIONS / max(completed - 1, 1)
    iterations_per_sample = _SAMPLE_ITERATIONS + _SAMPLE_MODEL_CALLS * iterations_per_call
    max_samples = max(int(MAX_LOOP_ITERATIONS / sides / iterations_per_sample - light_count), 1)
    if max_samples < samples:
        warn(
            f"{declaration_of(material).name}: the model's loops are so long "
            f"that this driver allows only {max_samples} of {samples} samples"
        )
    return min(max_samples, samples)


def _count_completed_calls(device: Device, material: Material, variant: Variant, calls: int) -> int:
    """Evaluate a model `calls` times in one shader loop, and return how many calls the driver completed."""
    path, model = bundled_path("shaders/lighting/loop_probe.vert"), {SELECTED_MODEL: variant.model}
    defines = variant.features.defines() | dict(variant.macros)
    program = device.program(expand_includes(path, defines=defines, includes=model), varyings=["v_result"])
    uniforms = material_values(material)[0] | {"u_sky.count": calls, "u_requested_count": calls}
    encode_bindings(device, program, uniforms).apply()
    result = device.ctx.buffer(reserve=16)  # one vec4, whose x is the count
    device.ctx.vertex_array(program, []).transform(result, moderngl.POINTS, 1)
    return int(np.frombuffer(result.read(), np.float32)[0])
