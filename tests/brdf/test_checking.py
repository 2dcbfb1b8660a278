"""`check` finds each kind of fault, says where, and integrates narrow lobes."""

import numpy as np
import pytest

from tests.brdf.references import at, facets, hemisphere
from viewer import brdf

PROPERTIES = ("non_negative", "finite", "reciprocal", "energy_conserving")


def of_formula(tmp_path, formula):
    (tmp_path / "m.glsl").write_text(f"vec3 brdf(vec3 l, vec3 v) {{ return vec3({formula}); }}")
    return brdf.load(tmp_path / "m.glsl")


@pytest.mark.parametrize(
    ("formula", "broken"),
    [
        ("0.1, 0.1, l.z + v.z < 0.2 ? -0.01 : 0.1", {"non_negative"}),
        ("l == v && l.z == 1.0 ? 1.0 / l.x : 0.1", {"finite"}),
        ("0.1 * sqrt(l.z + v.z - 0.5)", {"finite", "energy_conserving"}),
        ("0.1 + 0.002 * l.z", {"reciprocal"}),
        ("0.1, 0.322, 0.1", {"energy_conserving"}),
    ],
)
def test_a_fault_fails_its_own_property(tmp_path, formula, broken):
    report = brdf.check(of_formula(tmp_path, formula))
    assert {name for name in PROPERTIES if not getattr(report, name).passed} == broken
    assert not report
    assert str(report).count(" FAIL ") == len(broken)


def test_the_worst_directions_give_the_worst_value():
    model = brdf.load("phong")
    report = brdf.check(model)
    worst = report.reciprocal
    there, back = model(worst.l, worst.v)[0], model(worst.v, worst.l)[0]
    assert abs(there - back) / max(there, back) == pytest.approx(worst.value, rel=1e-3)
    incidence = np.degrees(np.arccos(report.energy_conserving.l[2]))
    assert brdf.albedo(model, incidence).max() == pytest.approx(report.energy_conserving.value)


def test_the_tolerance_decides_a_near_miss():
    model = brdf.load("lambert", diffuse=1.02)
    assert not brdf.check(model).passed
    assert brdf.check(model, tolerance=0.03).passed


@pytest.mark.parametrize("roughness", [0.05, 0.005, (0.01, 0.1)])
def test_a_nearly_smooth_white_mirror_loses_nothing(roughness):
    shares = brdf.albedo(facets(roughness, "beckmann"), [0, 30, 60], 25)
    assert shares == pytest.approx(1, abs=2e-4)


@pytest.mark.parametrize("model", [facets(0.05), facets((0.05, 0.5)), brdf.load("cornell-felt")], ids=repr)
def test_albedo_agrees_with_a_dense_sum(model):
    v, solid_angle = hemisphere(700, 900)
    dense = np.einsum("ij,ijc->c", v[..., 2] * solid_angle, model(at(70, 40), v))
    assert brdf.albedo(model, 70, 40) == pytest.approx(dense, rel=1e-3)


def test_hemispherical_albedo_of_minnaerts_model(tmp_path):
    report = brdf.check(of_formula(tmp_path, "0.3 * l.z * v.z"))
    assert report.directional_albedo[60] == pytest.approx([0.3 * 0.5 * 2 * np.pi / 3] * 3, rel=1e-4)
    assert report.hemispherical_albedo == pytest.approx([0.3 * 4 * np.pi / 9] * 3, rel=1e-4)
