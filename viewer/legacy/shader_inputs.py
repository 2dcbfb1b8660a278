"""The translation of fixed-function state into a shader variant, its uniforms and its block of lights."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from pyglm import glm

from viewer.glsl.features import Features
from viewer.legacy.constants import GL
from viewer.legacy.state import DEFAULT_MODEL, State
from viewer.legacy.variables import FOG, LIGHT, LIGHTS
from viewer.rendering.uniforms import Uniforms, light_struct, material_values, pack_lights
from viewer.rendering.variants import GeometryTraits, Variant, light_kind, select_variant, with_lights
from viewer.scene.color import srgb_to_linear
from viewer.scene.light import Light
from viewer.scene.material import declaration_of


class ShaderInputs(NamedTuple):
    """The shader variant that a fixed-function state needs, and the values to draw with."""

    variant: Variant
    uniforms: Uniforms
    lights: bytes  # the contents of the `Lights` uniform block


def shader_inputs(state: State, corners: int, is_textured: bool) -> ShaderInputs:
    """Return the shader variant, the lights, and every uniform but the matrices and the viewport's size.

    `corners` is 3 for triangles, 2 for lines and 1 for points. As in a scene, lines and points are always
    lit per vertex.
    """
    values, texture_parameters = state.values, state.texture.parameters
    is_lit = values["LIGHTING"]
    is_per_pixel = state.is_per_pixel and is_lit and corners == 3
    shading = "phong" if is_per_pixel else "flat" if state.is_flat else "gouraud"
    model = state.model if is_lit else DEFAULT_MODEL
    is_linear = declaration_of(model).physical
    lights = [_scene_light(state, name, is_linear) for name in LIGHTS if is_lit and values[name]]
    two_sided = is_lit and values["LIGHT_MODEL_TWO_SIDE"] and corners == 3
    features = Features(
        local_viewer=values["LIGHT_MODEL_LOCAL_VIEWER"],
        separate_specular=values["LIGHT_MODEL_COLOR_CONTROL"] == GL["SEPARATE_SPECULAR_COLOR"],
        normalize=values["NORMALIZE"],
        has_fog=values["FOG"],
        has_environment=False,
        has_texture=is_textured,
        legacy_point=corners == 1,
        legacy_wide_line=corners == 2 and state.pixel_size("LINE_WIDTH") > 1,
        legacy_clamp_s=is_textured and texture_parameters["TEXTURE_WRAP_S"] == GL["CLAMP"],
        legacy_clamp_t=is_textured and texture_parameters["TEXTURE_WRAP_T"] == GL["CLAMP"],
    )
    traits = GeometryTraits("triangles", shading, two_sided, uv_sets=0, color_material="off")
    variant = select_variant("legacy", with_lights(features, [*map(light_kind, lights)]), model, traits)
    features = variant.features._replace(is_lit=is_lit, uv_sets=2)  # a vec4, for s, t, r and q
    uniforms = material_values(model)[0] | {
        "u_exposure": 1,
        "u_point_size": state.pixel_size("POINT_SIZE"),
        "u_scene_ambient": _working_color(values["LIGHT_MODEL_AMBIENT"], is_linear),
        "u_fog": _fog_uniform(state),
    }
    light_block = pack_lights(light_struct(light, glm.dmat4()) for light in lights)
    return ShaderInputs(variant._replace(features=features), uniforms, light_block)


def normal_matrix(modelview: glm.mat4, is_rescaled: bool) -> glm.mat3:
    """Return the modelview's inverse transpose, with GL_RESCALE_NORMAL's factor if `is_rescaled`.

    This follows OpenGL 2.1, section 2.11.3. That leaves a singular modelview undefined, which here gives
    the identity, as in Mesa.
    """
    precise = glm.dmat4(modelview)
    matrix = glm.transpose(glm.dmat3(glm.inverse(precise))) if glm.determinant(precise) else glm.dmat3()
    return glm.mat3(matrix / (glm.length(matrix[2]) or 1) if is_rescaled else matrix)


def _scene_light(state: State, name: str, is_linear: bool) -> Light:
    """Convert a fixed-function light, such as "LIGHT0", to a scene's `Light` in eye space."""
    fields = {pname.lower(): state.values[f"{name}.{pname}"] for pname in LIGHT}
    fields |= {term: _working_color(fields[term], is_linear) for term in ("ambient", "diffuse", "specular")}
    fields["attenuation"] = tuple(fields.pop(f"{k}_attenuation") for k in ("constant", "linear", "quadratic"))
    light = Light(space="camera")
    vars(light).update(fields)  # skips validation: OpenGL allows zero vectors, and a scene does not
    return light


def _working_color(color: Sequence[float], is_linear: bool) -> tuple[float, ...]:
    """Return a colour's RGB, decoded from sRGB if `is_linear`, that is, for a physically based model."""
    return tuple(srgb_to_linear(np.array(color[:3])).tolist() if is_linear else color[:3])


def _fog_uniform(state: State) -> dict[str, Any]:
    """Return the members of the `Fog` struct of shaders/lighting/fog.glsl."""
    fog = {name.removeprefix("FOG_").lower(): state.values[name] for name in FOG}
    mode = FOG["FOG_MODE"].choices.index(state.enum_name_of("FOG_MODE"))
    return fog | {"mode": mode, "color": fog["color"][:3], "front": 1, "back": 0}  # no depth cueing
