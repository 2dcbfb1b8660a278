"""One harness over every kind of model. What breaks a property by design must be seen to break it."""

import numpy as np
import pytest

from tests.brdf.references import at, facets, pairs
from viewer import brdf
from viewer.scene.declaration import builtin_model, builtin_model_names

CORNELL = [f"cornell-{name}" for name in ("blue-paint", "brushed-metal", "clay", "felt", "primer", "skin")]
METALS = ["physical-gold", "physical-copper", "aluminium", "physical-silver", "brushed-metal"]
FINITE = [name for name in builtin_model_names() if not builtin_model(name).is_ideal]
STORED = ["table-3d.npz", "table-4d.npz", "factors-incident-view.npz", "factors-half-difference.npz"]

MODELS = {name: lambda data, name=name: brdf.load(name) for name in [*FINITE, *CORNELL, *METALS, "plastic"]}
MODELS |= {
    f"{distribution} {masking} {roughness}": lambda data, a=(roughness, distribution, masking): facets(*a)
    for distribution in ("beckmann", "ggx", "gaussian")
    for masking in ("v-groove", "smith")
    for roughness in (0.05, 0.6)
}
MODELS |= {
    name: lambda data, name=name: brdf.load(data / "version1" / name)
    for name in [*STORED, "fitted.toml", "ward.glsl", "minnaert.brdf"]
}
MODELS["white metallic-roughness"] = lambda data: brdf.load("metallic-roughness", diffuse=1)
MODELS["broad phong"] = lambda data: brdf.load("phong", specular=1, shininess=1)
MODELS["broad blinn-phong"] = lambda data: brdf.load("blinn-phong", specular=1, shininess=1)
MODELS["merl"] = lambda data: brdf.measure("modified-phong", "merl")

NOT_RECIPROCAL = {"phong", "blinn-phong", "broad phong", "broad blinn-phong"}
GAINS_ENERGY = {"broad phong", "broad blinn-phong", "cornell-brushed-metal", "white metallic-roughness"}
ANISOTROPIC = {"brushed-metal", "table-4d.npz", "factors-incident-view.npz", "ward.glsl"}


@pytest.mark.parametrize("name", MODELS)
def test_physical_properties(data, name):
    model = MODELS[name](data)
    report = brdf.check(model)
    assert report.finite.passed, str(report)
    assert report.non_negative.passed, str(report)
    assert report.reciprocal.passed == (name not in NOT_RECIPROCAL), str(report)
    assert report.energy_conserving.passed == (name not in GAINS_ENERGY), str(report)
    assert report.isotropic.passed == (name not in ANISOTROPIC), str(report)
    assert report.finite.value > 0

    declared = model.declaration
    assert declared.reciprocal == report.reciprocal.passed
    assert report.energy_conserving.passed or not declared.conserving
    assert report.isotropic.passed or not declared.isotropic
    below = at([90.01, 120, 180], 30)
    assert not model(below, at(20)).any()
    assert not model(at(20), below).any()


@pytest.mark.parametrize("name", FINITE)
def test_every_parameter_is_finite_at_the_ends_of_its_range(name):
    l, v = pairs(200, widest=89.9)
    l, v = np.concatenate([l, l, at([0.0])]), np.concatenate([v, l * (-1, -1, 1), at([0.0])])
    for key, parameter in builtin_model(name).parameters.items():
        ends = parameter.choices or [end for end in (parameter.low, parameter.high) if abs(end) < 1e30]
        for end in ends:
            f = brdf.load(name, **{key: end})(l, v)
            assert (np.isfinite(f) & (f >= 0)).all(), (key, end)
