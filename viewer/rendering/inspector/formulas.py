"""The built-in models' formulas as text, for the report. The tests hold them to the shaders' values."""

import math

from viewer.rendering.draws import Draw
from viewer.rendering.inspector.rows import Symbols
from viewer.scene.material import Material
from viewer.scene.schema.setting import Vector, rgba

Formulas = dict[str, str]  # for some of F, D, G, "f diffuse" and "f specular"

_LAMBERT = "{M.diffuse} / π"
_MICROFACETS = "{F} × {D} × {G} / (4 × {n·l} × {n·v})"
_SCHLICK = "{f0} + (1 − {f0}) × (1 − {v·h})^5"
_DIELECTRIC = (
    "(({g} − {v·h}) / ({g} + {v·h}))^2 / 2 + (({eta}^2 × {v·h} − {g}) / ({eta}^2 × {v·h} + {g}))^2 / 2"
    "; g = √(eta^2 − 1 + (v·h)^2)"
)
_CONDUCTOR = "fresnel({v·h}, {eta}, {k}); Fresnel's equations for the index eta + ik"
_DISTRIBUTIONS = {
    "beckmann": "exp((1 − 1 / {n·h}^2) / {m}^2) / (π × {m}^2 × {n·h}^4)",
    "ggx": "{m}^2 / (π × ({n·h}^2 × ({m}^2 − 1) + 1)^2)",
}
_V_GROOVE = "min(1, 2 × {n·h} × min({n·l}, {n·v}) / {v·h})"
_SMITH_GGX = "4 / (1 + √(1 + {m}^2 × (1 / {n·l}^2 − 1))) / (1 + √(1 + {m}^2 × (1 / {n·v}^2 − 1)))"
_SMOOTHEST_ALPHA = 0.002  # as in shaders/brdf/models/metallic-roughness.glsl


def formulas_of(draw: Draw, texel: Vector, v_dot_h: float) -> tuple[Formulas, Symbols]:
    """With the parameters that they name. `texel` holds the factors on metallic and roughness."""
    material = draw.material
    if material.model == "cook-torrance":
        return _cook_torrance(material, v_dot_h)
    if material.model == "metallic-roughness":
        return _metallic_roughness(draw, texel)
    if material.model == "modified-phong":
        lobe = "{M.specular} × ({shininess} + 2) / (2 × π) × max({r·v}, 0)^{shininess}"
        return {"f diffuse": _LAMBERT, "f specular": lobe}, {}
    return ({"f diffuse": _LAMBERT} if material.model == "lambert" else {}), {}


def _cook_torrance(material: Material, v_dot_h: float) -> tuple[Formulas, Symbols]:
    along, across = material.roughness
    formulas = {"f diffuse": _LAMBERT, "f specular": "{M.specular} × " + _MICROFACETS}
    symbols = {"m": along, "f0": rgba(material.f0)[:3], "eta": material.eta, "k": material.k}
    if material.fresnel == "schlick":
        formulas["F"] = _SCHLICK
    elif any(material.k) or min(material.eta) <= 1:  # g would be complex
        formulas["F"] = _CONDUCTOR
    else:
        formulas["F"] = _DIELECTRIC
        symbols["g"] = tuple(math.sqrt(eta**2 - 1 + v_dot_h**2) for eta in material.eta)
    if along == across and material.distribution in _DISTRIBUTIONS:
        formulas["D"] = _DISTRIBUTIONS[material.distribution]
    if material.masking == "v-groove":
        formulas["G"] = _V_GROOVE
    elif along == across and material.distribution == "ggx":
        formulas["G"] = _SMITH_GGX
    return formulas, symbols


def _metallic_roughness(draw: Draw, texel: Vector) -> tuple[Formulas, Symbols]:
    material, features = draw.material, draw.variant.features
    formulas = {"D": _DISTRIBUTIONS["ggx"], "G": _SMITH_GGX}
    if not (features.has_clearcoat or features.has_specular_extensions):
        formulas["F"] = "1 − (0.96 × (1 − {metallic}) + {metallic} × (1 − {M.diffuse})) × (1 − (1 − {v·h})^5)"
        formulas["f diffuse"] = "(1 − {metallic}) × 0.96 × (1 − (1 − {v·h})^5) × " + _LAMBERT
        formulas["f specular"] = _MICROFACETS
    alpha = max((material.roughness * texel[1]) ** 2, _SMOOTHEST_ALPHA)
    return formulas, {"m": alpha, "metallic": material.metallic * texel[0]}
