"""COLLADA effects, converted to Blinn-Phong materials."""

from typing import Any
from urllib.parse import unquote

import numpy as np
from collada.material import Map

from viewer.formats.alpha import apply_opacity_map
from viewer.formats.companions import Companions
from viewer.scene.material import Material
from viewer.scene.object import default_material
from viewer.scene.texture import Texture

_LUMINANCE = (0.212671, 0.715160, 0.072169)  # the RGB weights of the COLLADA specification
_MAX_SHININESS = 128  # OpenGL's limit
# pycollada's name for each unsupported map, and its name in the warning.
_UNSUPPORTED_MAPS = {
    "specular": "specular",
    "shininess": "shininess",
    "reflective": "reflection",
    "bumpmap": "bump",
}


def convert_effect(effect: Any, companions: Companions) -> Material:
    """Build a Blinn-Phong material from a pycollada effect, and load its textures.

    Exporters write arbitrary ambient and specular colours, so the ambient colour follows the diffuse one, and
    the specular colour is the default material's, or black if the shininess is below 1.
    """

    def load_texture(value: Any) -> Texture | None:
        if not isinstance(value, Map):
            return None
        image = companions.load_image(unquote(value.sampler.surface.image.path))
        return None if image is None else Texture(image)

    for name, kind in _UNSUPPORTED_MAPS.items():
        if isinstance(value := getattr(effect, name), Map) and (name != "bumpmap" or _is_bump(value)):
            companions.source.note(f"its {kind} maps are left out")
    color = (np.rint(255 * _color(effect.diffuse, 1)[:3]) / 255).tolist()  # 8-bit, like vertex colours
    exponent = effect.shininess if isinstance(effect.shininess, float) else 0
    emission_texture = load_texture(effect.emission)
    opacity, opaque_mode = _opacity(effect)
    diffuse_texture, alpha_mode = apply_opacity_map(
        companions, load_texture(effect.diffuse), load_texture(effect.transparent), "ZERO" in opaque_mode
    )
    return Material(
        ambient=color,
        diffuse=color if opacity == 1 else (*color, opacity),
        specular=default_material().specular if exponent >= 1 else 0,
        shininess=min(max(exponent, 0), _MAX_SHININESS),
        emission=_color(effect.emission, 0 if emission_texture is None else 1)[:3].tolist(),
        alpha_mode="blend" if opacity < 1 else alpha_mode,
        texture=diffuse_texture,
        emission_texture=emission_texture,
    )


def _is_bump(value: Any) -> bool:
    """Return whether a map really is a bump map: pycollada takes any texture in an `<extra>` for one."""
    return "bump" in value.xmlnode.getparent().tag


def _color(value: Any, default: float) -> np.ndarray:
    """Return a colour value as RGBA from 0 to 1. A texture or None gives `default` in every channel."""
    is_color = isinstance(value, tuple | list) and len(value) >= 4
    return np.clip(value[:4], 0, 1) if is_color else np.full(4, float(default))


def _opacity(effect: Any) -> tuple[float, str]:
    """Return an effect's constant opacity, apart from any texture, and its `opaque` mode, such as "A_ONE".

    An opacity of 0 becomes 1, because several exporters write 0 and mean opaque. In the modes A_ZERO and
    RGB_ZERO, a value of 0 means opaque.
    """
    element = effect.xmlnode.find(".//{*}transparent")
    mode = "A_ONE" if element is None else element.get("opaque", "A_ONE")
    has_transparency = effect.xmlnode.find(".//{*}transparency") is not None
    amount = effect.transparency if has_transparency and isinstance(effect.transparency, float) else 1
    if isinstance(effect.transparent, Map):
        opacity = 1 if "ZERO" in mode else amount
    elif effect.transparent is None:
        opacity = amount * _color(effect.diffuse, 1)[3]
    else:
        color = _color(effect.transparent, 1)
        amount *= color[:3] @ _LUMINANCE if mode.startswith("RGB") else color[3]
        opacity = 1 - amount if "ZERO" in mode else amount
    return float(opacity) if 0.001 < opacity < 0.999 else 1.0, mode
