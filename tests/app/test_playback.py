"""Playing, scrubbing and choosing clips: in a session, and in the real window."""

import math
import time
from pathlib import Path

import numpy as np
import pytest

import viewer
from tests.app.desktop import until
from tests.app.test_pointer import SIZE, dots, drag, lit_by
from tests.app.test_window import differs, headless
from tests.formats.samples import Gltf
from viewer.app.state import playback, scene_edits
from viewer.app.state.keys import Keyboard
from viewer.app.state.pointer import ClickHandler, Gesture
from viewer.app.state.selection import explain_pick
from viewer.rendering.inspector.explain import explain_pixel
from viewer.rendering.pipeline import Pipeline
from viewer.scenefile.discovery import lesson_files

CIRCLING = viewer.Animation("lights.0.orbit", [0, 4], [0, 360])


def two_clips(folder=Path()):
    """Write a triangle that slides in the clip "Slide" and grows in an unnamed one, and return its path."""
    document = Gltf([[-1, -1, 0], [1, -1, 0], [0, 1, 0]]).animate(
        "translation", [0, 4], [[0, 0, 0], [4, 0, 0]]
    )
    document.animate("scale", [0, 2], [[1] * 3, [3] * 3], clip=1)["animations"][0]["name"] = "Slide"
    (folder / "a.glb").write_bytes(document.glb())
    return str(folder / "a.glb")


def play_for(session, seconds):
    session.playback_clock -= seconds
    assert playback.advance(session)


def test_space_says_when_nothing_moves(opened):
    Keyboard(session := opened("cube")).press("Space")
    assert (playback.advance(session), session.notice) == (False, "Nothing in this scene moves")


def test_space_plays_the_first_clip_in_a_loop_and_none_of_it_is_an_edit(opened):
    keyboard = Keyboard(session := opened(two_clips(), "cube"))
    at_rest = session.scene.camera.target
    keyboard.press("Space")
    play_for(session, 5)
    assert (session.scene.objects[0].animation, session.scene.time) == ("Slide", pytest.approx(1, abs=0.5))
    assert (at_rest, session.scene.camera.target) == ((0, 0, 0), pytest.approx((2, 0, 0), abs=0.1))
    assert not session.checkpoint.is_unsaved
    keyboard.press("F")
    playback.scrub(session, 3)
    keyboard.press("Ctrl+Z")
    state = session.scene.lighting.shading, session.scene.time, session.scene.objects[0].animation
    assert state == ("phong", 3, "Slide") and not playback.advance(session)
    keyboard.press("Ctrl+Z")
    assert session.notice == "Nothing to undo"
    keyboard.press("Enter")
    assert session.scene.camera.target == pytest.approx((2, 0, 0), abs=0.1)


def test_another_file_starts_paused_and_a_reload_plays_on(opened, settle):
    keyboard = Keyboard(session := opened(two_clips(), str(lesson_files()["lights"])))
    keyboard.press("Space")
    Path("a.glb").write_bytes(Path("a.glb").read_bytes() + bytes(4))
    assert (settle(session).notice, playback.advance(session)) == ("Reloaded", True)
    keyboard.press("Right")
    assert (playback.advance(settle(session)), session.scene.time) == (False, 0)


def test_a_camera_that_has_zoomed_stays_when_a_clip_is_chosen(opened):
    session = opened(two_clips())
    session.scene.camera.eye = (0, 0, 1)
    playback.choose_clip(session, session.scene.objects[0], 1)
    assert (session.scene.objects[0].animation, session.scene.camera.eye) == (1, (0, 0, 1))


def test_playing_with_a_pane_selected_adds_no_override(opened):
    keyboard = Keyboard(session := opened(str(lesson_files()["shading"])))
    session.pane, keys = 1, set(session.scene.panes[1].set)
    keyboard.press("Space")
    for key in "EV":
        play_for(session, 1)
        keyboard.press(key)
    assert set(session.scene.panes[1].set) - keys == {"display.edges", "lighting.local_viewer"}


