"""Material presets, and the conversion of a material to another reflectance model.

The presets are in `assets/materials`. A classic one, such as `gold`, uses OpenGL's Blinn-Phong model, and may
have a physically based counterpart, `physical-gold`.
"""

import copy
import re
import tomllib
from functools import cache
from typing import Any

import numpy as np

from viewer.errors import ViewerError, suggestion
from viewer.files import bundled_path, read_text
from viewer.scene.color import linear_to_srgb, srgb_to_linear
from viewer.scene.material import Material, declaration_of, explicit_parameters, reset_parameters
from viewer.scene.schema.setting import Color, Vector, rgba

_PHYSICAL_PREFIX = "physical-"
_DEFAULT_AMBIENT_LIGHT = 0.2  # as `Lighting.ambient`


def preset_names() -> list[str]:
    """List the built-in material presets.

    Returns:
        The names that `preset` takes, such as `"gold"`, `"red-plastic"` and `"physical-gold"`.
    """
    return list(_preset_tables())


def preset(name: str, model: Any = None) -> Material:
    """Create a material from a built-in preset.

    Args:
        name: One of `preset_names()`, such as `"gold"` or `"red plastic"`. Case is ignored, and spaces and
            underscores count as hyphens. `physical-` may be left out where no other preset has the name.
        model: A reflectance model to convert the preset to, keeping its appearance: a built-in model's name,
            or a model from `viewer.brdf.load`. None keeps the preset's own model.

    Returns:
        A new material, which the caller is free to edit.

    Raises:
        ViewerError: If the preset or the model is unknown.
    """
    key = re.sub(r"[\s_]+", "-", name.strip().lower()).replace("aluminum", "aluminium")
    if key not in _preset_tables():
        key = _PHYSICAL_PREFIX + key
    if key not in _preset_tables():
        raise ViewerError(f"unknown material {name!r}; {suggestion(name, _preset_tables())}")
    material = Material(**_preset_tables()[key], name=key)
    return material if model is None else with_model(material, model)


def with_model(material: Material, model: Any) -> Material:
    """Return a copy of the material that uses `model`: a built-in name, or a model from `viewer.brdf.load`.

    An unnamed material keeps its numbers. A named one keeps its appearance instead: an unedited preset
    becomes its classic or physical counterpart if it has one, and otherwise the colours are converted between
    sRGB and linear light, if the two models differ in that.
    """
    target = declaration_of(Material(model))
    if material.name in _preset_tables() and material == preset(material.name):
        classic_name = material.name.removeprefix(_PHYSICAL_PREFIX)
        counterpart = _PHYSICAL_PREFIX + classic_name if target.physical else classic_name
        material = preset(counterpart) if counterpart in _preset_tables() else material
    converted = copy.deepcopy(material)
    if material.name == _PHYSICAL_PREFIX + "default" and target is not declaration_of(material):
        # The default material's other parameters were chosen for its own model.
        reset_parameters(converted, explicit_parameters(material).keys() - {"diffuse"})
    if material.name and target.physical != declaration_of(material).physical:
        _convert_color_space(converted, target.physical)
    converted.model = model
    return converted


def _convert_color_space(material: Material, to_linear: bool) -> None:
    """Convert the material's colours between sRGB and linear light in place, and reset its highlight.

    Converting to sRGB also sets the model to `blinn-phong`, with the default preset's highlight.
    """
    material.diffuse = _convert_color(material.diffuse, to_linear)
    material.emission = _convert_color(material.emission, to_linear)
    material.ambient = _convert_color(material.ambient, to_linear, _DEFAULT_AMBIENT_LIGHT)
    # Classic and physical models interpret these two differently.
    reset_parameters(material, ("specular", "shininess"))
    if not to_linear:
        material.model = "blinn-phong"  # a user's model may have parameters with these two names
        material.specular, material.shininess = preset("default").specular, preset("default").shininess


def _convert_color(color: Color, to_linear: bool, light: float = 1.0) -> Vector:
    """Convert a reflectance to linear or to sRGB, so that it looks the same at the intensity `light`."""
    transfer = srgb_to_linear if to_linear else linear_to_srgb
    *channels, alpha = rgba(color)
    converted = transfer(light * np.array(channels)) / light
    return (*(round(value, 6) for value in converted.tolist()), alpha)


@cache
def _preset_tables() -> dict[str, dict[str, Any]]:
    """Load every preset's `Material` arguments, by name."""
    files = sorted(bundled_path("assets/materials").glob("*.toml"))
    return {name: table for file in files for name, table in tomllib.loads(read_text(file)).items()}
