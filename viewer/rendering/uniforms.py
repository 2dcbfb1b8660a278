"""The values of the shading programs' uniforms, with lights in eye space. No OpenGL is needed."""

import math
import struct
from collections.abc import Iterable
from typing import Any

import numpy as np
from pyglm import glm

from viewer.caching import cached_while_alive
from viewer.glsl.features import Features
from viewer.gpu.textures import MirroredTable, Table
from viewer.rendering.view import View, environment_axes
from viewer.scene.camera import half_extent, target_distance
from viewer.scene.fog import Fog
from viewer.scene.light import NO_SPOT, Environment, Light
from viewer.scene.material import Material, declaration_of, parameter_values, textures_of
from viewer.scene.scene import Scene
from viewer.scene.schema.fields import cached_until_edited, declared
from viewer.scene.schema.setting import Color, Vector, rgba, screen_color
from viewer.scene.spectrum import Spectrum
from viewer.scene.texture import Image, Texture
from viewer.sky import panorama_table

Uniforms = dict[str, Any]

_STUDIO = Environment()
_COLOR_SLOTS = ("texture", "emission_texture", "specular_color_texture")
# The fields of `struct Material` that only textures and shaders change.
MATERIAL_CONSTANTS = {
    "metallic_roughness": (1.0, 1.0),
    "specular_texel": (1.0, 1.0, 1.0, 1.0),
    "clearcoat_texel": (1.0, 1.0),
    "occlusion": 1.0,
    "clearcoat_normal": (0.0, 0.0, 1.0),
}
_MATERIAL_LAYOUT = struct.Struct("3f4x 3f4x 4f 3ff 2f8x 4f 2ff4x 3f4x")
# `struct Light` of shaders/lighting/light.glsl, laid out by the std140 rules.
_LAYOUT = struct.Struct("4f 3ff 3ff 3ff 3ff 3f4x")
LIGHT_BYTES = _LAYOUT.size
_NO_SPOT_COSINE = -2.0
_NARROWEST_FADE = 0.001  # as in KHR_lights_punctual
_DARKEST = 1e-4  # a spectrum's RGB is divided by

Reflectances = tuple[tuple[str, Spectrum], ...]  # a material's ambient, diffuse and specular, if spectra


def scene_uniforms(scene: Scene, view: View) -> Uniforms:
    """What every draw of a frame shares."""
    environment = scene.environment or _STUDIO
    uniforms: Uniforms = {
        "u_exposure": scene.lighting.exposure,
        "u_eye_to_environment": environment_axes(scene) * glm.transpose(glm.dmat3(view.matrix)),
        "u_environment_intensity": environment.intensity,
    }
    if environment.image is not None:
        uniforms["u_environment"] = panorama_table(environment.image)
    if (fog := scene.fog) is not None:
        uniforms["u_fog"] = {name: getattr(fog, name) for name in declared(Fog)} | {
            "mode": declared(Fog)["mode"].choices.index(fog.mode),
            "color": screen_color(fog.color)[:3],
        }
    return uniforms


def ray_uniforms(scene: Scene, view: View) -> Uniforms:
    """Those of `shaders/overlay/ray.glsl`."""
    depth = 1 if view.is_perspective else target_distance(scene.camera)
    width, height = half_extent(scene.camera, view.size[0] / view.size[1])
    return {"u_half_extent": (width * depth, height * depth), "u_is_perspective": view.is_perspective}


def material_uniforms(material: Material) -> Uniforms:
    """The material's own values, its model's parameters, and its textures."""
    uniforms = dict(own_uniforms(material)[0])
    for slot, texture in textures_of(material).items():
        srgb = slot in _COLOR_SLOTS and declaration_of(material).physical
        uniforms[f"u_{slot}"], uniforms[f"u_{slot}_map"] = texture_table(texture, srgb)
    return uniforms


def light_uniforms(scene: Scene, view: View, lights: Iterable[int], spectra: Reflectances = ()) -> Uniforms:
    """The elements of `u_lights`, and the ambient light, as they shine on a material with these spectra."""
    return {
        "u_lights": [light_values(scene.lights[index], view.matrix, spectra) for index in lights],
        "u_scene_ambient": shining(scene.lighting.ambient, dict(spectra).get("ambient")),
    }


def reflectances(material: Material, features: Features) -> Reflectances:
    """The material's spectra that are multiplied with the lights' before they are reduced to RGB."""
    return tuple(each for each in own_uniforms(material)[1] if not getattr(features, f"color_is_{each[0]}"))


@cached_until_edited
def packed_material(material: Material) -> bytes:
    """`u_material`, laid out by the std140 rules."""
    values = own_uniforms(material)[0]["u_material"]
    return _MATERIAL_LAYOUT.pack(*flattened(values))


@cached_until_edited
def own_uniforms(material: Material) -> tuple[Uniforms, Reflectances]:
    """What follows from the material's own values."""
    values = parameter_values(material)
    terms = declaration_of(material).terms(values)
    colors = {"ambient": material.ambient, "diffuse": terms["diffuse"], "specular": terms["specular"]}
    uniforms = declaration_of(material).uniforms(values) | {
        "u_material": {
            "emission": rgba(material.emission)[:3],
            "ambient": reflecting(colors["ambient"])[:3],
            "diffuse": reflecting(colors["diffuse"]),
            "specular": reflecting(colors["specular"])[:3],
            "shininess": terms["shininess"],
            **MATERIAL_CONSTANTS,
        },
        "u_alpha_cutoff": material.alpha_cutoff,
        "u_normal_scale": material.normal_scale,
        "u_clearcoat_normal_scale": material.clearcoat_normal_scale,
        "u_occlusion_strength": material.occlusion_strength,
    }
    return uniforms, tuple(each for each in colors.items() if isinstance(each[1], Spectrum))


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


def texture_table(texture: Texture, srgb: bool) -> tuple[Table, dict[str, Any]]:
    """The table, and the `Map` that looks it up."""
    wraps = texture.wrap_u, texture.wrap_v
    lookup = {"u": texture.transform[:3], "v": texture.transform[3:], "uv_set": texture.uv_set}
    return _table(texture.image, wraps, texture.filter, srgb), lookup


@cached_while_alive
def _table(image: Image, wraps: tuple[str, str], filter: str, srgb: bool) -> Table:
    return MirroredTable(
        image.pixels[::-1],
        filter="nearest" if filter == "nearest" else "linear",
        repeat=tuple(wrap != "clamp" for wrap in wraps),
        mipmaps=filter == "mipmap",
        srgb=srgb and image.pixels.dtype == np.uint8,
        mirror=tuple(wrap == "mirror" for wrap in wraps),
    )
