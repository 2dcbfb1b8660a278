"""A material's table can measure, factorise and fit."""

import numpy as np
import pytest

import viewer
from viewer import brdf

MATERIAL = """
model = "modified-phong"
shininess = 9
fit = { lobes = 1 }
measure = { resolution = 16, noise = 0.05 }
"""


def material_of(table):
    scene = viewer.load_scene("cube")
    viewer.edit_scene(scene, {"material": table})
    return scene.objects[0].material


def test_a_scene_and_the_laboratory_run_the_same_steps_in_one_order(tmp_path):
    (tmp_path / "m.toml").write_text(MATERIAL)
    table = brdf.measure(brdf.load("modified-phong", shininess=9), resolution=16, noise=0.05)
    wanted = brdf.fit(table, lobes=1).parameters
    assert brdf.load(tmp_path / "m.toml").parameters == wanted
    assert brdf.load(material_of(str(tmp_path / "m.toml"))).parameters == wanted
    assert wanted["red_lobes"][0][3] == pytest.approx(9, rel=0.1)


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ({"measure": {"nois": 1}}, "measure: nois: unknown key; did you mean 'noise'"),
        ({"measure": {"progress": 1}}, "measure: progress: unknown key"),
        ({"measure": True}, "measure: layout: "),
        ({"fit": "ward"}, "fit: to: "),
        ({"fit": {"lobes": [1]}}, "fit: lobes: "),
    ],
)
def test_a_bad_step_is_named(steps, message):
    with pytest.raises(viewer.ViewerError, match=message):
        material_of({"model": "lambert", **steps})


def test_a_users_parameter_keeps_the_name_of_a_step(tmp_path):
    (tmp_path / "own.glsl").write_text(
        "uniform float fit = 1.0;\nvec3 brdf(vec3 l, vec3 v) { return vec3(fit); }"
    )
    (tmp_path / "m.toml").write_text('model = "own.glsl"\nfit = 0.25')
    assert material_of(str(tmp_path / "m.toml")).fit == 0.25
    assert np.allclose(brdf.load(tmp_path / "m.toml")([0, 0, 1], [0, 0, 1]), 0.25)
