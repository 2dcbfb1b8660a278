"""The lights as the shaders take them: in eye space, with RGB colours."""

import math
import struct
from collections.abc import Iterable
from typing import Any

from pyglm import glm

from viewer.scene.light import NO_SPOT, Light
from viewer.scene.schema.setting import Color, Vector, rgba
from viewer.scene.spectrum import Spectrum

# `struct Light` of shaders/lighting/light.glsl, laid out by the std140 rules.
_LAYOUT = struct.Struct("4f 3ff 3ff 3ff 3ff 3f4x")
LIGHT_BYTES = _LAYOUT.size
_NO_SPOT_COSINE = -2.0
_NARROWEST_FADE = 0.001  # as in KHR_lights_punctual
_DARKEST = 1e-4  # a spectrum's RGB is divided by

Reflectances = tuple[tuple[str, Spectrum], ...]  # a material's ambient, diffuse and specular, if spectra


def light_values(light: Light, view: glm.dmat4, spectra: Reflectances = ()) -> dict[str, Any]:
    """The fields of `struct Light`, in order."""
    position, direction = eye_position(light, view), eye_spot_direction(light, view)
    cosine = math.cos(math.radians(light.spot_cutoff)) if light.spot_cutoff != NO_SPOT else _NO_SPOT_COSINE
    inner, reflectances = light.spot_inner_cutoff, dict(spectra)
    fade = 0.0 if inner is None else 1 / max(math.cos(math.radians(inner)) - cosine, _NARROWEST_FADE)
    return {
        "position": tuple(position),
        "ambient": shining(light.ambient, reflectances.get("ambient")),
        "spot_cosine": cosine,
        "diffuse": shining(light.diffuse, reflectances.get("diffuse")),
        "spot_exponent": light.spot_exponent,
        "specular": shining(light.specular, reflectances.get("specular")),
        "inverse_range": 1 / (light.range or math.inf),
        "spot_direction": tuple(direction),
        "spot_fade": fade,
        "attenuation": light.attenuation,
    }


def packed(lights: Iterable[dict[str, Any]]) -> bytes:
    """The contents of the uniform block `Lights`, which has room for one even if there are none."""
    return b"".join(_LAYOUT.pack(*flattened(light)) for light in lights) or bytes(LIGHT_BYTES)


def flattened(fields: dict[str, Any]) -> list[float]:
    """The numbers of a struct's fields, in order."""
    return [x for field in fields.values() for x in (field if type(field) is tuple else (field,))]


def eye_position(light: Light, view: glm.dmat4) -> glm.dvec4:
    """With w = 1, or with w = 0 and unit length."""
    position = glm.dvec4(*light.position)
    position = view * position if light.space == "world" else position
    return position / position.w if position.w else _unit(position)


def eye_spot_direction(light: Light, view: glm.dmat4) -> glm.dvec3:
    direction = glm.dvec3(*light.spot_direction)
    return _unit(glm.dmat3(view) * direction if light.space == "world" else direction)


def _unit(vector: Any) -> Any:
    return glm.normalize(vector) if any(vector) else vector


def reflecting(color: Color) -> Vector:
    """A material's colour as four numbers."""
    if isinstance(color, Spectrum):
        return (*(max(channel, _DARKEST) for channel in color.rgb()), 1.0)
    return rgba(color)


def shining(color: Color, reflectance: Spectrum | None) -> Vector:
    """A light's RGB. For two spectra it is chosen so that the shader's RGB product comes to RGB(r·I)."""
    if reflectance is None or not isinstance(color, Spectrum):
        return rgba(color)[:3]
    return tuple(
        both / own for both, own in zip(reflectance.rgb(color), reflecting(reflectance), strict=False)
    )
