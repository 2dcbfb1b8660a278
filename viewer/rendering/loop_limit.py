"""The loops of a reflectance model: counting their iterations, and limiting the samples to what they allow.

The reflection integral (image-based lighting) calls the model for every sample, all in one shader invocation.
That must not run long. Besides, llvmpipe in Mesa 22 silently ends all of an invocation's loops after a fixed
number of iterations, so there a probe shader measures how many of them the model uses up.
"""

from __future__ import annotations

from functools import cache
from itertools import product
from typing import TYPE_CHECKING

import moderngl
import numpy as np

from viewer.caching import cached_while_alive
from viewer.errors import ViewerError, warn
from viewer.files import bundled_path
from viewer.glsl.includes import expand_includes
from viewer.glsl.source import Snippet
from viewer.gpu.device import Device
from viewer.gpu.loop_limit import driver_loop_limit
from viewer.gpu.uniforms import encode_bindings
from viewer.rendering.draws import Draw
from viewer.rendering.uniforms import material_values
from viewer.rendering.variants import Variant
from viewer.scene.declaration import SELECTED_MODEL, Declaration
from viewer.scene.material import Material, declaration_of
from viewer.scene.schema.fields import cached_until_edited

if TYPE_CHECKING:
    from viewer.shadertest.function import GlslFunction

_MAX_INVOCATION_ITERATIONS = 1 << 23  # about a second
# Upper bounds on the cost of one sample.
_SAMPLE_ITERATIONS = 7  # of the integral's own loops
_SAMPLE_MODEL_CALLS = 1.5

_RANDOM_PAIRS = 1600  # the light and view directions that probe a model's loops, besides a grid


def clamp_sample_count(device: Device, draws: list[Draw], samples: int) -> int:
    """Return `samples`, or with a warning the smaller count that the loop limit allows for all the draws."""
    for draw in draws:
        samples = _clamp_for_material(draw.material, device, draw.variant, len(draw.lights), samples)
    return samples


@cached_until_edited
def model_iterations(material: Material) -> int:
    """Return the most loop iterations that one call of a user's model makes, over many directions.

    Any other model gives 0. Raise `ViewerError` if a loop does not end.
    """
    declaration = declaration_of(material)
    if not declaration.has_user_loops:
        return 0
    from viewer.shadertest.function import count_iterations

    values = material_values(material)[0]
    uniforms = {name: value for name, value in values.items() if not name.startswith("u_")}
    uniforms["u_diffuse"] = values["u_material"]["diffuse"]
    iterations = count_iterations(_callable_model(declaration), *_probe_directions(), uniforms=uniforms)
    if iterations is None:
        raise ViewerError(f"{declaration.name}: the model looped longer than this driver allows")
    return iterations


@cached_while_alive
def _callable_model(declaration: Declaration) -> GlslFunction:
    """Compile a model's BRDF, to be called under the loop watchdog."""
    from viewer.shadertest.function import glsl_function

    path = bundled_path("shaders/brdf/call.glsl")
    includes = {SELECTED_MODEL: Snippet(declaration.source, declaration.name)}
    return glsl_function(path, "call_drawn_brdf", defines=declaration.defines, includes=includes)


@cache
def _probe_directions() -> np.ndarray:
    """Return unit directions to the light and to the viewer, with the shape (2, pairs, 3).

    A grid gives the special pairs: at the normal, near the horizon and mirrored. Random pairs fill its gaps.
    """
    polar, azimuth = np.meshgrid(np.radians([0, 20, 45, 70, 89.5]), np.radians([10, 100, 190, 280]))
    grid = np.stack([polar, azimuth], axis=-1).reshape(-1, 2)
    scattered = np.random.default_rng(0).random((_RANDOM_PAIRS, 2, 2)) * (np.pi / 2, 2 * np.pi)
    polar, azimuth = np.concatenate([list(product(grid, grid)), scattered]).T
    return np.stack(
        [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)], axis=-1
    )


@cached_until_edited
def _clamp_for_material(
    material: Material, device: Device, variant: Variant, light_count: int, samples: int
) -> int:
    """Clamp the sample count for one material, and warn if it falls. A model without loops is not limited."""
    if not declaration_of(material).has_loops:
        return samples
    sides = 1 if variant.shading == "phong" else 2  # a vertex shader lights both the front and the back
    limit, iterations_per_call = _MAX_INVOCATION_ITERATIONS, float(model_iterations(material))
    if driver_limit := driver_loop_limit(device):  # only the driver knows which loops it has unrolled
        calls = sides * (samples + light_count) * _SAMPLE_ITERATIONS
        if (completed := _count_completed_calls(device, material, variant, calls)) == calls:
            return samples
        limit, iterations_per_call = driver_limit, driver_limit / max(completed - 1, 1)

    iterations_per_sample = _SAMPLE_ITERATIONS + _SAMPLE_MODEL_CALLS * iterations_per_call
    max_samples = max(int(limit / sides / iterations_per_sample - light_count), 1)
    if max_samples < samples:
        warn(
            f"{declaration_of(material).name}: the model's loops are so long "
            f"that this driver allows only {max_samples} of {samples} samples"
        )
    return min(max_samples, samples)


def _count_completed_calls(device: Device, material: Material, variant: Variant, calls: int) -> int:
    """Evaluate a model `calls` times in one shader loop, and return how many calls the driver completed.

    Only a driver's own loop limit keeps this draw short.
    """
    path, model = bundled_path("shaders/lighting/loop_probe.vert"), {SELECTED_MODEL: variant.model}
    defines = variant.features._replace(integrates=False, has_environment_map=False).defines()
    defines |= dict(variant.macros)
    program = device.program(expand_includes(path, defines=defines, includes=model), varyings=["v_result"])
    uniforms = material_values(material)[0] | {"u_requested_count": calls}
    encode_bindings(device, program, uniforms).apply()
    result = device.ctx.buffer(reserve=16)  # one vec4, whose x is the count
    device.ctx.vertex_array(program, []).transform(result, moderngl.POINTS, 1)
    return int(np.frombuffer(result.read(), np.float32)[0])
