"""Checks of the analytic reflectance models: each BRDF's values, and its picture under two lights."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import ArrayLike

from viewer.brdf.loading import load
from viewer.scene.light import Light
from viewer.scene.material import Material
from viewer.scene.object import Object
from viewer.selftest.comparison import ARITHMETIC, Check, Comparison, Comparisons, compare, compare_picture
from viewer.selftest.formulas import (
    MIRROR_XY,
    Brdf,
    beckmann_v_groove,
    direction,
    dot,
    fresnel,
    gaussian_smith,
    ggx_smith,
    normalize,
    schlick,
    srgb_encode,
    to_frame,
)
from viewer.selftest.scenery import DOME_NORMALS, POINTS, TO_EYE, build_scene, dome, render

COLOR, _SPECULAR = np.array([0.6, 0.35, 0.15]), np.array([0.25, 0.35, 0.45])
_LAMBERT = COLOR / np.pi
_GOLD = np.array([0.143 + 3.983j, 0.375 + 2.386j, 1.442 + 1.603j])  # complex indices of refraction
_LOBES = np.array([(-1.0, -0.9, 0.95, 12), (0.7, 0.7, 0.6, 4)])  # Cx, Cy, Cz and n

# A point light near the eye, and a directional one that grazes the dome: homogeneous positions, and colours.
_LIGHTS = (((-1.0, 1.5, 3.0, 1), (0.6, 0.6, 0.6)), ((1.0, -0.4, 0.3, 0), (0.3, 0.4, 0.5)))
_GRAZING_COSINE = 0.05  # below this n·l a highlight is cut off, and sRGB magnifies small errors
_POLE_COSINE = 0.999  # above this, a direction is too near the normal to have a well-defined azimuth

_MINNAERT_GLSL = """\
#include "math.glsl"
uniform vec3 tint = vec3(0.6, 0.35, 0.15);  // color
uniform float darkening = 1.0;              // 0..4
vec3 brdf(vec3 l, vec3 v) { return tint / PI * pow(l.z * v.z, darkening); }
"""


def metallic_roughness(
    l: np.ndarray,
    v: np.ndarray,
    base: np.ndarray = COLOR,
    metallic: float = 0.4,
    roughness: float = 0.6,
    f0: ArrayLike = 0.04,
    specular: float = 1,
    clearcoat: float = 0,
    clearcoat_roughness: float = 1,
) -> np.ndarray:
    """Return the BRDF of glTF 2.0's Appendix B, with KHR_materials_specular and KHR_materials_clearcoat."""
    VoH, facets = dot(v, normalize(l + v)), ggx_smith(l, v, roughness**2, roughness**2)
    F = specular * schlick(VoH, f0)
    dielectric = (1 - F.max(axis=-1, keepdims=True)) * base / np.pi + F * facets
    under_coat = (1 - metallic) * dielectric + metallic * schlick(VoH, base) * facets
    coat = clearcoat * schlick(v[..., 2:], 0.04)
    return (1 - coat) * under_coat + coat * ggx_smith(l, v, clearcoat_roughness**2, clearcoat_roughness**2)


def _cosine_power(a: np.ndarray, b: np.ndarray, exponent: float) -> np.ndarray:
    """Return max(a·b, 0) to a power, which is the shape of the classic highlights."""
    return dot(a, b).clip(0) ** exponent


