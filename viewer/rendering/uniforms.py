"""The uniform values of the shading programs: scene, material and lights. This needs no OpenGL.

Lights are given to the shaders in eye space. A colour may be a `Spectrum`, which is reduced to RGB here.
"""

import math
import struct
from collections.abc import Iterable
from typing import Any

import numpy as np
from pyglm import glm

from viewer.caching import cached_while_alive
from viewer.glsl.features import Features
from viewer.gpu.textures import MaterialTable, Table
from viewer.ibl import environment_map_table
from viewer.rendering.view import View, environment_axes
from viewer.scene.camera import image_plane, target_distance
from viewer.scene.color import Spectrum
from viewer.scene.light import NO_SPOT, Environment, Fog, Light
from viewer.scene.material import Material, declaration_of, parameter_values, textures_of
from viewer.scene.scene import Scene
from viewer.scene.schema.fields import cached_until_edited, declared_settings
from viewer.scene.schema.setting import Color, Vector, rgba, screen_color
from viewer.scene.texture import Image, Texture

Uniforms = dict[str, Any]

_DEFAULT_ENVIRONMENT = Environment()
_SRGB_SLOTS = ("texture", "emission_texture", "specular_color_texture")  # the fields that hold colours
# The initial values of the fields of `struct Material` that only textures and shaders change.
MATERIAL_CONSTANTS = {
    "metallic_roughness": (1.0, 1.0),
    "specular_texel": (1.0, 1.0, 1.0, 1.0),
    "clearcoat_texel": (1.0, 1.0),
    "occlusion": 1.0,
    "clearcoat_normal": (0.0, 0.0, 1.0),
}
# The std140 layouts of `struct Material` and `struct Light`, of material.glsl and light.glsl in
# shaders/lighting. "3f" is a vec3, and "4x" is four bytes of padding.
_MATERIAL_LAYOUT = struct.Struct("3f4x 3f4x 4f 3ff 2f8x 4f 2ff4x 3f4x")
_LIGHT_LAYOUT = struct.Struct("4f 3ff 3ff 3ff 3ff 3f4x")
LIGHT_BYTES = _LIGHT_LAYOUT.size
_NO_SPOT_COSINE = -2.0  # below every real cosine, so that the cone excludes nothing
_MIN_SPOT_FADE = 0.001  # the least cos(inner cutoff) - cos(cutoff), as in KHR_lights_punctual
_MIN_REFLECTANCE = 1e-4  # `light_rgb` divides by a spectrum's RGB, so that must not be 0

# The (name, spectrum) of each of a material's ambient, diffuse and specular colours that is a spectrum.
Reflectances = tuple[tuple[str, Spectrum], ...]


def scene_uniforms(scene: Scene, view: View) -> Uniforms:
    """Return the uniforms that all draws of a pane share: exposure, environment and fog."""
    environment = scene.environment or _DEFAULT_ENVIRONMENT
    uniforms: Uniforms = {
        "u_exposure": scene.lighting.exposure,
        "u_eye_to_environment": environment_axes(scene) * glm.transpose(glm.dmat3(view.matrix)),
        "u_environment_intensity": environment.intensity,
    }
    if environment.image is not None:
        uniforms["u_environment"] = environment_map_table(environment.image)
    if (fog := scene.fog) is not None:
        uniforms["u_fog"] = {name: getattr(fog, name) for name in declared_settings(Fog)} | {
            "mode": declared_settings(Fog)["mode"].choices.index(fog.mode),
            "color": screen_color(fog.color)[:3],
        }
    return uniforms


def ray_uniforms(scene: Scene, view: View) -> Uniforms:
    """Return the uniforms from which `shaders/overlay/ray.glsl` builds each pixel's view ray."""
    depth = 1 if view.is_perspective else target_distance(scene.camera)
    plane = image_plane(scene.camera, view.size[0] / view.size[1])
    return {"u_image_plane": plane * depth, "u_is_perspective": view.is_perspective}


def material_uniforms(material: Material) -> Uniforms:
    """Return all of a material's uniforms: its colours, its model's parameters and its textures."""
    uniforms = dict(material_values(material)[0])
    for slot, texture in textures_of(material).items():
        srgb = slot in _SRGB_SLOTS and declaration_of(material).physical
        uniforms[f"u_{slot}"], uniforms[f"u_{slot}_map"] = texture_table(texture, srgb)
    return uniforms


def light_uniforms(scene: Scene, view: View, lights: Iterable[int], spectra: Reflectances = ()) -> Uniforms:
    """Return `u_lights` for the lights with these indices, and the scene's ambient light.

    `spectra` are those of the material that is lit. They change the lights' colours, as `light_rgb` says.
    """
    return {
        "u_lights": [light_struct(scene.lights[index], view.matrix, spectra) for index in lights],
        "u_scene_ambient": light_rgb(scene.lighting.ambient, dict(spectra).get("ambient")),
    }


def spectral_reflectances(material: Material, features: Features) -> Reflectances:
    """Return the material's spectra that are multiplied with the lights' before the reduction to RGB.

    A colour that the vertex colours replace is left out.
    """
    _, spectra = material_values(material)
    return tuple((name, spectrum) for name, spectrum in spectra if not getattr(features, f"color_is_{name}"))


@cached_until_edited
def pack_material(material: Material) -> bytes:
    """Return `u_material` as bytes, laid out by the std140 rules."""
    values = material_values(material)[0]["u_material"]
    return _MATERIAL_LAYOUT.pack(*flatten_fields(values))


