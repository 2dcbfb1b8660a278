"""OpenGL's state as the viewer's shaders take it: a variant, its uniforms and its lights."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from pyglm import glm

from viewer.legacy.constants import GL
from viewer.legacy.state import OPENGLS_MODEL, State
from viewer.legacy.variables import FOG, LIGHT, LIGHTS
from viewer.rendering.lights import light_values, packed
from viewer.rendering.uniforms import MATERIAL_CONSTANTS, Uniforms, own_uniforms
from viewer.rendering.variants import Traits, Variant, light_switches, material_program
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
    traits = Traits("triangles", shading, two_sided, uv_sets=0, has_colors=False)
    source, of_model = material_program(model, traits, "off", False, False)
    switches = {
        "IS_LIT": is_lit,
        "LOCAL_VIEWER": values["LIGHT_MODEL_LOCAL_VIEWER"],
        "SEPARATE_SPECULAR": values["LIGHT_MODEL_COLOR_CONTROL"] == GL["SEPARATE_SPECULAR_COLOR"],
        "NORMALIZE": values["NORMALIZE"],
        "HAS_FOG": values["FOG"],
        "HAS_TEXTURE": is_textured,
        "IS_WIDE_LINE": corners == 2 and state.pixels("LINE_WIDTH") > 1,
        "IS_POINT": corners == 1,
        "UV_SETS": 2,  # room for s, t, r and q
        **{f"CLAMPS_{axis}": is_textured and wraps[f"TEXTURE_WRAP_{axis}"] == GL["CLAMP"] for axis in "ST"},
    }
    all_switches = (*of_model, *light_switches(lights, optimized=True), *switches.items())
    uniforms = own_uniforms(model)[0] | {
        "u_material": MATERIAL_CONSTANTS,
        "u_exposure": 1,
        "u_point_size": state.pixels("POINT_SIZE"),
        "u_scene_ambient": _color(values["LIGHT_MODEL_AMBIENT"], is_linear),
        "u_fog": _fog(state),
    }
    block = packed(light_values(light, glm.dmat4(), {}) for light in lights)
    return Inputs(Variant(shading, source, all_switches, False, False, is_legacy=True), uniforms, block)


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
