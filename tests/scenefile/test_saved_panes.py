"""Whatever a pane may hold is saved, and loads to the same picture."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from pyglm import glm

import viewer
from tests.formats.samples import picture

CHECKS = np.uint8(np.indices((4, 4, 3)).sum(axis=0) % 2 * 255)
BALL = viewer.shape("sphere", 8)
PAINTED = viewer.Mesh(BALL.positions, BALL.triangles, colors=0.5 + 0.5 * BALL.positions)
OVERRIDES = {
    "relative texture": lambda: {"texture": "in/a.png"},
    "texture's table": lambda: {"texture": {"image": "in/a.png", "wrap_u": "mirror"}},
    "relative mesh": lambda: {"mesh": "in/a.obj"},
    "new object": lambda: {
        "objects.1": {"mesh": "in/a.obj", "material": {"preset": "in/a.toml", "emission": 0.2}}
    },
    "list of objects": lambda: {"objects": [{"mesh": "cube", "material": {"texture": "in/a.png"}}]},
    "relative material": lambda: {"material": "in/a.toml"},
    "relative model and its parameter": lambda: {"model": "in/a.glsl", "gain": 0.2},
    "array": lambda: {"texture": CHECKS},
    "array in a table": lambda: {"texture": {"image": CHECKS / 255}},
    "array as a sky": lambda: {"model": "mirror", "environment.image": CHECKS / 255},
    "array of numbers": lambda: {"diffuse": np.float32([1, 0, 0]), "shininess": np.int64(3)},
    "other numbers": lambda: {
        "diffuse": glm.vec3(1, 0, 0),
        "objects.0.lights": range(1),
        "scale": Fraction(1, 2),
    },
    "built-in model": lambda: {"model": viewer.brdf.load("cook-torrance", roughness=0.1, diffuse=(1, 0, 0))},
    "user's model": lambda: {"model": viewer.brdf.load("in/a.glsl", gain=0.02)},
    "measured model": lambda: {"model": viewer.brdf.measure("lambert", resolution=4)},
    "model in a table": lambda: {"material": {"model": viewer.brdf.load("phong", shininess=3)}},
    "material over vertex colours": lambda: {"mesh": PAINTED, "material": viewer.preset("gold")},
    "matrix": lambda: {"matrix": glm.translate(glm.vec3(0.5, 0, 0))},
    "material as a preset": lambda: {"material": {"preset": viewer.preset("gold"), "shininess": 3}},
    "object": lambda: {"objects.0": viewer.Object(PAINTED, scale=0.5)},
    "loaded mesh without its materials": lambda: {"objects.0": {"mesh": viewer.load_mesh("in/a.obj")}},
    "new object from a loaded mesh": lambda: {"objects.1.mesh": viewer.load_mesh("in/a.obj")},
    "none": lambda: {
        "lights": [viewer.Light()],
        "environment": "none",
        "objects.0.lights": None,
        "fog": viewer.Fog(density=0.3),
    },
}


@pytest.fixture
def scene(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    Path("in/a.png").write_bytes(picture(CHECKS))
    Path("in/a.obj").write_text("mtllib a.mtl\nusemtl a\nv 0 0 1.1\nv 1 0 1.1\nv 0 1 1.1\nf 1 2 3\n")
    Path("in/a.mtl").write_text("newmtl a\nKd 0 0 1\n")
    Path("in/a.toml").write_text('texture = "a.png"\n')
    Path("in/a.glsl").write_text(
        "uniform float gain = 0.1;\nvec3 brdf(vec3 l, vec3 v) { return vec3(gain); }"
    )
    return viewer.load_scene("sphere:8")


@pytest.mark.parametrize("name", OVERRIDES)
@pytest.mark.sweep
def test_a_pane_loads_to_the_same_picture_from_anywhere(renderer, scene, monkeypatch, name):
    scene.panes = [viewer.Pane()]
    plain = renderer.render(scene)
    scene.panes = [viewer.Pane(set=OVERRIDES[name]())]
    want = renderer.render(scene)
    viewer.save_scene(scene, "out/first.toml")
    monkeypatch.chdir("out")
    viewer.save_scene(viewer.load_scene("first.toml"), "again/second.toml")
    assert not np.array_equal(want, plain)
    for path in "first.toml", "again/second.toml":
        assert np.array_equal(renderer.render(viewer.load_scene(path)), want)


@pytest.mark.parametrize("text", ["/ 2 lobes", "in/a.png"])
def test_text_that_looks_like_a_path_stays_text(scene, text):
    texts = {"title": text, "objects.0.material.name": text}
    scene.panes = [viewer.Pane(text, {"texture": "in/a.png", "back_material": {"name": text}} | texts)]
    viewer.save_scene(scene, "a.toml")
    (pane,) = viewer.load_scene("a.toml").panes
    assert pane.set.items() >= texts.items() and pane.set["back_material"] == {"name": text}


def test_an_invalid_pane_is_refused_before_anything_is_written(scene):
    scene.panes = [viewer.Pane(set={"texture": CHECKS, "shading": "smooth"})]
    with pytest.raises(viewer.ViewerError, match=r"panes\.0\.set: lighting\.shading"):
        viewer.save_scene(scene, "out/a.toml")
    assert not Path("out").exists()
