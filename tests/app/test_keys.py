"""What the keys do, without a window."""

import copy
import re
from pathlib import Path

import numpy as np
import pytest

import viewer
from viewer.app.state import materials, scene_edits
from viewer.app.state.keys import BINDINGS, Keyboard
from viewer.app.state.pointer import GESTURES
from viewer.app.ui.cards import status_parts


def press(session, *keys, shift=False):
    for key in keys:
        Keyboard(session).press(key, shift)
        assert not session.notice_is_error, session.notice


def open_sphere(size=1.0, offset=0.0):
    """Return a scene of a sphere with a hole in it, so that some back faces show."""
    shape = viewer.shape("sphere", 14)
    is_kept = shape.positions[shape.triangles].mean(axis=1) @ (0.6, 0.1, 0.8) < 0.85
    return viewer.Scene(
        [viewer.Object(viewer.Mesh(size * shape.positions.astype(float) + offset, shape.triangles[is_kept]))]
    )


def test_the_manual_lists_every_key_and_gesture_as_the_help_does():
    page = (Path(__file__).parents[2] / "docs" / "window.md").read_text()
    rows = re.findall(r"^\| \*\*(.+?)\*\* \| (.+?) \|", page, re.MULTILINE)
    assert rows == [(binding.key, binding.title) for binding in BINDINGS.values()] + list(GESTURES)


@pytest.mark.parametrize(("size", "offset"), [(1e-5, 0), (1, 3e6), (1e6, -2e6)])
def test_every_key_that_edits_shows_on_a_mesh_of_any_size(opened, renderer, size, offset):
    scene = open_sphere(size, offset)
    scene.objects[0].material = viewer.Material(specular=(0.6,) * 3, diffuse=(0.5,) * 3, shininess=20)
    before = renderer.render(scene).astype(int)
    for key in BINDINGS.keys() - {"P", "Enter", "Y", "Z"}:  # two are as the scene begins; two need a program
        if BINDINGS[key].edits_scene:
            session = opened(scene)
            press(session, key)
            assert (np.abs(renderer.render(session.scene) - before).max(axis=-1) > 4).sum() > 10, key


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("C", "front back none"),
        ("N", "vertex face none"),
        ("L", "point spot directional"),
        ("A", "linear quadratic off"),
        ("S", "on off"),
        ("O", "linear exp exp2 off"),
        ("5", "orthographic perspective"),
    ],
)
def test_a_key_cycles_and_comes_back_to_the_same_scene(opened, key, values):
    session = opened(None)
    for value in values.split():
        press(session, key)
        assert BINDINGS[key].value_text(session, session.selected_scenes) == value
    assert session.scene == session.document.saved_scene
    press(session, key, shift=True)
    assert BINDINGS[key].value_text(session, session.selected_scenes) == values.split()[-2]


@pytest.mark.parametrize("material", [None, "gold", "physical-copper", "a file"])
def test_models_and_presets_go_round_and_lose_nothing(opened, material):
    scene = viewer.load_scene()
    if material == "a file":
        Path("grey.glsl").write_text("vec3 brdf(vec3 l, vec3 v) { return vec3(0.1); }")
        scene.objects[0].material = viewer.Material(viewer.brdf.load("grey.glsl"))
    elif material:
        scene.objects[0].material = viewer.preset(material)
    session, models = opened(scene), []
    for _ in materials.model_choices(session):
        press(session, "M")
        models.append(BINDINGS["M"].value_text(session, session.selected_scenes))
    assert {"blinn-phong", "phong", "lambert", "cook-torrance"} <= set(models)
    assert len(set(models)) == len(models)
    assert session.scene == scene
    press(session, "K", "K")
    assert session.scene != scene
    press(session, "K", "K", shift=True)
    assert session.scene == scene


def test_an_edit_under_one_model_is_there_on_coming_back(opened):
    session = opened("torus")
    press(session, "M", "M", "M")
    materials.selected_material(session).roughness = 0.123
    edited = copy.deepcopy(session.scene)
    press(session, "M", shift=True)
    press(session, "M")
    assert session.scene == edited


def test_enter_restores_the_camera(opened):
    session = opened(None)
    press(session, "7", "5", "Enter")
    assert session.scene.camera == viewer.load_scene().camera


def test_the_status_line_names_what_is_unusual(opened):
    session = opened(None)
    assert status_parts(session) == ["Phong shading", "blinn-phong", "amber", "directional light"]
    press(session, "G", "O", "C")
    assert status_parts(session)[0] == "Gouraud shading"
    assert status_parts(session)[4:] == ["linear fog", "front faces culled"]


def test_an_edit_that_the_panes_overrule_says_so(opened):
    session = opened("cube")
    press(session, "X", "F")
    assert "pane" in session.notice
    press(session, "E")
    assert not session.notice


def test_no_key_fails_on_an_empty_scene(opened):
    session = opened(viewer.Scene(lights=[]))
    for key in [key for key, binding in BINDINGS.items() if binding.edits_scene]:
        Keyboard(session).press(key)
        assert session.notice_is_error == (key in ("M", "K", "L", "A", "S", "Y")), key


def test_keys_wait_for_the_file_that_is_being_opened(opened, settle):
    session = opened("cube", "torus")
    keyboard = Keyboard(session)
    keyboard.press("Right")
    keyboard.press("F")
    settle(session)
    keyboard.run_pending()
    assert (session.source.name, session.scene.lighting.shading) == ("torus", "flat")


def test_removing_a_light_keeps_the_others_on_their_objects(opened):
    session = opened(None)
    scene_edits.add_light(session)
    session.scene.objects[0].lights, session.scene.display.term_light = (0, 1, 3), 3
    session.light_index = 1
    scene_edits.remove_light(session)
    assert (session.scene.objects[0].lights, session.scene.display.term_light) == ((0, 2), 2)
