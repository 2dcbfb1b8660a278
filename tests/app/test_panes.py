"""Editing the pane that is selected, and adding and removing objects; without a window."""

from pathlib import Path

import numpy as np
import pytest

import viewer
from viewer.app.state import materials, scene_edits
from viewer.app.state.keys import BINDINGS, Keyboard
from viewer.app.ui.cards import status_parts
from viewer.scene.framing import lowest_height
from viewer.scenefile.discovery import lesson_files
from viewer.scenefile.panes import pane_scenes


@pytest.fixture
def lesson(opened):
    return lambda name: opened(str(lesson_files()[name]))


def pictures(renderer, scene):
    scenes = pane_scenes(scene)
    for pane in scenes:
        pane.title = pane.caption = ""
    return [renderer.render(pane) for pane in scenes]


def test_a_slider_shows_and_changes_the_selected_pane_alone(lesson):
    session = lesson("exponent")
    session.pane = 1
    for shininess in (40, 50):
        material = materials.selected_material(session)
        assert material.model == "phong"
        with session.editing():
            material.shininess = shininess
    assert [pane.objects[0].material.shininess for pane in pane_scenes(session.scene)[:3]] == [8, 50, 128]
    assert session.scene.panes[1].set == {
        "model": "phong",
        "shininess": 32,
        "objects.0.material.shininess": 50,
    }


@pytest.mark.parametrize("name", ["cook-torrance", "lights", "fog", "spectra"])
def test_whatever_is_done_to_a_pane_shows_there_alone_and_is_saved(lesson, renderer, name):
    session = lesson(name)
    session.pane, before = 1, pane_scenes(session.scene)
    changes = [BINDINGS[key].action for key in "MKLAOOOOOOER"]
    changes += [
        lambda *_: scene_edits.add_light(session),
        lambda *_: scene_edits.add_object(session, "torus:8"),
    ]
    changes += [lambda *_: BINDINGS["K"].action(session, 1), BINDINGS["L"].action]
    for change in changes:
        with session.editing():
            change(session, 1)
            expected = session.edited_scene
        expected.camera = session.selected_scenes[0].camera
        assert not session.notice_is_error
        assert materials.selected_material(session) == materials.selected_material(session, expected)
        assert (session.selected_scenes[0].lights, session.selected_scenes[0].fog) == (
            expected.lights,
            expected.fog,
        )
        assert session.selected_scenes[0].display == expected.display
    other = pane_scenes(session.scene)[0]
    assert (other.objects, other.lights, other.fog) == (before[0].objects, before[0].lights, before[0].fog)
    Keyboard(session).press("Ctrl+S")
    saved = viewer.load_scene(session.source.origin)
    assert np.array_equal(pictures(renderer, saved)[1], pictures(renderer, session.scene)[1])


def test_a_pane_with_an_object_of_its_own_still_follows_the_shared_ones(opened):
    session = opened("cube")

    def edit(pane, change, *arguments):
        """Make a change with a pane selected, and return the initials of each pane's visible meshes."""
        session.pane = pane
        with session.editing():
            change(session, *arguments)
        return [
            [item.mesh.source[0] for item in scene.objects if item.visible]
            for scene in pane_scenes(session.scene)
        ]

    Keyboard(session).press("X")
    assert edit(1, scene_edits.add_object, "torus") == [["c"], ["c", "t"], ["c"]]
    assert edit(None, scene_edits.add_object, "vase") == [["c", "v"], ["c", "v", "t"], ["c", "v"]]
    session.object_index = 2
    assert edit(1, scene_edits.remove_object) == [["c", "v"]] * 3
    assert edit(1, scene_edits.remove_object) == [["c", "v"], ["c"], ["c", "v"]]


def test_x_brings_back_a_lessons_panes_after_an_object_is_removed(lesson):
    session = lesson("terms")
    Keyboard(session).press("X")
    with session.editing():
        scene_edits.remove_object(session)
    Keyboard(session).press("X")
    assert [pane.objects[0].visible for pane in pane_scenes(session.scene)] == [False] * 4 + [True] * 4


def test_new_panes_do_not_remember_the_old_ones_presets(opened):
    session = opened("cube")
    Keyboard(session).press("X")
    session.pane = 0
    with session.editing():
        scene_edits.add_object(session, "torus")
    for key in "KXX":
        Keyboard(session).press(key)
    session.pane = 0
    for shift in (False, True):
        Keyboard(session).press("K", shift)
    assert session.selected_scenes[0].objects == session.scene.objects


