"""The values of the shading programs' uniforms. No OpenGL is needed; a texture is a Table."""

import math
from typing import Any

from pyglm import glm

from viewer.rendering.draw_list import Draw
from viewer.rendering.images import texture_table
from viewer.rendering.lights import Reflectances, light_values, reflecting, shining
from viewer.rendering.view import View, environment_axes
from viewer.scene.camera import half_extent, target_distance
from viewer.scene.fog import Fog
from viewer.scene.light import Environment
from viewer.scene.material import Material, declaration_of, parameter_values, textures_of
from viewer.scene.scene import Scene
from viewer.scene.schema.fields import cached_until_edited, declared
from viewer.scene.schema.setting import rgba, screen_color
from viewer.scene.spectrum import Spectrum
from viewer.sky import panorama_table, sky_uniforms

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
_POINT_SIZES = (1.5, 9.0)  # pixels, at a picture height of 720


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


def material_uniforms(scene: Scene, draw: Draw) -> Uniforms:
    material = draw.material
    ambient = shining(scene.lighting.ambient, reflectances(scene, draw).get("ambient"))
    uniforms = {"u_scene_ambient": ambient, **own_uniforms(material)[0]}
    if draw.variant.integrates and scene.environment:
        uniforms |= sky_uniforms(scene.environment)
    for slot, texture in textures_of(material).items():
        srgb = slot in _COLOR_SLOTS and declaration_of(material).physical
        uniforms[f"u_{slot}"], uniforms[f"u_{slot}_map"] = texture_table(texture, srgb)
    return uniforms


def light_uniforms(scene: Scene, view: View, draw: Draw) -> list[Uniforms]:
    """The elements of `u_lights`."""
    spectra = reflectances(scene, draw)
    return [light_values(scene.lights[index], view.matrix, spectra) for index in draw.lights]


def object_uniforms(scene: Scene, view: View, draw: Draw) -> Uniforms:
    """Its matrices as float32, and the size of its points if it is a point cloud."""
    placement = draw.placement
    modelview = view.matrix * placement.matrix
    # Rescaling before normalising changes nothing, and keeps the length within float32.
    is_rescaled = scene.lighting.normal_rule != "unchanged"
    normal_matrix = placement.rescaled_normal_matrix if is_rescaled else placement.normal_matrix
    uniforms: Uniforms = {
        "u_modelview": glm.mat4(modelview),
        "u_modelview_projection": glm.mat4(view.projection * modelview),
        "u_normal_matrix": glm.mat3(glm.dmat3(view.matrix) * normal_matrix),
    }
    if draw.draw_id:
        uniforms["u_draw_id"] = glm.vec1(draw.draw_id)
    if draw.primitive == "points":
        uniforms["u_point_size"] = glm.vec1(scene.display.point_size or _automatic_point_size(view, draw))
    return uniforms


def reflectances(scene: Scene, draw: Draw) -> Reflectances:
    """The material's spectra that are multiplied with the lights' before they are reduced to RGB."""
    spectra = own_uniforms(draw.material)[1]
    if not spectra or not scene.lighting.spectral:
        return {}
    switches = dict(draw.variant.switches)
    return {term: spectrum for term, spectrum in spectra.items() if not switches[f"COLOR_IS_{term.upper()}"]}


@cached_until_edited
def own_uniforms(material: Material) -> tuple[Uniforms, Reflectances]:
    """What follows from the material's own values."""
    values = parameter_values(material)
    terms = declaration_of(material).terms(values)
    colors = {"ambient": material.ambient, "diffuse": terms["diffuse"], "specular": terms["specular"]}
    uniforms = declaration_of(material).uniforms(values) | {
        "u_material.emission": rgba(material.emission)[:3],
        "u_material.ambient": reflecting(colors["ambient"])[:3],
        "u_material.diffuse": reflecting(colors["diffuse"]),
        "u_material.specular": reflecting(colors["specular"])[:3],
        "u_material.shininess": terms["shininess"],
        "u_alpha_cutoff": material.alpha_cutoff,
        "u_normal_scale": material.normal_scale,
        "u_clearcoat_normal_scale": material.clearcoat_normal_scale,
        "u_occlusion_strength": material.occlusion_strength,
    }
    return uniforms, {term: color for term, color in colors.items() if isinstance(color, Spectrum)}


def _automatic_point_size(view: View, draw: Draw) -> float:
    """About the gap between points that are spread over the surface of the bounding sphere."""
    radius = draw.placement.radius * view.pixels_per_unit(view.depth(draw.placement.center))
    smallest, largest = (size * max(min(view.size) / 720, 0.7) for size in _POINT_SIZES)
    return min(max(2.5 * radius / math.sqrt(len(draw.item.mesh.points)), smallest), largest)