@cached_until_edited
def material_values(material: Material) -> tuple[Uniforms, Reflectances]:
    """Return a material's uniforms apart from its textures, and those of its colours that are spectra.

    The result is cached, so copy the dict before changing it.
    """
    values = parameter_values(material)
    terms = declaration_of(material).terms(values)
    colors = {"ambient": material.ambient, "diffuse": terms["diffuse"], "specular": terms["specular"]}
    uniforms = declaration_of(material).uniforms(values) | {
        "u_material": {
            "emission": rgba(material.emission)[:3],
            "ambient": reflectance_rgba(colors["ambient"])[:3],
            "diffuse": reflectance_rgba(colors["diffuse"]),
            "specular": reflectance_rgba(colors["specular"])[:3],
            "shininess": terms["shininess"],
            **MATERIAL_CONSTANTS,
        },
        "u_alpha_cutoff": material.alpha_cutoff,
        "u_normal_scale": material.normal_scale,
        "u_clearcoat_normal_scale": material.clearcoat_normal_scale,
        "u_occlusion_strength": material.occlusion_strength,
    }
    return uniforms, tuple((name, color) for name, color in colors.items() if isinstance(color, Spectrum))


def light_struct(light: Light, view: glm.dmat4, spectra: Reflectances = ()) -> dict[str, Any]:
    """Return the fields of `struct Light` in declaration order. `view` is the view matrix.

    `spectra` are those of the material that is lit, as in `light_uniforms`.
    """
    position, direction = eye_position(light, view), eye_spot_direction(light, view)
    cosine = math.cos(math.radians(light.spot_cutoff)) if light.spot_cutoff != NO_SPOT else _NO_SPOT_COSINE
    inner, reflectances = light.spot_inner_cutoff, dict(spectra)
    fade = 0.0 if inner is None else 1 / max(math.cos(math.radians(inner)) - cosine, _MIN_SPOT_FADE)
    return {
        "position": tuple(position),
        "ambient": light_rgb(light.ambient, reflectances.get("ambient")),
        "spot_cosine": cosine,
        "diffuse": light_rgb(light.diffuse, reflectances.get("diffuse")),
        "spot_exponent": light.spot_exponent,
        "specular": light_rgb(light.specular, reflectances.get("specular")),
        "inverse_range": 1 / (light.range or math.inf),
        "spot_direction": tuple(direction),
        "spot_fade": fade,
        "attenuation": light.attenuation,
    }


def pack_lights(lights: Iterable[dict[str, Any]]) -> bytes:
    """Pack the results of `light_struct` as the uniform block `Lights`. No lights give one zeroed element."""
    return b"".join(_LIGHT_LAYOUT.pack(*flatten_fields(light)) for light in lights) or bytes(LIGHT_BYTES)


def flatten_fields(fields: dict[str, Any]) -> list[float]:
    """Return the numbers of a struct's fields as one flat list, in order."""
    return [x for field in fields.values() for x in (field if type(field) is tuple else (field,))]


def eye_position(light: Light, view: glm.dmat4) -> glm.dvec4:
    """Return a light's position in eye space with w = 1, or the unit direction toward it with w = 0."""
    position = glm.dvec4(*light.position)
    position = view * position if light.space == "world" else position
    return position / position.w if position.w else _normalize_or_zero(position)


def eye_spot_direction(light: Light, view: glm.dmat4) -> glm.dvec3:
    """Return the unit axis of a spot light's cone, in eye space."""
    direction = glm.dvec3(*light.spot_direction)
    return _normalize_or_zero(glm.dmat3(view) * direction if light.space == "world" else direction)


def _normalize_or_zero(vector: Any) -> Any:
    return glm.normalize(vector) if any(vector) else vector


def reflectance_rgba(color: Color) -> Vector:
    """Return a material's colour as RGBA. A spectrum's channels are kept above 0."""
    if isinstance(color, Spectrum):
        return (*(max(channel, _MIN_REFLECTANCE) for channel in color.rgb()), 1.0)
    return rgba(color)


def light_rgb(color: Color, reflectance: Spectrum | None) -> Vector:
    """Return a light's colour as RGB.

    If the light I and the reflectance r are both spectra, return RGB(r·I) / RGB(r), so that the shader's
    product with RGB(r) equals the spectral product.
    """
    if reflectance is None or not isinstance(color, Spectrum):
        return rgba(color)[:3]
    products, channels = reflectance.rgb(color), reflectance_rgba(reflectance)
    return tuple(product / channel for product, channel in zip(products, channels, strict=False))


def texture_table(texture: Texture, srgb: bool) -> tuple[Table, dict[str, Any]]:
    """Return a texture's `Table`, and its `struct UvTransform`, which includes the UV set.

    With `srgb`, an 8-bit image is decoded to linear values when it is sampled. Float images never are.
    """
    wraps = texture.wrap_u, texture.wrap_v
    uv_map = {"u": texture.transform[:3], "v": texture.transform[3:], "uv_set": texture.uv_set}
    min_filter = texture.min_filter or (
        "linear-mipmap-linear" if texture.filter == "mipmap" else texture.filter
    )
    return _cached_table(texture.image, wraps, texture.filter, min_filter, srgb), uv_map


@cached_while_alive
def _cached_table(image: Image, wraps: tuple[str, str], filter: str, min_filter: str, srgb: bool) -> Table:
    """Return an image with this sampler state as a table, bottom row first, cached while the image lives."""
    return MaterialTable(
        image.pixels[::-1],
        filter="nearest" if filter == "nearest" else "linear",
        repeat=tuple(wrap != "clamp" for wrap in wraps),
        mipmaps="mipmap" in min_filter,
        srgb=srgb and image.pixels.dtype == np.uint8,
        mirror=tuple(wrap == "mirror" for wrap in wraps),
        min_filter=min_filter.upper().replace("-", "_"),
    )
