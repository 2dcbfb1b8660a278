"""The lighting equation's functions, called alone, against values from the OpenGL 2.1 specification."""

import math

import numpy as np
import pytest
from pytest import approx

import viewer
from viewer.rendering.uniforms import MATERIAL_CONSTANTS

ONE_LIGHT = """
#include "lighting/equation.glsl"
vec4 lit(Light light, Material material, vec3 position, vec3 scene_ambient) {
    Surface surface = Surface(position, vec3(0.0, 0.0, 1.0), vec3(1.0, 0.0, 0.0));
    return clamp(lighting(surface, material, Light[](light), scene_ambient).primary, 0.0, 1.0);
}
"""
ZERO, ONE = np.zeros(3), np.ones(3)
LIGHT = {
    "position": (0, 0, 1, 0),
    "ambient": ZERO,
    "diffuse": ONE,
    "specular": ONE,
    "spot_cosine": -2,
    "spot_exponent": 0,
    "spot_direction": (0, 0, -1),
    "attenuation": (1, 0, 0),
    "inverse_range": 0,
    "spot_fade": 0,
}
MATERIAL = {
    "emission": ZERO,
    "ambient": ZERO,
    "diffuse": (0, 0, 0, 1),
    "specular": ZERO,
    "shininess": 0,
} | MATERIAL_CONSTANTS
WHITE = {"diffuse": (1, 1, 1, 1)}


def toward(*direction):
    return (*np.divide(direction, np.linalg.norm(direction)), 0)


def cone(degrees):
    return math.cos(math.radians(degrees))


@pytest.fixture(scope="module")
def lit():
    """With the viewer at infinity, unless the vertex is given a place."""
    far, local = (
        viewer.glsl_function(ONE_LIGHT, "lit", defines={"LOCAL_VIEWER": each}) for each in (False, True)
    )

    def call(light, material, position=None, scene_ambient=0):
        return (local if position else far)(
            LIGHT | light, MATERIAL | material, position or ZERO, scene_ambient * ONE
        )

    return call


def test_the_defaults_give_084(lit):
    assert lit({}, {"ambient": 0.2 * ONE, "diffuse": (0.8, 0.8, 0.8, 1)}, scene_ambient=0.2) == approx(
        [0.84] * 3 + [1]
    )


def test_gold_under_a_slanting_light(lit):
    gold = {
        "ambient": (0.25, 0.2, 0.07),
        "diffuse": (0.75, 0.61, 0.23, 1),
        "specular": (0.63, 0.56, 0.37),
        "shininess": 51,
    }
    color = lit({"position": toward(0, -0.5, 0.5)}, gold, scene_ambient=0.2)
    assert color[:3] == approx([0.591440, 0.481211, 0.183160], abs=2e-6)


def test_shininess_zero_gives_a_full_highlight_even_where_n_dot_h_is_negative(lit):
    assert lit({"position": toward(1, 0, 0.1)}, {"specular": 0.5 * ONE}, position=(0, 0, 1))[0] == approx(0.5)


@pytest.mark.parametrize(
    "light", [{"attenuation": (1, 0, 0)}, {"spot_cosine": 0.0}, {"attenuation": (0, 0.2, 0)}]
)
def test_shininess_zero_follows_the_specification_where_mesa_does_not(lit, light):
    assert lit(light | {"position": (4, 0, 3, 1)}, {"specular": ONE})[0] == approx(1)  # Mesa: 0.736


@pytest.mark.parametrize(("n_dot_l", "want"), [(-0.001, 0), (0, 0), (0.001, 0.70746)])
def test_the_highlight_steps_at_the_terminator_and_is_not_scaled_by_n_dot_l(lit, n_dot_l, want):
    assert lit({"position": toward(1, 0, n_dot_l)}, {"specular": ONE, "shininess": 1})[0] == approx(
        want, abs=1e-5
    )