@pytest.mark.parametrize(
    ("lesson", "pane", "key"), [("microfacets", None, "roughness"), ("fresnel", 0, "eta")]
)
def test_editing_an_animated_value_replaces_its_keyframes_until_undone(opened, lesson, pane, key):
    session = opened(str(lesson_files()[lesson]))
    session.pane = pane
    playback.scrub(session, 2)

    def shown():
        return np.ravel(getattr(session.layout(SIZE).panes[0][1].objects[0].material, key))[0]

    animated = shown()
    with session.editing():
        setattr(session.edited_scene.objects[0].material, key, 0.875)
    assert (shown(), f"{key} is no longer animated" in session.notice) == (0.875, True)
    session.undo()
    assert shown() == animated


def test_keyframes_follow_their_light_and_a_clip_goes_with_its_mesh(opened):
    scene = viewer.load_scene(two_clips(Path.cwd()))
    scene.objects[0].animation = 0
    scene.animations = [viewer.Animation(f"lights.{index}.diffuse", [0], [index]) for index in range(3)]
    session = opened(scene)
    session.light_index = 1
    with session.editing():
        scene_edits.remove_light(session)
        session.scene.objects[0].mesh = viewer.shape("cube")
    assert [light.diffuse[0] for light in session.layout(SIZE).panes[0][1].lights] == [0, 2]
    assert session.notice == "objects.0.animation is no longer animated"


def test_a_circling_light_is_dragged_where_it_shows(opened):
    scene = lit_by(viewer.Light((1, 1, 0)))
    scene.animations, scene.time = [CIRCLING], 1.3
    session = opened(scene)
    drag(session, dots(session)[0], (120, 80), handle=0)
    assert dots(session)[0] == pytest.approx((120, 80)) and session.scene.animations == [CIRCLING]


def test_the_inspected_point_rides_on_the_mesh(opened, device):
    session, pipeline = opened(two_clips()), device.run(Pipeline, device)

    def explain(layout, x, y):
        return device.run(explain_pixel, pipeline, layout, x, y)

    ClickHandler(session, explain).release(Gesture(session, session.layout(SIZE), (210, 170), 1, False, None))
    playback.choose_clip(session, session.scene.objects[0], 0)
    playback.scrub(session, 3)
    position = explain_pick(session.pick, session.layout(SIZE), explain).inspection.position
    assert math.dist(position, np.add(session.pick.point, (3, 0, 0))) < 0.05


def cpu_ticks(window):
    return sum(map(int, Path(f"/proc/{window.process.pid}/stat").read_text().split()[13:15]))


def is_idle(window):
    before = cpu_ticks(window)
    time.sleep(0.4)
    return cpu_ticks(window) - before <= 1


def test_the_window_plays_pauses_scrubs_and_chooses_a_clip(launch, tmp_path):
    window = launch(two_clips(tmp_path), size="560,400")
    at_rest = window.until_shown(window.picture())[:300]
    window.keys("space")
    first = window.until(lambda screen: differs(screen[:300], at_rest), "the first frame")[:300]
    window.until(lambda screen: differs(screen[:300], first), "a later frame")
    paused = window.picture("space")
    until(lambda: is_idle(window), "the paused window to idle")
    assert np.array_equal(window.picture(), paused)

    window.click(80, 387)  # the menu of clips opens upward
    window.until(
        lambda screen: differs(screen[300:370, :120], np.zeros_like(screen[300:370, :120]) + screen[0, 0]),
        "the menu",
    )
    window.click(60, 358)
    window.click(245, 387)
    scene = viewer.load_scene(window.save())
    assert (scene.objects[0].animation, scene.time) == (1, pytest.approx(1, abs=0.3))
    assert np.array_equal(window.picture(), headless(scene, paused))


def test_a_shadertoy_plays_and_leaves_nothing_unsaved(launch, tmp_path):
    (tmp_path / "a.frag").write_text("void mainImage(out vec4 c, in vec2 p) { c = vec4(min(iTime, 1.)); }")
    window = launch("a.frag")
    assert not window.picture()[..., :3].any()
    window.click(15, 227)  # the play button
    window.until(lambda screen: screen[100, 100, 0] == 255, "a second to pass")
    assert (window.quit(), window.process.stdout.read()) == (0, b"")
