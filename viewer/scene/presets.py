"""Ready-made materials, and carrying a material over to another model."""

import copy
import re
import tomllib
from functools import cache
from typing import Any

import numpy as np

from viewer.errors import ViewerError, suggestion
from viewer.files import bundled, read_text
from viewer.scene.material import Material, declaration_of, forget, given_parameters
from viewer.scene.schema.setting import Color, Vector, rgba
from viewer.scene.srgb import srgb_decoded, srgb_encoded

_PHYSICAL = "physical-"
_USUAL_AMBIENT_LIGHT = 0.2


def preset_names() -> list[str]:
    return list(_presets())


def preset(name: str, model: Any = None) -> Material:
    """A new material from a preset, such as "gold" or "red plastic", adapted to `model` if one is given."""
    key = re.sub(r"[\s_]+", "-", name.strip().lower()).replace("aluminum", "aluminium")
    if key not in _presets():
        key = _PHYSICAL + key
    if key not in _presets():
        raise ViewerError(f"unknown material {name!r}; {suggestion(name, _presets())}")
    material = Material(**_presets()[key], name=key)
    return material if model is None else with_model(material, model)


def with_model(material: Material, model: Any) -> Material:
    """A copy under another model: a name, or what `viewer.brdf.load` gives.

    Numbers that the user stated stay as they are. A named material keeps its look instead: a preset
    changes to its counterpart, and other colours are converted between screen values and linear light.
    """
    wanted = declaration_of(Material(model))
    if material.name in _presets() and material == preset(material.name):
        plain = material.name.removeprefix(_PHYSICAL)
        counterpart = _PHYSICAL + plain if wanted.physical else plain
        material = preset(counterpart) if counterpart in _presets() else material
    changed = copy.deepcopy(material)
    if material.name == _PHYSICAL + "default" and wanted is not declaration_of(material):
        forget(changed, given_parameters(material).keys() - {"diffuse"})
    if material.name and wanted.physical != declaration_of(material).physical:
        _convert(changed, wanted.physical)
    changed.model = model
    return changed


def _convert(material: Material, to_linear: bool) -> None:
    material.diffuse = _recoded(material.diffuse, to_linear)
    material.emission = _recoded(material.emission, to_linear)
    material.ambient = _recoded(material.ambient, to_linear, _USUAL_AMBIENT_LIGHT)
    forget(material, ("specular", "shininess"))  # they mean something else on the other side
    if not to_linear:
        material.model = "blinn-phong"  # a user's model may read these two names otherwise
        material.specular, material.shininess = preset("default").specular, preset("default").shininess


def _recoded(color: Color, to_linear: bool, light: float = 1.0) -> Vector:
    """The colour that looks the same under `light`, across the sRGB transfer function."""
    recode = srgb_decoded if to_linear else srgb_encoded
    *channels, alpha = rgba(color)
    return (*(round(value, 6) for value in (recode(light * np.array(channels)) / light).tolist()), alpha)


@cache
def _presets() -> dict[str, dict[str, Any]]:
    files = sorted(bundled("assets/materials").glob("*.toml"))
    return {name: table for file in files for name, table in tomllib.loads(read_text(file)).items()}
