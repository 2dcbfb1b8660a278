"""What the mouse does, without a window."""

import math

import pytest

import viewer
from viewer.app.state.light_handles import light_handles
from viewer.app.state.materials import selected_material
from viewer.app.state.pointer import ClickHandler, Gesture, scroll
from viewer.app.state.selection import explain_pick
from viewer.rendering.inspector.explain import explain_pixel
from viewer.rendering.pipeline import Pipeline
from viewer.scenefile.discovery import lesson_files
from viewer.scenefile.panes import pane_scenes

SIZE = (400, 300)


def dots(session):
    """Return the pixel of each light handle."""
    return [handle.pixel for handle in light_handles(session.layout(SIZE), 0)]


def drag(session, start, end, is_pan=False, handle=None):
    """Drag between two pixels, optionally on the light handle with this index, and return the gesture."""
    layout = session.layout(SIZE)
    gesture = Gesture(
        session, layout, start, 1, is_pan, None if handle is None else light_handles(layout, 0)[handle]
    )
    gesture.move(end)
    return gesture


def lit_by(light, projection="perspective"):
    camera = viewer.Camera(eye=(2, 3, 5), projection=projection)
    scene = viewer.Scene([viewer.Object(viewer.shape("sphere", 8))], lights=[light], camera=camera)
    scene.display.markers = True
    return scene


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
@pytest.mark.parametrize("space", ["world", "camera"])
@pytest.mark.parametrize("w", [0, 1, 2])
def test_a_dragged_light_lands_under_the_pointer(opened, projection, space, w):
    session = opened(lit_by(viewer.Light((0.5, 0.5, 1 if space == "world" else -4, w), space), projection))
    drag(session, dots(session)[0], (170, 180), handle=0)
    assert dots(session) == [pytest.approx((170, 180))]
    assert session.scene.camera == session.document.saved_scene.camera


def test_a_spot_is_aimed_by_its_second_dot(opened):
    session = opened(lit_by(viewer.Light((1, 1, 1, 1), spot_cutoff=20, spot_direction=(-1, -1, -1))))
    position, aim = dots(session)
    drag(session, aim, (aim[0] - 30, aim[1]), handle=1)
    assert dots(session)[0] == position and dots(session)[1][0] < aim[0] - 15


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
def test_panning_keeps_the_target_under_the_pointer(opened, projection):
    session = opened(lit_by(viewer.Light((0, 0, 0, 1)), projection))
    drag(session, (200, 150), (260, 110), is_pan=True)
    assert dots(session) == [pytest.approx((260, 110))]


@pytest.fixture
def explain(device):
    pipeline = device.run(Pipeline, device)
    return lambda *arguments: device.run(explain_pixel, pipeline, *arguments)


def click(session, explain, pixel, times=1):
    clicks = ClickHandler(session, explain)
    for _ in range(times):
        clicks.press(pixel)
        clicks.release(drag(session, pixel, pixel))
        clicks.extend_deadline(60)


def test_a_picked_point_follows_the_orbit_and_the_object_until_it_is_hidden(opened, explain):
    session = opened("sphere")

    def explain_picked_point():
        return explain_pick(session.pick, session.layout(SIZE), explain)

    click(session, explain, (230.5, 120.5))
    first = explain_picked_point().inspection
    assert (first.pixel, session.scene) == ((230, 120), session.document.saved_scene)
    drag(session, (200, 150), (150, 170))
    session.scene.objects[0].translate = (0, 0.1, 0)
    moved = explain_picked_point().inspection
    assert moved.normal == pytest.approx(first.normal, abs=0.01) and moved.pixel[0] < 200
    drag(session, (200, 150), (-150, 150))
    assert explain_picked_point() is None and session.pick
    click(session, explain, (1, 1))
    assert session.pick is None


def test_a_click_selects_the_pane_and_the_material_that_is_seen(opened, explain):
    session = opened(str(lesson_files()["two-sided"]))
    x, y, width, height = session.layout(SIZE).panes[3][0]
    click(session, explain, (x + width / 2, y + height / 2))
    assert (session.pane, selected_material(session).name) == (3, "gold")
    click(session, explain, (1, 1))
    assert session.pane is None


@pytest.mark.parametrize(("pane", "moved"), [(0, [0]), (1, [1, 2, 3, 4, 5])])
def test_a_dragged_light_is_its_panes_own_or_else_moves_in_all_that_share_it(opened, pane, moved):
    session = opened(str(lesson_files()["lights"]))
    before, (x, y) = pane_scenes(session.scene), dots(session)[pane]
    drag(session, (x, y), (x + 9, y + 9), handle=pane)
    assert [
        i for i, scene in enumerate(pane_scenes(session.scene)) if scene.lights != before[i].lights
    ] == moved


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
def test_zooming_keeps_the_point_under_the_pointer_and_a_double_click_centres_it(opened, explain, projection):
    session = opened(lit_by(viewer.Light(), projection))
    point = explain(session.layout(SIZE), 230, 120).inspection.position
    scroll(session, session.layout(SIZE), (230.5, 120.5), 4)
    assert math.dist(session.scene.camera.eye, session.scene.camera.target) == pytest.approx(
        38**0.5 / 1.12**4
    )
    assert explain(session.layout(SIZE), 230, 120).inspection.position == pytest.approx(point, abs=1e-3)
    click(session, explain, (230.5, 120.5), times=2)
    assert session.scene.camera.target == pytest.approx(point, abs=1e-3) and session.pick is None


def test_the_camera_survives_any_amount_of_orbiting_and_zooming(opened, renderer):
    session = opened("cube")
    for amount in (1e6, -1e6):
        drag(session, (0, 0), (amount, amount))
        for _ in range(20):
            scroll(session, session.layout(SIZE), (10, 10), amount)
        assert not session.notice_is_error
        assert 1e-4 < math.dist(session.scene.camera.eye, session.scene.camera.target) < 1e4
        assert renderer.render(session.scene).shape == (65, 65, 4)


def test_a_panes_own_light_moves_though_it_starts_where_the_scenes_does(opened):
    scene = viewer.load_scene("sphere")
    scene.lights, scene.display.markers = [viewer.Light((1, 0, 1, 1))], True
    scene.panes = [viewer.Pane(set={"lights.0.position": [1, 0, 1, 1]})]
    session = opened(scene)
    ((x, y),) = dots(session)
    drag(session, (x, y), (x - 20, y), handle=0)
    assert dots(session) == [pytest.approx((x - 20, y), abs=0.01)]
