"""The mirror and the glass, in an environment whose colour tells which way a ray went."""

import numpy as np
import pytest

from tests.brdf.references import NORMAL, at
from viewer import brdf
from viewer.brdf.model import call_glsl
from viewer.files import bundled_path
from viewer.glsl.source import Snippet
from viewer.shadertest.function import glsl_function

COMPASS = """
vec3 environment(vec3 direction, float blur) { return 1.0 + direction; }
vec3 glossy_environment(vec3 n, vec3 v, float slope) { return 1.0 + reflect(-v, n); }
"""


def seen(name, v, **parameters):
    model = brdf.load(name, **parameters)
    includes = {"brdf/selected.glsl": Snippet(model.declaration.source), "lighting/environment.glsl": COMPASS}
    function = glsl_function(
        bundled_path("shaders/brdf/call.glsl"),
        "call_environment_reflection",
        defines=model.declaration.defines,
        includes=includes,
    )
    terms = model.declaration.terms(model.parameters)
    uniforms = {f"u_{name}": value for name, value in terms.items()} | {"u_diffuse": (*terms["diffuse"], 1)}
    return function(NORMAL, v, uniforms=uniforms | model.declaration.uniforms(model.parameters))


@pytest.mark.parametrize("angle", [0, 35, 80])
def test_a_mirror_weighs_the_mirror_direction_by_fresnel(angle):
    eta, k, c = np.array([0.143, 0.375, 1.442]), np.array([3.983, 2.386, 1.603]), at(angle)[2]
    n2 = (eta + 1j * k) ** 2
    g = np.sqrt(n2 - 1 + c * c)
    F = (abs((c - g) / (c + g)) ** 2 + abs((n2 * c - g) / (n2 * c + g)) ** 2) / 2
    assert seen("mirror", at(angle, 20), eta=eta, k=k) == pytest.approx(F * (1 + at(angle, 200)), rel=1e-4)


@pytest.mark.parametrize(("angle", "F"), [(0, 0.04), (30, 0.041523), (60, 0.089187), (80, 0.387704)])
def test_glass_refracts_by_snells_law(angle, F):
    inside = np.degrees(np.arcsin(np.sin(np.radians(angle)) / 1.5))
    tint = np.array([1, 0.5, 0.25])
    wanted = F * (1 + at(angle, 200)) + (1 - F) * tint * (1 - at(inside, 20))
    assert seen("glass", at(angle, 20), tint=tint) == pytest.approx(wanted, abs=1e-5)


def test_a_bubble_is_a_perfect_mirror_past_the_critical_angle():
    assert seen("glass", at(42), eta=1 / 1.5) == pytest.approx(1 + at(42, 180), abs=1e-6)
    assert seen("glass", at(30), eta=1 / 1.5)[2] < 0.5


def test_glass_with_the_airs_index_is_invisible():
    v = at([0, 45, 89])
    assert seen("glass", v, eta=1) == pytest.approx(1 - v, abs=1e-4)


def test_gold_takes_its_colour_from_the_studio_with_no_light():
    gold = brdf.load("physical-gold")
    white = brdf.load(gold, fresnel="schlick", f0=1)
    tinted, plain = (call_glsl(each, "call_environment_reflection", NORMAL, NORMAL) for each in (gold, white))
    assert plain.min() > 0.1
    assert tinted / plain == pytest.approx([0.9667, 0.8022, 0.3240], abs=1e-4)


def test_a_lafortune_lobe_reflects_its_albedo_of_the_studio():
    c = (0.6 * 2002 / (2 * np.pi)) ** (1 / 2000)
    lobe, mirror = brdf.load("lafortune", lobes=[[-c, -c, c, 2000]]), brdf.load("mirror", k=10000)
    glossy, sharp = (
        call_glsl(each, "call_environment_reflection", NORMAL, NORMAL) for each in (lobe, mirror)
    )
    assert glossy / sharp == pytest.approx(0.6, rel=0.02)


@pytest.mark.parametrize("shininess", [200, 5000])
def test_modified_phongs_highlight_reflects_its_albedo_and_its_body_nothing(shininess):
    assert seen("modified-phong", NORMAL, specular=0, shininess=shininess) == pytest.approx([0] * 3)
    albedo = (0.6, 0.3, 0)
    assert seen("modified-phong", NORMAL, specular=albedo, shininess=shininess) == pytest.approx(
        np.multiply(albedo, 1 + NORMAL), rel=0.1
    )
