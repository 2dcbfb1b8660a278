"""The attributes and uniforms of the shaders that `export` writes, so that they draw the built-in picture.

A specialised pair has the renderer's own uniforms. The general pair, of `shaders/general`, has OpenGL's
fixed-function state. A draw is the share of an object that has one material.
"""

import re
from collections.abc import Mapping
from typing import Any

from viewer.ibl import ibl_uniforms
from viewer.mesh.vertices import Vertices
from viewer.rendering.draw_block import point_sizes
from viewer.rendering.programs.inputs import DARK_LIGHT, DrawInputs
from viewer.rendering.programs.sources import ATTRIBUTE_SOURCES, SOURCES, AttributeSource, Substitute
from viewer.rendering.uniforms import (
    Uniforms,
    light_struct,
    light_uniforms,
    material_uniforms,
    scene_uniforms,
)
from viewer.scene.light import MAX_LIGHTS
from viewer.scene.schema.setting import screen_color

# The values of OpenGL's enums, which the general pair takes.
_FLAT, _SMOOTH = 0x1D00, 0x1D01
_FRONT_AND_BACK = 0x0408
_SINGLE_COLOR, _SEPARATE_SPECULAR_COLOR = 0x81F9, 0x81FA
_FOG_MODES = {"exp": 0x0800, "exp2": 0x0801, "linear": 0x2601}
_COLOR_MATERIAL = {
    "ambient": 0x1200,
    "diffuse": 0x1201,
    "specular": 0x1202,
    "emission": 0x1600,
    "ambient_and_diffuse": 0x1602,
}
_GENERAL_LIGHT_COUNT = 8


def exported_attribute(name: str, inputs: DrawInputs, vertices: Vertices) -> AttributeSource | None:
    """Return the source of an exported shader's attribute, if that is not one of `ATTRIBUTE_SOURCES`."""
    features, uv = inputs.draw.variant.features, ATTRIBUTE_SOURCES["uv"]
    if name == "a_last_corner":  # without flat shading, no vertex is split to hold it
        glsl = "$origin + " + ("a_position" if vertices.last_corners is None else name)
        return AttributeSource("The position of the polygon's last corner, in object space", glsl)
    if name in ("a_uv_axes", "a_second_uv_axes") and features.has_uv_axes:
        return AttributeSource("The directions of growing u and v, in object space", name)
    if name == "a_uv" and features.uv_sets == 2:
        return uv._replace(meaning="Both UV sets", glsl=name)
    if name == "a_color" and not (features.is_lit or features.has_vertex_colors):
        diffuse = Substitute(
            inputs.material_term("diffuse"), "the surface is unlit, so it is the diffuse colour"
        )
        return ATTRIBUTE_SOURCES["color"]._replace(is_present=lambda _: False, substitute=diffuse)
    return None


def specialized_uniforms(inputs: DrawInputs) -> Uniforms:
    """Return the uniforms of a pair that `export_glsl` writes. The lights that a draw lacks are dark."""
    scene, view, draw = inputs.scene, inputs.view, inputs.draw
    uniforms = scene_uniforms(scene, view) | material_uniforms(draw.material)
    uniforms |= light_uniforms(scene, view, draw.lights, draw.spectra)
    uniforms["u_lights"] += [light_struct(DARK_LIGHT, view.matrix)] * (MAX_LIGHTS - len(draw.lights))
    if scene.environment and draw.variant.features.integrates:
        uniforms |= ibl_uniforms(scene.environment)
    scale = 1 if scene.lighting.normal_rule == "unchanged" else inputs.normal_scale
    point_size = point_sizes(scene, view, inputs.draws)[draw.row] if draw.primitive == "points" else 1
    return uniforms | {"u_normal_matrix": scale * inputs.normal_matrix, "u_point_size": point_size}


def general_uniforms(inputs: DrawInputs) -> Uniforms:
    """Return the uniforms of the pair that `export_general` writes, apart from its matrices."""
    scene, draw, fog = inputs.scene, inputs.draw, inputs.fog
    lighting, features = scene.lighting, draw.variant.features
    light_members = {name: name for name in ("enabled", "ambient", "diffuse", "specular", "spot_exponent")}
    light_members |= {
        "position": "eye_position",
        "spot_direction": "eye_spot_direction",
        "spot_cutoff": "spot_cutoff",
    }
    light_members |= {
        f"{name}_attenuation": f"{name}_attenuation" for name in ("constant", "linear", "quadratic")
    }
    terms = "emission", "ambient", "diffuse", "specular", "shininess"
    return {
        "u_lighting": features.is_lit,
        "u_shade_model": _FLAT if draw.variant.shading == "flat" else _SMOOTH,
        "u_light": [
            {member: SOURCES[f"lights.*.{name}"].get(inputs, index) for member, name in light_members.items()}
            for index in [*draw.lights, *[len(scene.lights)] * _GENERAL_LIGHT_COUNT][:_GENERAL_LIGHT_COUNT]
        ],
        "u_front_material": {name: inputs.material_term(name) for name in terms},
        "u_back_material": {name: inputs.material_term(name, is_back=True) for name in terms},
        "u_light_model_ambient": inputs.scene_ambient,
        "u_light_model_local_viewer": lighting.local_viewer,
        "u_light_model_two_side": lighting.two_sided,
        "u_light_model_color_control": _SEPARATE_SPECULAR_COLOR
        if lighting.separate_specular
        else _SINGLE_COLOR,
        "u_color_material": features.has_vertex_colors,
        "u_color_material_face": _FRONT_AND_BACK,
        "u_color_material_parameter": _COLOR_MATERIAL.get(draw.item.color_material, 0),
        "u_normalize": lighting.normal_rule == "normalize",
        "u_rescale_normal": lighting.normal_rule == "rescale",
        "u_texture_2d": features.has_texture,
        "u_fog": scene.fog is not None,
        "u_fog_mode": _FOG_MODES[fog.mode],
        "u_fog_color": screen_color(fog.color),
        **{f"u_fog_{name}": getattr(fog, name) for name in ("density", "start", "end")},
    }


def find_member(uniforms: Uniforms, name: str) -> Any:
    """Return the value of a name such as `u_lights[1].diffuse` among nested uniforms, or None."""
    value: Any = uniforms
    for step in re.findall(r"\w+", name):
        if isinstance(value, Mapping):
            value = value.get(step)
        elif isinstance(value, list) and step.isdigit() and int(step) < len(value):
            value = value[int(step)]
        else:
            return None
    return None if isinstance(value, Mapping) else value