def test_a_lights_ambient_is_attenuated_and_spotted_but_not_gated(lit):
    behind = {"ambient": ONE, "position": (0, 0, -2, 1), "attenuation": (1, 0, 1)}
    assert lit(behind, {"ambient": ONE})[0] == approx(0.2)
    assert lit(behind | {"spot_cosine": cone(30)}, {"ambient": ONE})[0] == 0


def test_without_a_cutoff_the_spot_exponent_is_ignored(lit):
    assert lit({"position": (0, 0, 2, 1), "spot_exponent": 8, "spot_direction": (1, 0, 0)}, WHITE)[
        0
    ] == approx(1)


def test_a_directional_light_is_never_attenuated(lit):
    assert lit({"attenuation": (4, 0, 0)}, WHITE)[0] == approx(1)


def test_attenuation_is_not_capped_at_one(lit):
    assert lit({"position": (0, 0, 1, 1), "attenuation": (0.25, 0, 0)}, {"diffuse": (0.1, 0, 0, 1)})[
        0
    ] == approx(0.4)


@pytest.mark.parametrize(("cutoff", "want"), [(45, 0.64), (30, 0)])
def test_a_spot_applies_to_a_directional_light(lit, cutoff, want):
    spot = {"spot_direction": (0.6, 0, -0.8), "spot_exponent": 2, "spot_cosine": cone(cutoff)}
    assert lit(spot, WHITE)[0] == approx(want)


def test_the_cones_edge_is_inside_it_and_a_right_angled_cone_lights_nothing_behind(lit):
    assert lit({"spot_cosine": 1}, WHITE)[0] == approx(1)
    assert lit({"spot_cosine": 0, "spot_direction": (0, 0, 1)}, WHITE)[0] == 0


def test_a_local_viewer_turns_the_half_vector(lit):
    assert lit({}, {"specular": ONE, "shininess": 10}, position=(3, 0, -4))[0] == approx(0.59049, abs=1e-5)


def test_inputs_are_not_clamped_but_the_sum_is(lit):
    color = lit({"diffuse": (4, 4, -1)}, {"diffuse": (0.1, 2, 1, 7), "emission": (0, 0, 0.5)})
    assert color == approx([0.4, 1, 0, 1])


def test_a_light_on_the_vertex_gives_no_nan(lit):
    assert lit({"position": (0, 0, 0, 1), "attenuation": (0, 1, 0)}, WHITE | {"specular": ONE}) == approx(
        [0, 0, 0, 1]
    )


def test_the_sum_runs_over_the_lights_and_is_not_clamped():
    lighting = viewer.glsl_function(
        '#include "lighting/equation.glsl"', "lighting", defines={"LIGHT_COUNT": 2}
    )
    surface = {"position": (0, 0, -1), "normal": (0, 0, 1), "tangent": (1, 0, 0)}
    lights = [LIGHT, LIGHT | {"position": toward(3, 0, 4)}]
    assert lighting(surface, MATERIAL | WHITE, lights, ZERO)["primary"] == approx([1.8, 1.8, 1.8, 1])


@pytest.fixture(scope="module")
def fog_factor():
    function = viewer.glsl_function('#include "lighting/fog.glsl"', "fog_factor")
    fog = {"mode": 1, "color": ZERO, "density": 0.2, "start": 0, "end": 10, "front": 1, "back": 0}
    return lambda depth, **changes: function(fog | changes, depth)


def test_the_three_fogs(fog_factor):
    assert fog_factor(4, mode=[1, 0, 2]) == approx([0.6, 0.449329, 0.527292], abs=1e-6)


def test_the_depth_cue_runs_from_its_front_factor_to_its_back_factor(fog_factor):
    assert fog_factor([0, 2, 4, 6, 99], start=2, end=6, front=0.9, back=0.3) == approx(
        [0.9, 0.9, 0.6, 0.3, 0.3]
    )


def test_linear_fog_of_no_thickness_is_a_step(fog_factor):
    assert fog_factor([4.9, 5.1], start=5, end=5).tolist() == [1, 0]