def test_a_panes_key_that_no_longer_applies_goes_with_a_notice(opened):
    Path("own.glsl").write_text("uniform float gain = 1.0;\nvec3 brdf(vec3 l, vec3 v) { return vec3(gain); }")
    session = opened("own.glsl")
    Keyboard(session).press("X")
    session.pane = 1
    with session.editing():
        session.selected_object.material.gain = 0.5
    for key in ("Esc", "M"):
        Keyboard(session).press(key)
    assert "gain" in session.notice and len(session.layout((99, 99)).panes) == 3
    Keyboard(session).press("Ctrl+Z")
    assert session.selected_scenes[1].objects[0].material.gain == 0.5


def test_a_panes_edits_outlive_a_save_and_a_change_on_disk(lesson, settle):
    session = lesson("shading")
    session.pane = 1
    for red, keys in ((0.3, ["Ctrl+S"]), (0.9, [])):
        with session.editing():
            session.selected_object.material.diffuse = (red, 0, 0)
        for key in keys:
            Keyboard(session).press(key)
    file = Path(session.source.origin)
    file.write_text(file.read_text().replace('"flat"', '"none"'))
    (shown,) = settle(session).selected_scenes
    assert (shown.lighting.shading, shown.objects[0].material.diffuse) == ("none", (0.9, 0, 0))


def test_the_camera_stays_shared(lesson):
    session = lesson("terms")
    session.pane = 2
    for key in "95":
        Keyboard(session).press(key)
    assert session.scene.panes == session.document.saved_scene.panes
    assert session.scene.camera.projection == "orthographic"


def test_the_help_and_the_status_line_tell_what_the_panes_show(opened):
    session = opened("cube")

    def values():
        return [BINDINGS[key].value_text(session, session.selected_scenes) for key in "FGPXE"]

    Keyboard(session).press("X")
    assert (values(), status_parts(session)[:2]) == (["", "", "", "on", "off"], ["3 panes", "blinn-phong"])
    session.pane = 1
    Keyboard(session).press("E")
    assert (values(), status_parts(session)[:2]) == (
        ["", "on", "", "on", "on"],
        ["pane 2 of 3", "Gouraud shading"],
    )
    Keyboard(session).press("Esc")
    assert values() == ["", "", "", "on", "varies"]
    Keyboard(session).press("X")
    assert values() == ["", "", "on", "off", "off"]


def test_removing_an_object_or_a_light_keeps_the_panes_keys_on_the_others(lesson):
    session = lesson("terms")
    with session.editing():
        scene_edits.remove_object(session)
    assert [pane.objects[0].visible for pane in pane_scenes(session.scene)] == [False] * 4 + [True] * 4
    session = lesson("spectra")
    session.scene.panes[1].set |= {"objects.0.lights": [0, 1], "term_light": 1}
    with session.editing():
        scene_edits.remove_light(session)
    scenes = pane_scenes(session.scene)
    assert [pane.lights[0].enabled for pane in scenes] == [False, True, True]
    assert (scenes[1].objects[0].lights, scenes[1].display.term_light) == ((0,), 0)


@pytest.mark.parametrize(("size", "up"), [(1e-3, "+y"), (500, "+z")])
def test_an_added_shape_stands_beside_the_rest_and_in_view(opened, renderer, size, up):
    session = opened(viewer.Scene([viewer.Object(viewer.shape("vase"), scale=size)], up=up))
    with session.editing():
        scene_edits.add_object(session, "sphere")
    scene = session.scene
    floors = [lowest_height([item], scene.camera.up) for item in scene.objects]
    assert floors[0] == pytest.approx(floors[1]) and session.selected_object is scene.objects[1]
    covered = np.isfinite(renderer.render_arrays(scene).depth)
    assert covered.sum() == covered[1:-1, 1:-1].sum()
    assert {renderer.inspect(scene, x, y).object for y, x in np.argwhere(covered)[::60]} == {0, 1}


def test_on_an_endless_floor_new_fog_and_shapes_are_sized_to_the_view(lesson):
    session = lesson("fog")
    with session.editing():
        scene_edits.add_object(session, "sphere")
    Keyboard(session).press("O")
    scene = session.scene
    assert (scene.camera, session.selected_object.translate) == (
        session.document.home_camera,
        scene.camera.target,
    )
    assert (session.selected_object.scale[0], scene.fog.start, scene.fog.end) == pytest.approx(
        (0.8, 0, 16), abs=0.01
    )


def test_the_up_axis_turns_the_camera_and_enter_keeps_it(opened):
    session = opened("vase")
    for key in ("U", "7", "Enter"):
        Keyboard(session).press(key)
    assert (session.scene.up, session.scene.camera.up) == ("+z", (0, 0, 1))
