"""Opening, reloading and saving, without a window."""

from pathlib import Path

import numpy as np
import pytest

import viewer
from viewer.app.state.keys import Keyboard
from viewer.files import bundled_path

SCENE = '# Mine.\n[[objects]]\nmesh = "part.obj"\nmaterial = { shininess = 10, diffuse = [1, 0, 0] }\n'
TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"
MODEL = "vec3 brdf(vec3 l, vec3 v) { return vec3(0.1); }\n"


def listing():
    return sorted(path.name for path in Path().iterdir())


@pytest.fixture
def files(tmp_path):
    for name, text in {"scene.toml": SCENE, "part.obj": TRIANGLE, "model.glsl": MODEL}.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_a_reload_takes_the_files_changes_and_keeps_the_camera_and_other_edits(files, opened, settle):
    session = opened("scene.toml")
    for key in "7FO":
        Keyboard(session).press(key)
    session.scene.objects[0].material.shininess = 99
    camera = session.scene.camera
    Path("scene.toml").write_text(SCENE.replace("1, 0, 0", "0, 0.5, 0"))
    Path("part.obj").write_text(TRIANGLE + "v 9 9 9\nf 1 2 4\n")
    scene = settle(session).scene
    assert (len(scene.objects[0].mesh.triangles), scene.objects[0].material.diffuse) == (2, (0, 0.5, 0))
    assert (scene.camera, scene.lighting.shading, scene.objects[0].material.shininess) == (camera, "flat", 99)


@pytest.mark.parametrize("name", ["scene.toml", "part.obj", "model.glsl"])
@pytest.mark.parametrize("is_deleted", [False, True])
def test_a_broken_file_leaves_the_scene_until_it_is_mended(files, opened, settle, name, is_deleted):
    session = opened("scene.toml")
    session.opener.drop(["model.glsl"])
    good, text = settle(session).scene, Path(name).read_text()
    Path(name).unlink() if is_deleted else Path(name).write_text("f 7 8 9 {")
    with pytest.warns(viewer.ViewerWarning, match=name):
        settle(session)
    assert name in session.opener.error and session.scene is good
    Path(name).write_text(text + "\n")
    assert not settle(session).opener.error


def test_a_changed_shader_changes_the_picture(files, opened, settle, renderer):
    session = opened("model.glsl")
    dim = renderer.render(session.scene)[32, 32, 0]
    Path("model.glsl").write_text(MODEL.replace("0.1", "0.25"))
    assert renderer.render(settle(session).scene)[32, 32, 0] > dim + 30


def test_a_bad_later_file_can_be_stepped_past(files, opened, settle):
    session = opened("cube", "missing.stl", "part.obj")
    Keyboard(session).press("Right")
    with pytest.warns(viewer.ViewerWarning):
        assert "missing.stl" in settle(session).opener.error
    Keyboard(session).press("Right")
    assert (settle(session).opener.error, session.document.index) == ("", 2)


def test_a_saved_scene_gives_the_same_picture_and_replaces_no_other_file(files, opened, renderer):
    Path("part.toml").write_text("precious")
    session = opened("part.obj")
    for key in ("M", "M", "M", "K", "S", "A", "O", "9", "E", "Ctrl+S"):
        Keyboard(session).press(key)
    assert np.array_equal(renderer.render(viewer.load_scene("part-2.toml")), renderer.render(session.scene))
    Keyboard(session).press("Ctrl+S")
    assert sorted(path.name for path in files.glob("part*")) == ["part-2.toml", "part.obj", "part.toml"]
    assert Path("part.toml").read_text() == "precious"


def test_saving_over_someones_scene_file_keeps_a_copy_once(files, opened, settle):
    Path("scene.toml.bak").write_text("older")
    session = opened("scene.toml")
    for key in ("F", "Ctrl+S", "G", "Ctrl+S"):
        Keyboard(session).press(key)
    assert viewer.load_scene("scene.toml").lighting.shading == "gouraud"
    assert {path.read_text() for path in files.glob("*.bak*")} == {"older", SCENE}
    assert settle(session).notice == "Saved scene.toml"  # and not reloaded


def test_a_file_that_has_changed_unseen_and_a_built_in_lesson_are_not_saved_over(files, opened):
    session = opened("scene.toml")
    Path("scene.toml").write_text("half an edit")
    Keyboard(session).press("Ctrl+S")
    assert (Path("scene.toml").read_text(), session.source.name) == ("half an edit", "scene-2.toml")
    session = opened(str(bundled_path("assets/lessons/17-fog.toml")))
    Keyboard(session).press("Ctrl+S")
    assert Path(session.source.origin) == files / "17-fog.toml"


def test_a_failed_save_leaves_the_folder_as_it_was(files, opened):
    session, names = opened("scene.toml"), listing()
    session.scene.objects[0].lights = (7,)
    Keyboard(session).press("Ctrl+S")
    assert session.notice_is_error and "no light 7" in session.notice
    assert (Path("scene.toml").read_text(), listing()) == (SCENE, names)


def test_a_screenshot_replaces_no_file(opened, renderer):
    session = opened("cube")
    session.take_screenshot = lambda: renderer.render(session.scene)
    Path("shadeview-001.png").write_text("precious")
    Keyboard(session).press("F12")
    assert listing() == ["shadeview-001.png", "shadeview-002.png"]
    assert Path("shadeview-001.png").read_text() == "precious"
