"""What the mouse does in the picture."""

import math
from dataclasses import dataclass

from pyglm import glm

from viewer.app.state import navigation
from viewer.app.state.handles import Handle, at_depth, drag, ray_through
from viewer.app.state.session import Session
from viewer.rendering.layout import Layout
from viewer.rendering.view import Point, view_of
from viewer.scene.camera import target_distance

# For the help and the manual.
GESTURES = (
    ("Drag", "Orbit, or move a light's marker"),
    ("Right drag", "Pan; also middle or Shift+drag"),
    ("Wheel", "Zoom toward the pointer"),
    ("Click", "Inspect a point, edit its pane"),
    ("Double-click", "Orbit about this point"),
    ("Drop", "Open files, a folder or a BRDF"),
)

SLACK = 3  # pixels at 96 dots an inch that a click may slip
_TURN = 0.008  # radians for each such pixel
_ZOOM = 1.12  # for each notch of the wheel
_MOST_NOTCHES = 50


@dataclass
class Gesture:
    """From the press of a button to its release."""

    session: Session
    layout: Layout
    pixel: Point
    scale: float
    pans: bool
    handle: Handle | None
    has_moved: bool = False

    def __post_init__(self) -> None:
        session = self.session
        self._rect, self._shown = self.layout.pane_at(*self.pixel) or self.layout.panes[0]
        session.history.begin_step()
        if self.handle and not self.pans:
            session.light_index = self.handle.marker.light
            was_shared = session.pane is None
            select_pane(session, self.layout, self.handle.pixel)
            if was_shared and not _has_own_light(session):
                session.pane = None

    @property
    def is_click(self) -> bool:
        return not (self.has_moved or self.pans or self.handle)

    def move(self, pixel: Point) -> None:
        if not self.has_moved and math.dist(pixel, self.pixel) <= SLACK * self.scale:
            return
        right, down = pixel[0] - self.pixel[0], pixel[1] - self.pixel[1]
        self.pixel, self.has_moved = pixel, True
        camera = self.session.scene.camera
        with self.session.editing():
            if self.handle and not self.pans:
                drag(self.session.edited, self.handle, pixel)
            elif self.pans:
                width, height = self._rect.size
                side = min(width, height) if self._shown.camera.fov_side == "shorter" else height
                navigation.pan(camera, right, down, (side, side))
            else:
                navigation.orbit(camera, _TURN * right / self.scale, _TURN * down / self.scale)


def scroll(session: Session, layout: Layout, pixel: Point, notches: float) -> None:
    session.history.begin_step("wheel")
    with session.editing():
        offset = glm.dvec2(0)
        if pane := layout.pane_at(*pixel):
            rect, shown = pane
            distance = target_distance(shown.camera)
            offset = at_depth(ray_through(pixel, rect, view_of(shown, rect.size)), -distance).xy / distance
        navigation.zoom(session.scene, _ZOOM ** min(max(notches, -_MOST_NOTCHES), _MOST_NOTCHES), offset)


def select_pane(session: Session, layout: Layout, pixel: Point) -> None:
    panes = layout.panes[: len(session.scene.panes)]
    session.pane = next((index for index, (rect, _) in enumerate(panes) if rect.contains(*pixel)), None)


def _has_own_light(session: Session) -> bool:
    """Whether the selected pane places the chosen light itself, even if where the scene does."""
    if session.pane is None:
        return False
    index, keys = session.light_index, session.scene.panes[session.pane].set
    lights = [each.lights[index : index + 1] for each in (*session.seen, session.scene)]
    places = {(light.position, light.spot_direction) for each in lights for light in each}
    own_keys = {"position", "lights", f"lights.{index}", f"lights.{index}.position", "lights.*.position"}
    return len(places) > 1 or not all(lights) or not own_keys.isdisjoint(keys)
