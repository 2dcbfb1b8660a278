"""Mouse input in the picture: drags that orbit, pan or move a light, the wheel, and clicks that pick.

The picture is the rendered scene, and a pane is one of its side-by-side views. Pixels are framebuffer pixels
from the top left. A pick is a clicked surface point, which the pixel inspector explains.
"""

import math
import time
from dataclasses import dataclass

from pyglm import glm

from viewer.app.state import navigation
from viewer.app.state.light_handles import LightHandle, drag_light, eye_ray, point_at_depth
from viewer.app.state.selection import ExplainPixel, Pick, PixelPick, pick_of
from viewer.app.state.session import Session
from viewer.rendering.inspector.program_trace import PixelTrace
from viewer.rendering.layout import Layout
from viewer.rendering.view import Point, camera_view
from viewer.scene.camera import target_distance
from viewer.scene.sizing import orbited_light
from viewer.scenefile.keyframes import light_orbit_angle
from viewer.scenefile.panes import has_own_animations, pane_scenes

# The mouse gestures, as the help card and the manual list them.
GESTURES = (
    ("Drag", "Orbit, or move a light's marker"),
    ("Right drag", "Pan; also middle or Shift+drag"),
    ("Wheel", "Zoom toward the pointer"),
    ("Click", "Inspect or trace a point"),
    ("Double-click", "Orbit about this point"),
    ("Drop", "Open files, a BRDF or shaders"),
)

_CLICK_TOLERANCE = 3  # pixels at 96 dpi that the mouse may move during a click
_ORBIT_SPEED = 0.008  # radians per pixel at 96 dpi
_ZOOM_PER_NOTCH = 1.12
_MAX_NOTCHES = 50  # in one scroll event

_DOUBLE_CLICK_TIME = 0.35  # seconds from the first click's release to the second's press


@dataclass
class Gesture:
    """One mouse gesture, from a button's press to its release: an orbit, a pan, a light drag or a click.

    Over a full-screen program, a drag sets Shadertoy's iMouse instead.
    """

    session: Session
    layout: Layout
    pixel: Point  # the latest mouse position
    scale: float  # the DPI scale
    is_pan: bool  # a drag pans instead of orbiting
    handle: LightHandle | None  # the light handle under the press, if any
    has_moved: bool = False

    def __post_init__(self) -> None:
        """Begin an undo step. On a light's handle, select the light and the handle's pane.

        If no pane was selected and that pane shares the light, none is selected, so the light moves in all.
        """
        session = self.session
        self._rect, self._pane_scene = self.layout.pane_at(*self.pixel) or self.layout.panes[0]
        session.history.begin_step()
        programs = (item.program for item in self._pane_scene.objects if item.visible)
        self.is_on_shader = not self.handle and any(program and program.fullscreen for program in programs)
        if self.is_on_shader and not self.is_pan:
            x, y = self._from_lower_left(self.pixel)
            session.mouse = x, y, x, y
        if self.handle and not self.is_pan:
            session.light_index = self.handle.marker.light
            was_shared = session.pane is None
            select_pane(session, self.layout, self.handle.pixel)
            if was_shared and not _pane_overrides_light(session):
                session.pane = None

    @property
    def is_click(self) -> bool:
        """Whether the gesture is so far a plain left click: no movement, and not on a light's handle.

        On a full-screen program any button clicks, and only the left one sets iMouse.
        """
        return not (self.has_moved or self.handle or (self.is_pan and not self.is_on_shader))

    def move(self, pixel: Point) -> None:
        """Follow the mouse to `pixel`: drag the light, pan or orbit, once past the click tolerance."""
        if not self.has_moved and math.dist(pixel, self.pixel) <= _CLICK_TOLERANCE * self.scale:
            return
        right, down = pixel[0] - self.pixel[0], pixel[1] - self.pixel[1]
        self.pixel, self.has_moved = pixel, True
        if self.is_on_shader:
            if not self.is_pan:
                _, _, press_x, press_y = self.session.mouse
                self.session.mouse = (*self._from_lower_left(pixel), press_x, -abs(press_y))
            return
        camera = self.session.scene.camera
        with self.session.editing():
            if self.handle and not self.is_pan:
                self._drag_light(self.handle, pixel)
            elif self.is_pan:
                width, height = self._rect.size
                # Pan as in a square viewport, whose side is the one that the field of view spans.
                side = min(width, height) if self._pane_scene.camera.fov_side == "shorter" else height
                navigation.pan(camera, right, down, (side, side))
            else:
                navigation.orbit(camera, _ORBIT_SPEED * right / self.scale, _ORBIT_SPEED * down / self.scale)

    def end(self) -> None:
        """Mark the button as released in iMouse, whose z and w then hold minus the place of the press."""
        if self.is_on_shader and not self.is_pan:
            x, y, press_x, press_y = self.session.mouse
            self.session.mouse = x, y, -abs(press_x), -abs(press_y)

    def _drag_light(self, handle: LightHandle, pixel: Point) -> None:
        """Drag a light where its keyframed orbit shows it, and store it as it was before that orbit."""
        session, scene, index = self.session, self.session.edited_scene, handle.marker.light
        number = next(n for n, (rect, _) in enumerate(self.layout.panes) if rect == handle.rect)
        pane = session.scene.panes[number] if number < len(session.scene.panes) else None
        follows_orbit = (pane and has_own_animations(pane)) or not _pane_overrides_light(session)
        angle = 0.0
        if follows_orbit and index < len(scene.lights):
            angle = light_orbit_angle(pane_scenes(session.scene)[number if pane else 0], index)
        if angle:
            scene.lights[index] = orbited_light(scene, scene.lights[index], angle)
        drag_light(scene, handle, pixel)
        if angle:
            scene.lights[index] = orbited_light(scene, scene.lights[index], -angle)

    def _from_lower_left(self, pixel: Point) -> Point:
        """Return a pixel's column and row in the gesture's pane, counted from its lower left corner."""
        return math.floor(pixel[0] - self._rect.x), math.floor(self._rect.y + self._rect.height - pixel[1])


