"""The flat, Gouraud and Phong stages, each called through its main, against the closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from viewer import glsl_function
from viewer.files import bundled_path

LIGHT, DIFFUSE, SPECULAR, SHININESS = np.array([1.0, 2, 1]), np.array([0.5, 0.3, 0.1]), 0.4, 10
SHIFT = np.array([0, 0, -4.0])
MODELVIEW = np.block([[np.eye(3), SHIFT[:, None]], [0, 0, 0, 1]])
LIT = {
    "u_material": {"diffuse": (*DIFFUSE, 1), "specular": [SPECULAR] * 3, "shininess": SHININESS},
    "u_lights": [
        {
            "position": (*LIGHT, 1),
            "diffuse": (1, 1, 1),
            "specular": (1, 1, 1),
            "attenuation": (1, 0, 0),
            "spot_cosine": -2,
        }
    ],
}
PLACED = {"u_modelview": MODELVIEW, "u_modelview_projection": 2 * MODELVIEW, "u_normal_matrix": np.eye(3)}
POSITIONS, NORMALS, CORNERS = np.random.default_rng(0).uniform(-1, 1, (3, 200, 3))


def unit(v):
    return v / np.linalg.norm(v, axis=-1, keepdims=True)


def blinn_phong(eye_position, normal):
    n, l = unit(normal), unit(LIGHT - eye_position)
    NoL, NoH = ((n * each).sum(axis=-1, keepdims=True) for each in (l, unit(l - unit(eye_position))))
    return np.where(NoL > 0, DIFFUSE * NoL + SPECULAR * NoH.clip(0) ** SHININESS, 0)


def main_of(file, uniforms):
    return glsl_function(bundled_path(f"shaders/shading/{file}"), "main", uniforms=uniforms)


def vertex_stage(shading):
    attributes = {
        "a_position": POSITIONS,
        "a_normal": NORMALS,
        "a_tangent": (1, 0, 0, 1),
        "a_color": (1, 1, 1, 1),
    }
    attributes |= {"a_uv": (0, 0)} | ({"a_last_corner": CORNERS} if shading == "flat" else {})
    return main_of(f"{shading}.vert", LIT | PLACED)(**attributes)


@pytest.mark.parametrize(("shading", "lit_at"), [("flat", CORNERS), ("gouraud", POSITIONS)])
def test_a_vertex_stage_lights_both_sides(shading, lit_at):
    outputs = vertex_stage(shading)
    assert_allclose(outputs["v_front"][:, :3], blinn_phong(lit_at + SHIFT, NORMALS), atol=1e-5)
    assert_allclose(outputs["v_back"][:, :3], blinn_phong(lit_at + SHIFT, -NORMALS), atol=1e-5)


def test_phongs_vertex_stage_only_hands_on_the_normal():
    outputs = vertex_stage("phong")
    assert "v_front" not in outputs
    assert_allclose(outputs["v_normal"], unit(NORMALS), atol=1e-6)


@pytest.mark.parametrize(
    ("shading", "lit_at"), [("flat", CORNERS), ("gouraud", POSITIONS), ("phong", POSITIONS)]
)
def test_both_stages_give_the_equation_on_the_side_that_is_seen(shading, lit_at):
    outputs = vertex_stage(shading)
    assert_allclose(outputs["gl_Position"][:, :3], 2 * (POSITIONS + SHIFT), atol=1e-6)
    varyings = {name: value for name, value in outputs.items() if name.startswith("v_")}
    front, back = main_of(f"{shading}.frag", LIT)(**varyings, gl_FrontFacing=[[True], [False]])["f_color"]
    assert_allclose(front[:, :3], blinn_phong(lit_at + SHIFT, NORMALS), atol=1e-5)
    assert_allclose(back[:, :3], blinn_phong(lit_at + SHIFT, -NORMALS), atol=1e-5)
