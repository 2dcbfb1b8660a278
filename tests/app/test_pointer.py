"""What the mouse does, without a window."""

import math

import pytest

import viewer
from viewer.app.state.handles import handles_of
from viewer.app.state.pointer import Gesture, scroll

SIZE = (400, 300)


def dots(session):
    return [handle.pixel for handle in handles_of(session.layout(SIZE), 0)]


def drag(session, start, end, pans=False, handle=None):
    layout = session.layout(SIZE)
    gesture = Gesture(
        session, layout, start, 1, pans, None if handle is None else handles_of(layout, 0)[handle]
    )
    gesture.move(end)
    gesture.end()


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
    assert session.scene.camera == session.as_read.camera


def test_a_spot_is_aimed_by_its_second_dot(opened):
    session = opened(lit_by(viewer.Light((1, 1, 1, 1), spot_cutoff=20, spot_direction=(-1, -1, -1))))
    place, aim = dots(session)
    drag(session, aim, (aim[0] - 30, aim[1]), handle=1)
    assert dots(session)[0] == place and dots(session)[1][0] < aim[0] - 15


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
def test_panning_keeps_the_target_under_the_pointer(opened, projection):
    session = opened(lit_by(viewer.Light((0, 0, 0, 1)), projection))
    drag(session, (200, 150), (260, 110), pans=True)
    assert dots(session) == [pytest.approx((260, 110))]


def test_a_click_inspects_and_a_drag_does_not(opened):
    session = opened("cube")
    drag(session, (200.5, 150.5), (201.5, 150.5))
    assert (session.pixel, session.scene) == ((200, 150), session.as_read)
    drag(session, (200, 150), (220, 150))
    assert session.pixel is None


def test_the_camera_survives_any_amount_of_orbiting_and_zooming(opened, renderer):
    session = opened("cube")
    for amount in (1e6, -1e6):
        drag(session, (0, 0), (amount, amount))
        for _ in range(20):
            scroll(session, amount)
        assert not session.is_complaint
        assert 1e-4 < math.dist(session.scene.camera.eye, session.scene.camera.target) < 1e4
        assert renderer.render(session.scene).shape == (65, 65, 4)