def scroll(session: Session, layout: Layout, pixel: Point, notches: float) -> None:
    """Zoom toward the point under `pixel` by wheel notches. Successive scrolls are one undo step."""
    session.history.begin_step("wheel")
    with session.editing():
        slope = glm.dvec2(0)
        if pane := layout.pane_at(*pixel):
            rect, pane_scene = pane
            distance = target_distance(pane_scene.camera)
            ray = eye_ray(pixel, rect, camera_view(pane_scene, rect.size))
            slope = point_at_depth(ray, -distance).xy / distance
        factor = _ZOOM_PER_NOTCH ** min(max(notches, -_MAX_NOTCHES), _MAX_NOTCHES)
        navigation.zoom(session.scene, factor, slope)


def select_pane(session: Session, layout: Layout, pixel: Point) -> None:
    """Select the pane under `pixel`, or deselect if there is none."""
    panes = layout.panes[: len(session.scene.panes)]
    session.pane = next((index for index, (rect, _) in enumerate(panes) if rect.contains(*pixel)), None)


def _pane_overrides_light(session: Session) -> bool:
    """Return whether the selected pane overrides the selected light's placement, even with an equal value."""
    if session.pane is None:
        return False
    index, keys = session.light_index, session.scene.panes[session.pane].set
    # The light in the pane and in the main scene; each list is empty if its scene lacks the light.
    lights = [scene.lights[index : index + 1] for scene in (*session.selected_scenes, session.scene)]
    poses = {(light.position, light.spot_direction) for matches in lights for light in matches}
    pose_keys = {"position", "lights", f"lights.{index}", f"lights.{index}.position", "lights.*.position"}
    return len(poses) > 1 or not all(lights) or not pose_keys.isdisjoint(keys)


@dataclass
class _FirstClick:
    """A click on a surface that may become the first half of a double click."""

    gesture: Gesture
    deadline: float  # the `time.monotonic` by which a second press must come
    position: glm.dvec3  # the clicked point, in world space
    previous_selection: tuple[int | None, Pick | PixelPick | None]  # the pane and the pick before the click


class ClickHandler:
    """Clicks in the picture: a click inspects a point, and a double click makes it the orbit pivot."""

    def __init__(self, session: Session, explain: ExplainPixel) -> None:
        self._session, self._explain = session, explain
        self._first: _FirstClick | None = None

    def extend_deadline(self, seconds: float) -> None:
        """Extend the double-click deadline by `seconds`, the time that a frame took to draw.

        Events carry no timestamp, and none can be read while a frame is drawn, so that time must not count.
        """
        if self._first:
            self._first.deadline += seconds

    def press(self, pixel: Point) -> bool:
        """Register a button press at `pixel`, and return whether it is the second of a double click."""
        if first := self._first:
            is_near = math.dist(pixel, first.gesture.pixel) <= _CLICK_TOLERANCE * first.gesture.scale
            self._first = first if is_near and time.monotonic() < first.deadline else None
        return self._first is not None

    def release(self, gesture: Gesture) -> None:
        """Finish a gesture: a click selects, and a double click restores the selection and sets the pivot."""
        session, first = self._session, self._first
        self._first = None
        gesture.end()
        if gesture.is_click and first:
            session.pane, session.pick = first.previous_selection
            with session.editing():
                navigation.set_pivot(session.scene.camera, first.position)
        elif gesture.is_click:
            with session.reporting_errors():
                self._select(gesture)

    def _select(self, gesture: Gesture) -> None:
        """Select the pane, the object, the material slot and the surface point under a click."""
        session, (x, y) = self._session, gesture.pixel
        previous_selection = session.pane, session.pick
        session.pick = None
        select_pane(session, gesture.layout, gesture.pixel)
        if (explanation := self._explain(gesture.layout, int(x), int(y))) is None:
            return
        if isinstance(explanation, PixelTrace):
            session.pick, position = PixelPick(int(x), int(y)), explanation.position
        else:
            session.pick, position = pick_of(explanation, session.pane or 0), explanation.inspection.position
        draw = explanation.draw
        session.object_index = draw.object_index
        session.slot_selector = "back_material" if draw.is_back else draw.batch.part or 0
        if not gesture.is_on_shader:
            deadline = time.monotonic() + _DOUBLE_CLICK_TIME
            self._first = _FirstClick(gesture, deadline, glm.dvec3(*position), previous_selection)
