"""Fits recover what made their data."""

import numpy as np
import pytest

from tests.brdf.references import facets, pairs, plain_error
from viewer import brdf
from viewer.brdf.fits.lafortune import ChannelProblem, _standard_coefficients
from viewer.brdf.formats import merl
from viewer.errors import ViewerError


@pytest.mark.parametrize("shininess", [5, 40, 800])
def test_one_lobe_recovers_modified_phong(shininess):
    model = brdf.load("modified-phong", diffuse=(0.5, 0.2, 0), specular=(0.1, 0.3, 0.6), shininess=shininess)
    fitted = brdf.fit(model, "lafortune", lobes=1)
    assert plain_error(fitted, model) < 0.001
    assert fitted.parameters["green_lobes"][0][3] == pytest.approx(shininess, rel=0.001)


@pytest.mark.parametrize("name", ["cornell-blue-paint", "cornell-clay", "cornell-brushed-metal"])
def test_three_lobes_recover_a_cornell_material(name):
    assert plain_error(brdf.fit(name), brdf.load(name)) < 0.02


def test_an_anisotropic_lobe_is_recovered():
    model = brdf.load("lafortune", lobes=[[-1.05, -0.7, 0.95, 15]])
    assert brdf.fit(model, lobes=1).parameters["red_lobes"][0] == pytest.approx(
        [-1.05, -0.7, 0.95, 15], rel=1e-3
    )


@pytest.mark.parametrize(
    "model", [brdf.load("physical-gold"), brdf.load("cook-torrance"), brdf.load(facets((0.15, 0.4)), f0=0.3)]
)
def test_cook_torrance_recovers_itself(model):
    steps = []
    fitted = brdf.fit(model, "cook-torrance", progress=steps.append)
    assert plain_error(fitted, model) < 0.002
    assert fitted.parameters["distribution"] == model.parameters["distribution"]
    assert fitted.parameters["roughness"] == pytest.approx(model.parameters["roughness"], rel=0.002)
    assert steps == sorted(steps)
    assert steps[-1] == 1


def test_a_fit_sees_through_noise():
    model = brdf.load("modified-phong")
    assert plain_error(brdf.fit(brdf.measure(model, noise=0.2), lobes=1), model) < 0.02


def test_gaps_in_a_measurement_are_not_taken_for_black():
    model = brdf.load("modified-phong")
    cells = brdf.measure(model, "merl").declaration.constants[merl.CELLS].data.copy()
    cells[:, ::3] = -1
    gappy = brdf.Model(merl.merl_declaration(cells, "gappy"))
    fitted = brdf.fit(gappy, lobes=1)
    assert plain_error(fitted, model) < 0.02
    assert brdf.relative_error(fitted, gappy) < 0.05


@pytest.mark.parametrize("target", ["lafortune", "cook-torrance"])
@pytest.mark.parametrize("diffuse", [0, (0.6, 0.3, 0)])
def test_a_matte_or_black_surface_gets_no_highlight(target, diffuse):
    model = brdf.load("lambert", diffuse=diffuse)
    np.testing.assert_allclose(brdf.fit(model, target)(*pairs()), model(*pairs()), atol=1e-3)


def test_the_fitters_copy_is_the_glsl_and_has_its_derivative():
    l, v = pairs(300)
    channel = ChannelProblem((l * v).T, np.ones(300), np.zeros(300))
    x = np.array([0.7, 0.3, 2.5, -1, -0.8, 0.9, -1, 1, 0.6, 0.7, 0.8])
    model = brdf.load(
        "lafortune", diffuse=0.49, lobes=[_standard_coefficients(lobe) for lobe in channel.lobes(x)]
    )
    np.testing.assert_allclose(channel.residual(x), model(l, v)[:, 0], rtol=1e-4)
    slopes = [
        (channel.residual(x + step) - channel.residual(x - step)) / 2e-6 for step in 1e-6 * np.eye(len(x))
    ]
    np.testing.assert_allclose(channel.jacobian(x).T, slopes, atol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "lobes", "message"),
    [
        (("lambert", "phong"), None, "to: unknown value"),
        (("lambert",), 9, "lobes: expected 1 to 8"),
        (("lambert", "cook-torrance"), 2, "only lafortune"),
    ],
)
def test_mistakes_are_named(arguments, lobes, message):
    with pytest.raises(ViewerError, match=message):
        brdf.fit(*arguments, lobes=lobes)
