"""F, D and G against Mitsuba's values and closed forms."""

import math

import numpy as np
import pytest

from tests.brdf.references import at, hemisphere, table
from viewer import brdf


def test_dielectric_table(term, data):
    column = table(data / "brdf_values/fresnel_dielectric.csv")
    arguments = column("cos_i"), column("eta")
    assert term("fresnel_dielectric")(*arguments) == pytest.approx(column("F"), rel=1e-3, abs=5e-6)
    assert term("refracted_cosine", "fresnel")(*arguments) == pytest.approx(
        column("cos_t"), rel=1e-3, abs=5e-6
    )


def test_conductor_table(term, data):
    column = table(data / "brdf_values/fresnel_conductor.csv")
    eta, k = (column(name)[:, None].repeat(3, axis=1) for name in ("eta", "k"))
    assert term("fresnel_conductor")(column("cos_i"), eta, k)[:, 1] == pytest.approx(column("F"), rel=1e-3)


def test_a_conductor_that_absorbs_nothing_is_a_dielectric(term, data):
    column = table(data / "brdf_values/fresnel_dielectric.csv")
    F = term("fresnel_conductor")(column("cos_i"), column("eta")[:, None].repeat(3, axis=1), np.zeros(3))
    assert F[:, 0] == pytest.approx(column("F"), rel=1e-3, abs=5e-6)


@pytest.mark.parametrize("shape", ["iso", "aniso"])
@pytest.mark.parametrize("distribution", ["beckmann", "ggx"])
def test_rough_conductor_tables(data, distribution, shape):
    column = table(data / f"brdf_values/roughconductor_{distribution}_{shape}.csv")
    model = brdf.load("cook-torrance", diffuse=0, distribution=distribution, masking="smith")
    got = []
    for l, v, roughness, eta, k in zip(*map(column, ("wi", "wo", "alpha", "eta", "k")), strict=True):
        model.parameters.update(roughness=roughness, eta=eta, k=k)
        got.append(model(l, v))
    np.testing.assert_allclose(got, column("f"), rtol=1e-3, atol=1e-6)


def test_diffuse_table(data):
    column = table(data / "brdf_values/diffuse.csv")
    rows = zip(*map(column, ("wi", "wo", "rho")), strict=True)
    got = [brdf.load("lambert", diffuse=rho)(l, v) for l, v, rho in rows]
    np.testing.assert_allclose(got, column("f"), rtol=2e-5, atol=1e-6)


@pytest.mark.parametrize("slope", [(0.05, 0.05), (0.3, 0.3), (1, 1), (0.15, 0.5)])
@pytest.mark.parametrize("name", ["beckmann", "ggx", "gaussian"])
def test_facets_cover_the_surface_once(term, name, slope):
    h, solid_angle = hemisphere()
    D = term(f"distribution_{name}")(h, slope)
    assert (D * h[..., 2] * solid_angle).sum() == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(("name", "tolerance"), [("ggx", 1e-3), ("beckmann", 4e-3)])
def test_smiths_visible_facets_project_to_the_surfaces_own_area(term, name, tolerance):
    h, solid_angle = hemisphere()
    w, slope = at(70, 30), (0.3, 0.6)
    facing = (term(f"distribution_{name}")(h, slope) * np.maximum(h @ w, 0) * solid_angle).sum()
    assert term(f"masking_smith_{name}")(w, slope) * facing == pytest.approx(w[2], rel=tolerance)


def test_a_v_groove_hides_only_at_grazing_angles(term):
    G = term("masking_v_groove")
    assert G(at(20), at(40, 180), at(10, 180)) == 1
    cos = [math.cos(math.radians(angle)) for angle in (40, 80)]
    assert G(at(0), at(80), at(40)) == pytest.approx(2 * cos[0] * cos[1] / cos[0], rel=1e-5)
