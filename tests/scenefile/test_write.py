"""A saved scene gives the same picture, and a failed save loses nothing."""

import numpy as np
import pytest

import viewer
from tests.legacy.scenes import as_scene, random_scene


@pytest.mark.parametrize("seed", range(1000, 1006))
def test_a_scene_built_in_memory_renders_the_same_after_saving(renderer, tmp_path, seed):
    scene = as_scene(random_scene(seed, "gouraud", textured=True))
    viewer.save_scene(scene, tmp_path / "a" / "scene.toml")
    (tmp_path / "a").rename(tmp_path / "b")
    assert np.array_equal(
        renderer.render(viewer.load_scene(tmp_path / "b" / "scene.toml")), renderer.render(scene)
    )


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"model": "cook-torrance", "roughness": [0.1, 0.4]},
        {"environment": "none", "model": "cook-torrance", "lights": []},
        {"title": 'a "b"\n[c]', "panes": [{"label": "x", "set": {"fog": "fitted", "lights.0.diffuse": 0}}]},
        {"lights.0.diffuse": {"wavelengths": [400, 700], "values": [0, 1]}, "crease_angle": 5, "edges": True},
    ],
)
def test_a_scene_opens_as_it_was_saved(tmp_path, changes):
    scene = viewer.load_scene()
    viewer.edit_scene(scene, changes)
    viewer.save_scene(scene, tmp_path / "scene.toml")
    assert viewer.load_scene(tmp_path / "scene.toml") == scene
    assert [path.name for path in tmp_path.iterdir()] == ["scene.toml"]


def test_a_failed_save_keeps_the_old_file(tmp_path):
    (tmp_path / "scene.toml").write_text("old")
    (tmp_path / "scene.files").write_text("in the way of the folder")
    with pytest.raises(viewer.ViewerError, match="cannot write"):
        viewer.save_scene(viewer.Scene([viewer.Object(viewer.Mesh([(0, 0, 0)]))]), tmp_path / "scene.toml")
    assert (tmp_path / "scene.toml").read_text() == "old"