# For each case: the material's parameters, and the BRDF. A case's name starts with its model's.
CASES: dict[str, tuple[dict[str, object], Brdf]] = {
    "lambert": ({}, lambda l, v: _LAMBERT),
    "phong": (
        {"specular": _SPECULAR, "shininess": 8},
        lambda l, v: _LAMBERT + _SPECULAR * _cosine_power(MIRROR_XY * l, v, 8) / (np.pi * l[..., 2:]),
    ),
    "blinn-phong": (
        {"specular": _SPECULAR, "shininess": 20},
        lambda l, v: _LAMBERT + _SPECULAR * normalize(l + v)[..., 2:] ** 20 / (np.pi * l[..., 2:]),
    ),
    "modified-phong": (
        {"specular": _SPECULAR, "shininess": 4},
        lambda l, v: _LAMBERT + _SPECULAR * (4 + 2) / (2 * np.pi) * _cosine_power(MIRROR_XY * l, v, 4),
    ),
    "lafortune": (
        {"lobes": _LOBES},
        lambda l, v: _LAMBERT + sum(_cosine_power(lobe[:3] * l, v, lobe[3]) for lobe in _LOBES),
    ),
    "cook-torrance": (
        {"specular": _SPECULAR, "roughness": 0.4, "eta": _GOLD.real, "k": _GOLD.imag},
        lambda l, v: (
            _LAMBERT + _SPECULAR * fresnel(dot(l, normalize(l + v)), _GOLD) * beckmann_v_groove(l, v, 0.4)
        ),
    ),
    "cook-torrance, anisotropic GGX": (
        {"roughness": (0.3, 0.6), "distribution": "ggx", "masking": "smith", "fresnel": "schlick", "f0": 0.4},
        lambda l, v: _LAMBERT + schlick(dot(l, normalize(l + v)), 0.4) * ggx_smith(l, v, 0.3, 0.6),
    ),
    "cook-torrance, Gaussian": (
        {"roughness": 0.3, "distribution": "gaussian", "masking": "smith", "eta": 4},
        lambda l, v: _LAMBERT + fresnel(dot(l, normalize(l + v)), 4) * gaussian_smith(l, v, 0.3),
    ),
    "metallic-roughness": ({"metallic": 0.4, "roughness": 0.6}, metallic_roughness),
    "metallic-roughness, black": (
        {"diffuse": 0, "roughness": 0.4},
        partial(metallic_roughness, base=np.zeros(3), metallic=0, roughness=0.4),
    ),
}


def case_material(name: str) -> Material:
    """Build the material of one of the `CASES`. Its diffuse colour is `COLOR`, unless the case has one."""
    return Material(name.partition(",")[0], **{"diffuse": COLOR} | CASES[name][0])


def compare_lit_dome(material: Material, brdf: Brdf) -> Comparison:
    """Render the dome under two lights, and compare it with the sum of π f n·l times each light's colour."""
    v, radiance, is_regular = to_frame(TO_EYE, DOME_NORMALS), np.zeros_like(POINTS), []
    for (*position, w), color in _LIGHTS:
        l = to_frame(normalize(position - w * POINTS), DOME_NORMALS)
        is_lit = l[..., 2] > 0
        radiance[is_lit] += np.pi * brdf(l[is_lit], v[is_lit]) * l[is_lit][:, 2:] * color
        is_regular += [
            abs(l[..., 2]) > _GRAZING_COSINE,
            np.maximum(l, normalize(l + v))[..., 2] < _POLE_COSINE,
        ]
    lights = [Light(position=position, diffuse=color, specular=color) for position, color in _LIGHTS]
    picture = render(build_scene(Object(dome(), material), lights=lights))
    is_physical = material.model not in ("phong", "blinn-phong")
    wanted = srgb_encode(radiance) if is_physical else radiance
    return compare_picture(picture, wanted, np.all(is_regular, axis=0))


def _compare_model(material: Material, brdf: Brdf) -> Comparisons:
    """Compare a model's picture, and the values that the BRDF laboratory gets from it."""
    yield compare_lit_dome(material, brdf)
    directions = direction(np.radians([5, 30, 55, 80])[:, None], np.radians([10, 100, 185])).reshape(-1, 3)
    l, v = directions[:, None], directions
    yield compare("f", load(material)(l, v), brdf(l, v), ARITHMETIC)


def _check_builtin_model(name: str) -> Comparisons:
    """Check one of the `CASES`."""
    return _compare_model(case_material(name), CASES[name][1])


def _check_user_model() -> Comparisons:
    """Check a model from a GLSL file, with one parameter set and one left at its initialiser."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "minnaert.glsl")
        path.write_text(_MINNAERT_GLSL)
        material = Material(load(path, darkening=0.5))
        yield from _compare_model(material, lambda l, v: _LAMBERT * np.sqrt((l * v)[..., 2:]))


CHECKS: dict[str, Check] = {
    **{f"model: {name}": partial(_check_builtin_model, name) for name in CASES},
    "model: a user's GLSL": _check_user_model,
}
