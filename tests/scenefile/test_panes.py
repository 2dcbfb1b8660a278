"""Panes are resolved when the scene changes, and their files are read once."""

import shutil

import numpy as np
import pytest
from pyglm import glm

import viewer
from viewer.scenefile.panes import pane_scenes


@pytest.mark.parametrize("key", ["model", "material"])
def test_frames_go_on_when_a_panes_file_has_gone(renderer, data, tmp_path, key):
    path = shutil.copy(data / "version1" / {"model": "ward.glsl", "material": "fitted.toml"}[key], tmp_path)
    scene = viewer.load_scene("sphere")
    scene.panes = [viewer.Pane(), viewer.Pane(set={key: path})]
    first = renderer.render(scene)
    shutil.rmtree(tmp_path)
    assert np.array_equal(renderer.render(scene), first)
    scene.lighting.shading = "flat"
    assert not np.array_equal(renderer.render(scene), first)


def test_moving_the_camera_copies_nothing():
    scene = viewer.load_scene("sphere")
    scene.panes = [viewer.Pane(set={"shading": "flat"})]
    (before,) = pane_scenes(scene)
    scene.camera.eye = (1, 2, 3)
    (after,) = pane_scenes(scene)
    assert after.objects[0] is before.objects[0]
    assert (after.camera.eye, after.camera.fov_side) == ((1, 2, 3), "shorter")


EDITS = {
    "a key": lambda scene: setattr(scene, "background", 1),
    "a material": lambda scene: setattr(scene.objects[0].material, "diffuse", (1, 0, 0)),
    "a list, in place": lambda scene: scene.lights.pop(0),
    "the camera": lambda scene: setattr(scene.camera, "eye", (0, 0, 9)),
    "a pane's keys, in place": lambda scene: scene.panes[0].set.update(edges=True),
    "a pane's list, in place": lambda scene: scene.panes[0].set["scale"].reverse(),
    "a pane's array, in place": lambda scene: scene.panes[1].set["translate"].fill(0.5),
    "a pane's vector, in place": lambda scene: setattr(scene.panes[3].set["translate"], "x", 1),
    "a pane's model, in place": lambda scene: scene.panes[2].set["model"].parameters.update(diffuse=0.1),
}


@pytest.mark.parametrize("edit", EDITS)
def test_every_edit_shows_in_the_next_frame(renderer, edit):
    def made():
        scene = viewer.load_scene("sphere")
        changes = [{"scale": [1, 1, 0.5]}, {"translate": np.zeros(3)}, {"model": viewer.brdf.load("lambert")}]
        scene.panes = [
            viewer.Pane(set=overrides)
            for overrides in (*changes, {"translate": glm.vec3(0)}, {"fog": "fitted"}, {"fov": 20})
        ]
        return scene

    drawn, fresh = made(), made()
    before = renderer.render(drawn)
    EDITS[edit](drawn), EDITS[edit](fresh)
    assert np.array_equal(renderer.render(drawn), renderer.render(fresh))
    assert not np.array_equal(renderer.render(drawn), before)
