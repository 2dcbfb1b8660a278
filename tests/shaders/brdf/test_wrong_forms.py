"""Formulas that circulate wrongly in lecture slides. Each test names the form that would fail it."""

import numpy as np
import pytest

from tests.brdf.references import NORMAL, at, facets, hemisphere, pairs
from viewer import brdf
from viewer.brdf.low_rank import weighted_factors


def test_cook_torrance_is_not_pi_times_too_bright():
    """FGD / (cos cos) with 1 / (4 m² cos⁴) gives 1 / (4 m²), and an albedo of π."""
    model = facets(0.3, "beckmann", "v-groove")
    assert model(NORMAL, NORMAL) == pytest.approx(1 / (4 * np.pi * 0.3**2), rel=1e-5)
    assert brdf.albedo(model, 0) == pytest.approx(0.9956, abs=2e-4)


@pytest.mark.parametrize("m", [0.1, 0.3])
def test_the_gaussian_is_normalised_over_the_hemisphere(term, m):
    """Divided by m √2π, it integrates to 0.25 and 0.67."""
    h, solid_angle = hemisphere()
    D = term("distribution_gaussian")
    assert (D(h, (m, m)) * h[..., 2] * solid_angle).sum() == pytest.approx(1, abs=1e-3)
    assert D(at(np.degrees(m)), (m, m)) / D(NORMAL, (m, m)) == pytest.approx(np.exp(-0.5), rel=1e-3)


def test_eta_is_the_far_index_over_the_near(term):
    """The other way up gives 0.245."""
    assert term("fresnel_dielectric")(at(40)[2], 1.5) == pytest.approx(0.0457, abs=1e-4)


def test_there_is_a_highlight_head_on(term):
    """(1 - c)⁴ gives none."""
    F = term("fresnel_schlick")([1, 0.5, 0], [0.04] * 3)[:, 0]
    assert pytest.approx([0.04, 0.04 + 0.96 / 32, 1]) == F


@pytest.mark.parametrize(("index", "critical"), [(1.333, 48.607), (1.5, 41.810), (1.613, 38.313)])
def test_reflection_is_total_only_past_the_critical_angle(term, index, critical):
    """And not whenever the far index is lower."""
    head_on, before, after = term("fresnel_dielectric")(
        at([0, critical - 0.01, critical + 0.01])[:, 2], 1 / index
    )
    assert head_on == pytest.approx(((index - 1) / (index + 1)) ** 2, rel=1e-5)
    assert before < 0.95
    assert after == 1


@pytest.mark.parametrize("shininess", [2, 2.5])
@pytest.mark.parametrize("name", ["phong", "modified-phong"])
def test_the_cosine_is_clamped_before_the_power(name, shininess):
    """max((v·r)ⁿ, 0) has a ghost highlight for even n, and NaN for a fraction."""
    assert not brdf.load(name, diffuse=0, specular=1, shininess=shininess)(at(70), at(70)).any()


def test_the_energy_bound_has_a_cosine():
    """Without it, white Lambert scores 2."""
    report = brdf.check(brdf.load("lambert", diffuse=1))
    assert report.passed
    assert report.energy_conserving.value == pytest.approx(1, abs=1e-5)


def test_lafortune_is_reciprocal():
    """A cosine in the diffuse term, or a matrix that is not symmetric, would break it."""
    l, v = pairs()
    assert brdf.load("lafortune", diffuse=0.6, lobes=[])(l, v) == pytest.approx(0.6 / np.pi)
    model = brdf.load("lafortune", lobes=[[-1.1, -0.6, 0.9, 7], [0.8, 0.3, 0.5, 3]])
    np.testing.assert_allclose(model(l, v), model(v, l), rtol=1e-5)


def test_factors_carry_the_singular_values_and_their_signs():
    """u and v alone, or their absolute values, do not multiply back to the matrix."""
    rng = np.random.default_rng(0)
    u, v = (np.linalg.qr(rng.standard_normal((rows, 6)))[0] for rows in (30, 40))
    sigma = np.array([50, 9, 4, 2, 1, 0.5])
    matrix = u * sigma @ v.T
    first, second = weighted_factors(matrix, np.ones_like(matrix), 3)
    assert np.linalg.norm(matrix - first @ second.T) == pytest.approx(np.linalg.norm(sigma[3:]))
    for factor in (first, second):
        assert np.linalg.norm(factor, axis=0) == pytest.approx(np.sqrt(sigma[:3]))


def test_a_denominator_of_pi_would_be_four_over_pi_times_as_bright(term):
    head_on = (0, 0, 1)
    f = term("microfacet_brdf")({"F": (1, 1, 1), "D": 1, "G": 1}, head_on, head_on)
    assert (1 / np.pi) / f == pytest.approx(4 / np.pi)
