"""Undo, redo, and the edits that are kept on quitting; without a window."""

import copy
import gc
import weakref
from pathlib import Path

import numpy as np
import pytest

import viewer
from tests.app.test_files import MODEL, SCENE, TRIANGLE
from viewer.app.documents import history
from viewer.app.state import scene_edits
from viewer.app.state.keys import BINDINGS, Keyboard
from viewer.app.state.pointer import Gesture, scroll


@pytest.fixture
def press(settle):
    def run(session, *keys):
        for key in keys:
            Keyboard(session).press(key.removeprefix("Shift+"), key.startswith("Shift+"))
            settle(session)
        return session

    return run


@pytest.mark.parametrize("pane", [None, 1])
@pytest.mark.parametrize("seed", range(3))
def test_any_run_of_keys_is_undone_and_redone_step_by_step(opened, press, seed, pane):
    session = press(opened(None, "cube"), *"X" * bool(pane))
    keys = [key for key, binding in BINDINGS.items() if binding.edits_scene and key != "X"]
    keys += ["Right", "Ctrl+R"]
    states = [copy.deepcopy((session.source, session.scene))]
    for key in np.random.default_rng(seed).choice(keys, 20):
        session.pane = pane if session.scene.panes else None
        press(session, key)
        if key == "Ctrl+R" or (session.source, session.scene) != states[-1]:
            states.append(copy.deepcopy((session.source, session.scene)))
    for key, expected in (("Ctrl+Z", states[-2::-1]), ("Shift+Ctrl+Z", states[1:])):
        for state in expected:
            assert (press(session, key).source, session.scene) == state
    assert press(session, "Ctrl+Y").notice == "Nothing to redo"


def test_a_drag_and_a_turn_of_the_wheel_are_one_step_each(opened, press):
    session = opened("cube")
    layout, cameras = session.layout((99, 99)), [copy.copy(session.scene.camera)]
    for _ in range(2):
        gesture = Gesture(session, layout, (0, 0), 1, False, None)
        for x in range(10, 50):
            gesture.move((x, 0))
        cameras.append(copy.copy(session.scene.camera))
    for _ in range(5):
        scroll(session, layout, (20, 20), 1)
    assert [press(session, "Ctrl+Z").scene.camera for _ in range(3)] == cameras[::-1]
    assert press(session, "Ctrl+Z").notice == "Nothing to undo"


@pytest.mark.parametrize("action", ["Left", "Right", "Ctrl+R", "a drop"])
def test_what_discards_edits_says_so_and_is_undone(opened, press, settle, action):
    session = press(opened("cube", "torus"), "F")
    session.opener.drop(["knot"]) if action == "a drop" else Keyboard(session).press(action)
    assert settle(session).scene.lighting.shading == "phong" and "Ctrl+Z" in session.notice
    assert (press(session, "Ctrl+Z").source.name, session.scene.lighting.shading) == ("cube", "flat")
    assert len(session.opener.requested.sources) == 2


@pytest.mark.parametrize("key", ["Ctrl+Z", "Ctrl+R"])
def test_a_dropped_brdf_is_undone_or_reverted(opened, press, settle, key):
    Path("model.glsl").write_text(MODEL)
    session = opened("cube")
    session.opener.drop(["model.glsl"])
    assert str(settle(session).scene.objects[0].material.model) == "model.glsl"
    assert press(session, key).scene == viewer.load_scene("cube")
    Path("model.glsl").write_text("broken {")  # it is no longer watched
    assert not settle(session).opener.error


def test_undoing_a_broken_drop_ends_its_error(opened, press, settle):
    session = press(opened("cube"), "F")
    session.opener.drop(["missing.stl"])
    with pytest.warns(viewer.ViewerWarning):
        settle(session)
    press(session, "Ctrl+Z")
    assert (session.opener.error, session.source.name, session.scene.lighting.shading) == ("", "cube", "flat")


def test_undo_takes_back_neither_a_save_nor_a_files_change(opened, press, settle):
    Path("part.obj").write_text(TRIANGLE)
    Path("scene.toml").write_text(SCENE)
    session = press(opened("scene.toml"), "F", "Ctrl+S", "G")
    Path("part.obj").write_text(TRIANGLE + "v 9 9 9\nf 1 2 4\n")
    scene = press(settle(session), "Ctrl+Z", "Ctrl+Z").scene
    assert (scene.lighting.shading, len(scene.objects[0].mesh.triangles)) == ("phong", 2)
    assert viewer.load_scene("scene.toml").lighting.shading == "flat"
    assert session.checkpoint.is_unsaved and not press(session, "Ctrl+Y").checkpoint.is_unsaved


