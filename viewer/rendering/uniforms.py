"""The values of the shading programs' uniforms. No OpenGL is needed; a texture is a Table."""

import struct
from collections.abc import Iterable
from typing import Any

from pyglm import glm

from viewer.glsl.features import Features
from viewer.rendering.images import texture_table
from viewer.rendering.lights import Reflectances, flattened, light_values, reflecting, shining
from viewer.rendering.view import View, environment_axes
from viewer.scene.camera import half_extent, target_distance
from viewer.scene.fog import Fog
from viewer.scene.light import Environment
from viewer.scene.material import Material, declaration_of, parameter_values, textures_of
from viewer.scene.scene import Scene
from viewer.scene.schema.fields import cached_until_edited, declared
from viewer.scene.schema.setting import rgba, screen_color
from viewer.scene.spectrum import Spectrum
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
