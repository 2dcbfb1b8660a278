"""Factorisation: its error, and that what it gives looks whole."""

import numpy as np
import pytest

from tests.brdf.references import at, facets, pairs, plain_error
from viewer import brdf
from viewer.brdf.factorizing import factorizations
from viewer.errors import ViewerError


@pytest.mark.parametrize("model", [facets(0.3), facets((0.15, 0.5)), brdf.load(facets(0.3), fresnel="exact")])
def test_four_terms_reproduce_ggx(tmp_path, model):
    brdf.factorize(model, terms=4).save(tmp_path / "f.npz")
    assert plain_error(brdf.load(tmp_path / "f.npz"), model) < 0.025


@pytest.mark.parametrize("coordinates", ["half-difference", "incident-view"])
def test_each_term_helps(coordinates):
    model = brdf.load("modified-phong", shininess=10)
    errors = [plain_error(each, model) for each in factorizations(model, [1, 2, 4, 8], coordinates, 16)]
    assert (np.diff(errors) < 0).all()


def test_a_product_of_the_two_directions_needs_one_term_in_their_coordinates(tmp_path):
    (tmp_path / "m.glsl").write_text("vec3 brdf(vec3 l, vec3 v) { return (1.5 + l) * (2.0 + v.yzx); }")
    model = brdf.load(tmp_path / "m.glsl")
    assert plain_error(brdf.factorize(model, 1, coordinates="incident-view"), model) < 0.002


@pytest.mark.parametrize("diffuse", [0, (0.5, 0, 0.2)])
@pytest.mark.parametrize("terms", [1, 32])
def test_terms_to_spare_and_black_channels_do_no_harm(diffuse, terms):
    model = brdf.load("lambert", diffuse=diffuse)
    l, v = pairs(widest=89.9)
    np.testing.assert_allclose(brdf.factorize(model, terms, resolution=8)(l, v), model(l, v), atol=1e-4)


@pytest.mark.parametrize("terms", [1, 2, 4])
def test_the_highlight_is_not_pinched(terms):
    h = at(0.01, np.arange(0, 360, 15))
    l = at(65)
    f = brdf.factorize("modified-phong", terms, resolution=16)(l, 2 * (h @ l)[:, None] * h - l)
    assert f == pytest.approx(f.mean(), rel=0.01)


def test_outlines_are_not_dark():
    model = brdf.load("plastic", diffuse=0.55)
    l, v = pairs(widest=70)[0], at(89.9)
    assert (brdf.factorize(model)(l, v)[:, 0] > 0.8 * 0.55 / np.pi).all()


def test_the_reported_error_is_the_plain_one():
    model = facets(0.3)
    rougher = facets(0.35)
    assert brdf.relative_error(rougher, model) == pytest.approx(plain_error(rougher, model), rel=0.03)
    assert brdf.relative_error(brdf.load(model, specular=1.1), model) == pytest.approx(0.1, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"terms": 0}, "terms: expected 1 to 32"),
        ({"terms": 1.5}, "terms: expected a whole number"),
        ({"coordinates": "half-diference"}, "did you mean 'half-difference'"),
        ({"resolution": 4000}, "resolution: expected 8 to 64"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(ViewerError, match=message):
        brdf.factorize("lambert", **options)