def test_an_added_object_outlives_a_reload(opened, settle):
    Path("part.obj").write_text(TRIANGLE)
    session = opened("part.obj")
    with session.editing():
        scene_edits.add_object(session, "cube")
    Path("part.obj").write_text(TRIANGLE + "v 9 9 9\nf 1 2 4\n")
    assert [len(item.mesh.triangles) for item in settle(session).scene.objects] == [2, 12]


def test_edits_outlive_an_object_that_the_file_gains(opened, settle):
    Path("part.obj").write_text(TRIANGLE)
    Path("scene.toml").write_text(SCENE)
    session = opened("scene.toml")
    session.selected_object.material.shininess = 99
    Path("scene.toml").write_text('[[objects]]\nmesh = "cube"\n' + SCENE)
    assert [item.material.shininess == 99 for item in settle(session).scene.objects] == [False, True]


def test_another_model_outlives_the_reload_of_a_shader(opened, press, settle):
    Path("model.glsl").write_text(MODEL)
    session = press(opened("model.glsl"), "M")
    chosen = session.selected_object.material
    Path("model.glsl").write_text(MODEL.replace("0.1", "0.25"))
    assert settle(session).selected_object.material == chosen
    assert "0.25" in press(session, "Ctrl+Z").selected_object.material.model.source


def test_an_added_mesh_is_watched_once_it_is_saved(opened, press, settle):
    Path("part.obj").write_text(TRIANGLE)
    session = opened("cube")
    with session.editing():
        scene_edits.add_object(session, "part.obj")
    press(session, "Ctrl+S")
    Path("part.obj").write_text(TRIANGLE + "v 9 9 9\nf 1 2 4\n")
    assert len(settle(session).scene.objects[1].mesh.triangles) == 2


def test_a_drop_goes_on_added_objects_and_is_undone_after_a_save(opened, press, settle):
    Path("model.glsl").write_text(MODEL)
    session = press(opened("cube"), "Ctrl+S")
    with session.editing():
        scene_edits.add_object(session, "torus")
    session.opener.drop(["model.glsl"])
    for keys, model in (([], "model.glsl"), (["Ctrl+S", "Ctrl+Z"], "blinn-phong")):
        objects = press(settle(session), *keys).scene.objects
        assert [str(item.material.model) for item in objects] == [model] * 2


def test_stepping_through_a_folder_frees_the_meshes_that_were_not_edited(opened, press):
    for number in range(30):
        Path(f"{number}.obj").write_text(TRIANGLE)
    session, meshes = press(opened(*(f"{number}.obj" for number in range(30))), "F"), []
    for _ in range(29):
        meshes.append(weakref.ref(session.scene.objects[0].mesh))
        press(session, "9", "Right")
    gc.collect()
    assert [mesh() is not None for mesh in meshes] == [True] + [False] * 18 + [True] * 10


@pytest.mark.parametrize(
    ("keys", "recovered"),
    [
        ("9", []),
        ("F Ctrl+S", []),
        ("F Ctrl+Z", []),
        ("F Ctrl+R", []),
        ("F Right", ["flat"]),
        ("F Right G", ["flat", "gouraud"]),
    ],
)
def test_quitting_keeps_the_unsaved_edits_of_every_file(opened, press, keys, recovered):
    session = press(opened("cube", "torus"), *keys.split())
    history.write_recovery_files(session.history.unsaved_checkpoints(session.checkpoint))
    shadings = [viewer.load_scene(path).lighting.shading for path in history.recovery_files()]
    assert sorted(shadings) == recovered


def test_a_scene_that_cannot_be_saved_is_kept_as_it_was_before(opened, press):
    session = press(opened("cube"), "F")
    with session.editing():
        session.scene.display.term_light = 9
    unsaved = session.history.unsaved_checkpoints(session.checkpoint)
    assert [checkpoint.scene.lighting.shading for checkpoint in unsaved] == ["flat"]
    history.write_recovery_files(unsaved)
    assert len(history.recovery_files()) == 1


def test_recovered_edits_are_saved_in_the_working_folder(opened, press, renderer):
    Path("part.obj").write_text(TRIANGLE)
    session = press(opened("part.obj"), "K", "O")
    history.write_recovery_files([session.checkpoint])
    assert history.has_recent_recovery("part.obj") and not history.has_recent_recovery("cube")
    press(opened(str(history.recovery_files()[0])), "Ctrl+S")
    assert np.array_equal(renderer.render(viewer.load_scene("part.toml")), renderer.render(session.scene))


def test_edits_go_to_the_working_folder_if_the_state_folder_cannot_be_written(opened, press, monkeypatch):
    Path("file").touch()
    monkeypatch.setenv("XDG_STATE_HOME", str(Path("file").absolute()))
    with pytest.warns(viewer.ViewerWarning, match="cannot write"):
        history.write_recovery_files([press(opened("cube"), "F").checkpoint])
    assert [viewer.load_scene(path).lighting.shading for path in Path().glob("cube-unsaved-*")] == ["flat"]
