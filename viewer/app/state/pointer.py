"""What the mouse does in the picture."""

import math
from dataclasses import dataclass

from viewer.app.state import navigation
from viewer.app.state.handles import Handle, Point, drag
from viewer.app.state.session import Session
from viewer.rendering.layout import Layout

# For the help and the manual.
GESTURES = (
    ("Drag", "Orbit, or move a light's marker"),
    ("Right drag", "Pan; also middle or Shift+drag"),
    ("Wheel", "Zoom"),
    ("Click", "Inspect a pixel"),
    ("Drop", "Open a mesh, a scene or a BRDF"),
)

_TURN = 0.008  # radians for each pixel at 96 dots an inch
_SLACK = 3  # such pixels that a click may slip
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
        self._rect, self._shown = self.layout.pane_at(*self.pixel) or self.layout.panes[0]
        if self.handle and not self.pans:
            self.session.light_index = self.handle.marker.light

    def move(self, pixel: Point) -> None:
        if not self.has_moved and math.dist(pixel, self.pixel) <= _SLACK * self.scale:
            return
        right, down = pixel[0] - self.pixel[0], pixel[1] - self.pixel[1]
        self.pixel, self.has_moved = pixel, True
        scene = self.session.scene
        with self.session.editing():
            if self.handle and not self.pans:
                drag(scene, self.handle, pixel)
                return
            self.session.pixel = None
            if self.pans:
                width, height = self._rect.size
                side = min(width, height) if self._shown.camera.fov_side == "shorter" else height
                navigation.pan(scene.camera, right, down, (side, side))
            else:
                navigation.orbit(scene.camera, _TURN * right / self.scale, _TURN * down / self.scale)

    def end(self) -> None:
        if not (self.has_moved or self.pans or self.handle):
            self.session.pixel = int(self.pixel[0]), int(self.pixel[1])


def scroll(session: Session, notches: float) -> None:
    with session.editing():
        session.pixel = None
        navigation.zoom(session.scene, _ZOOM ** min(max(notches, -_MOST_NOTCHES), _MOST_NOTCHES))
