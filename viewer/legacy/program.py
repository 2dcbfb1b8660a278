"""OpenGL's state as the viewer's shaders take it: a variant, its uniforms and its lights."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from pyglm import glm

from viewer.glsl.features import Features
from viewer.legacy.constants import GL
from viewer.legacy.state import OPENGLS_MODEL, State
from viewer.legacy.variables import FOG, LIGHT, LIGHTS
from viewer.rendering.uniforms import Uniforms, light_values, own_uniforms, packed
from viewer.rendering.variants import Traits, Variant, light_kind, variant_of, with_lights
from viewer.scene.light import Light
from viewer.scene.material import declaration_of
from viewer.scene.srgb import srgb_decoded


class Inputs(NamedTuple):
    variant: Variant
    uniforms: Uniforms
    lights: bytes


def inputs_of(state: State, corners: int, is_textured: bool) -> Inputs:
    """All but the matrices. As in a scene, lines and points are lit at their vertices."""
    values, wraps = state.values, state.texture.parameters
    is_lit = values["LIGHTING"]
    is_per_pixel = state.is_per_pixel and is_lit and corners == 3
    shading = "phong" if is_per_pixel else "flat" if state.is_flat else "gouraud"
    model = state.model if is_lit else OPENGLS_MODEL
    is_linear = declaration_of(model).physical
    lights = [_light(state, name, is_linear) for name in LIGHTS if is_lit and values[name]]
    two_sided = is_lit and values["LIGHT_MODEL_TWO_SIDE"] and corners == 3
    clamp_s, clamp_t = (is_textured and wraps[f"TEXTURE_WRAP_{axis}"] == GL["CLAMP"] for axis in "ST")
    features = Features(
        local_viewer=values["LIGHT_MODEL_LOCAL_VIEWER"],
        separate_specular=values["LIGHT_MODEL_COLOR_CONTROL"] == GL["SEPARATE_SPECULAR_COLOR"],
        normalize=values["NORMALIZE"],
        has_fog=values["FOG"],
        has_environment=False,
        has_texture=is_textured,
        legacy_point=corners == 1,
        legacy_wide_line=corners == 2 and state.pixels("LINE_WIDTH") > 1,
        legacy_clamp_s=clamp_s,
        legacy_clamp_t=clamp_t,
    )
    traits = Traits("triangles", shading, two_sided, uv_sets=0, color_material="off")
    variant = variant_of("legacy", with_lights(features, [*map(light_kind, lights)]), model, traits)
    features = variant.features._replace(is_lit=is_lit, uv_sets=2)  # two sets have room for s, t, r and q
    uniforms = own_uniforms(model)[0] | {
        "u_exposure": 1,
        "u_point_size": state.pixels("POINT_SIZE"),
        "u_scene_ambient": _color(values["LIGHT_MODEL_AMBIENT"], is_linear),
        "u_fog": _fog(state),
    }
    block = packed(light_values(light, glm.dmat4()) for light in lights)
    return Inputs(variant._replace(features=features), uniforms, block)


def normal_matrix(modelview: glm.mat4, is_rescaled: bool) -> glm.mat3:
    """OpenGL 2.1, section 2.11.3. For a singular modelview, which that leaves open, it is as in Mesa."""
    exact = glm.dmat4(modelview)
    matrix = glm.transpose(glm.dmat3(glm.inverse(exact))) if glm.determinant(exact) else glm.dmat3()
    return glm.mat3(matrix / (glm.length(matrix[2]) or 1) if is_rescaled else matrix)


def _light(state: State, name: str, is_linear: bool) -> Light:
    given = {pname.lower(): state.values[f"{name}.{pname}"] for pname in LIGHT}
    given |= {term: _color(given[term], is_linear) for term in ("ambient", "diffuse", "specular")}
    given["attenuation"] = tuple(given.pop(f"{k}_attenuation") for k in ("constant", "linear", "quadratic"))
    light = Light(space="camera")
    vars(light).update(given)  # unchecked, since OpenGL allows the zero vectors that a scene refuses
    return light


def _color(color: Sequence[float], is_linear: bool) -> tuple[float, ...]:
    """The program's colours are screen values."""
    return tuple(srgb_decoded(np.array(color[:3])).tolist() if is_linear else color[:3])


def _fog(state: State) -> dict[str, Any]:
    fog = {name.removeprefix("FOG_").lower(): state.values[name] for name in FOG}
    mode = FOG["FOG_MODE"].choices.index(state.name_of("FOG_MODE"))
    return fog | {"mode": mode, "color": fog["color"][:3], "front": 1, "back": 0}
