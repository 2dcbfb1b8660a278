"""The virtual gonioreflectometer."""

import numpy as np
import pytest

from tests.brdf.references import at, facets, pairs, plain_error
from viewer import brdf
from viewer.errors import ViewerError


@pytest.mark.parametrize(
    ("model", "layout", "name", "most"),
    [
        (brdf.load("physical-copper"), "auto", "m.npz", 0.005),
        (brdf.load("phong"), "3d", "m.npz", 0.005),
        (brdf.load("cornell-skin"), "4d", "m.npz", 0.03),
        (facets((0.15, 0.5)), "auto", "m.npz", 0.03),
        (brdf.load("physical-copper"), "merl", "m.binary", 0.04),
    ],
)
def test_a_saved_table_stands_for_its_model(tmp_path, model, layout, name, most):
    steps = []
    table = brdf.measure(model, layout, progress=steps.append)
    table.save(tmp_path / name)
    loaded = brdf.load(tmp_path / name)
    np.testing.assert_allclose(loaded(*pairs()), table(*pairs()), rtol=1e-6)
    assert plain_error(loaded, model) < most
    assert steps == sorted(steps)
    assert steps[-1] == 1


@pytest.mark.parametrize("layout", ["3d", "4d", "merl"])
def test_a_table_has_no_dark_edge(layout):
    l = pairs(5000, widest=89.99)[0]
    assert brdf.measure("lambert", layout)(l, at(89.95)) == pytest.approx(0.8 / np.pi, rel=1e-5)


def test_noise_has_the_stated_size_and_follows_its_seed():
    def cells(seed):
        table = brdf.measure("lambert", resolution=16, noise=0.1, seed=seed)
        return table.declaration.constants["table_values"].data * np.pi / 0.8

    assert (cells(1).mean(), cells(1).std()) == pytest.approx((1, 0.1), abs=0.003)
    assert (cells(1) == cells(1)).all()
    assert (cells(1) != cells(2)).any()


def test_a_formula_that_is_undefined_only_at_a_node_can_be_measured(tmp_path):
    (tmp_path / "m.glsl").write_text("vec3 brdf(vec3 l, vec3 v) { return vec3(length(normalize(l - v))); }")
    assert brdf.measure(tmp_path / "m.glsl", resolution=8)(*pairs()) == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("brushed-metal", {"layout": "merl"}, "anisotropic, which only the layout 4d"),
        ("lambert", {"resolution": 10**6}, "resolution: expected 4 to 180"),
        ("lambert", {"layout": "merl", "resolution": 10}, "fixed"),
        ("lambert", {"noise": -1}, "noise: expected 0 to 10"),
        ("glass", {}, "no finite BRDF"),
    ],
)
def test_mistakes_are_named(model, options, message):
    with pytest.raises(ViewerError, match=message):
        brdf.measure(model, **options)
