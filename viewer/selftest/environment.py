"""Checks of an environment map: as a skybox, in a mirror and in glass, and in the reflection integral."""

from functools import partial

import numpy as np

from viewer.scene.light import Environment, Lighting
from viewer.scene.material import Material
from viewer.scene.object import Object
from viewer.selftest.comparison import Check, Comparisons, compare_picture
from viewer.selftest.formulas import direction, dot, fresnel, srgb_encode, to_frame, vector
from viewer.selftest.models import CASES, COLOR, case_material
from viewer.selftest.scenery import DOME_NORMALS, SIDE, TO_EYE, build_scene, dome, render

_MAP_ROWS = 64
_INTEGRAL_SAMPLES = 256  # enough that the estimate of this smooth sky's light is within a quarter of a level
_DEFERRED_CELLS = 16  # a dome with this many quads along a side has enough triangles for the deferred pass

_NoV = dot(DOME_NORMALS, TO_EYE)
_REFLECTED = 2 * _NoV * DOME_NORMALS - TO_EYE


def _sky(w: np.ndarray) -> np.ndarray:
    """Return the sky's radiance from the unit direction `w`. Each channel brightens along one axis."""
    return 0.5 + 0.35 * w


def _texel_directions() -> np.ndarray:
    """Return the direction of each texel of the equirectangular map, whose centre faces -z and top +y."""
    theta = np.pi * (np.arange(_MAP_ROWS) + 0.5) / _MAP_ROWS
    backward, left, up = np.moveaxis(direction(theta[:, None], np.concatenate([theta, theta + np.pi])), -1, 0)
    return vector(-left, up, backward)


def _render_dome(material: Material, cells: int = 1, msaa_samples: int = 0) -> np.ndarray:
    """Render the dome, lit only by the sky."""
    environment = Environment(image=_sky(_texel_directions()), samples=_INTEGRAL_SAMPLES)
    return render(build_scene(Object(dome(cells), material), environment=environment), samples=msaa_samples)


def _check_skybox() -> Comparisons:
    """Check the sky as the background, with exposure and Khronos's PBR Neutral tone mapping."""
    environment = Environment(image=_sky(_texel_directions()), visible=True)
    picture = render(build_scene(environment=environment, lighting=Lighting(exposure=2, tone_map="neutral")))
    color = 2 * _sky(-TO_EYE) - 0.04  # no channel is dark enough for the curve's toe
    peak = color.max(axis=-1, keepdims=True)  # and every peak is above its knee, 0.76
    new_peak = 1 - 0.24**2 / (peak + 0.24 - 0.76)
    saturation = 1 / (0.15 * (peak - new_peak) + 1)
    yield compare_picture(picture, srgb_encode(new_peak * (saturation * color / peak + 1 - saturation)))


def _check_mirror() -> Comparisons:
    """Check that a mirror shows the sky along the reflected ray, times a conductor's Fresnel term."""
    eta = np.array([0.2 + 3.9j, 0.9 + 2.5j, 1.1 + 1.0j])
    picture = _render_dome(Material("mirror", eta=eta.real, k=eta.imag))
    yield compare_picture(picture, srgb_encode(fresnel(_NoV, eta) * _sky(_REFLECTED)))


def _check_glass() -> Comparisons:
    """Check that glass shares the light between the reflected ray and the one that Snell's law refracts."""
    for eta in (1.2, 2.4):  # the ray is sensitive to a low index, and the reflection to a high one
        along_surface = (_NoV * DOME_NORMALS - TO_EYE) / eta
        refracted = along_surface - np.sqrt(1 - dot(along_surface, along_surface)) * DOME_NORMALS
        F = fresnel(_NoV, eta)
        radiance = F * _sky(_REFLECTED) + (1 - F) * COLOR * _sky(refracted)
        yield compare_picture(_render_dome(Material("glass", eta=eta, tint=COLOR)), srgb_encode(radiance))


def _check_integral(case: str, cells: int = 1, msaa_samples: int = 0) -> Comparisons:
    """Check the integral of f L n·l against a sum over all of the map's texels, at a lattice of pixels."""
    picture = _render_dome(case_material(case), cells, msaa_samples)
    directions = _texel_directions().reshape(-1, 3)
    solid_angles = (np.pi / _MAP_ROWS) ** 2 * np.sqrt(1 - directions[:, 1:2] ** 2)
    is_sampled = np.zeros((SIDE, SIDE), bool)
    is_sampled[4::8, 4::8] = True
    radiance, (_, brdf) = np.zeros((SIDE, SIDE, 3)), CASES[case]
    for pixel in zip(*is_sampled.nonzero(), strict=True):
        l, v = to_frame(directions, DOME_NORMALS[pixel]), to_frame(TO_EYE[pixel], DOME_NORMALS[pixel])
        above = l[:, 2] > 0
        irradiance = (_sky(directions) * l[:, 2:] * solid_angles)[above]
        radiance[pixel] = (brdf(l[above], v) * irradiance).sum(axis=0)
    yield compare_picture(picture, srgb_encode(radiance), is_sampled)


CHECKS: dict[str, Check] = {
    "model: mirror": _check_mirror,
    "model: glass": _check_glass,
    "environment: skybox": _check_skybox,
    "environment: integral": partial(_check_integral, "modified-phong"),
    "environment: deferred integral": partial(
        _check_integral, "cook-torrance, anisotropic GGX", _DEFERRED_CELLS
    ),
    "environment: deferred, with MSAA": partial(
        _check_integral, "cook-torrance, anisotropic GGX", _DEFERRED_CELLS, msaa_samples=4
    ),
}
