"""Clicks in the picture: one selects what is there, and two make it the pivot."""

import math
import time
from dataclasses import dataclass

from pyglm import glm

from viewer.app.state import navigation
from viewer.app.state.picking import Explain, Pick, pick_of
from viewer.app.state.pointer import SLACK, Gesture, select_pane
from viewer.app.state.session import Session
from viewer.rendering.view import Point

_DOUBLE = 0.35  # seconds from the first click's release to the second's press


@dataclass
class _First:
    gesture: Gesture
    deadline: float
    position: glm.dvec3
    replaced: tuple[int | None, Pick | None]  # the selection before it


class Clicks:
    def __init__(self, session: Session, explain: Explain) -> None:
        self._session, self._explain = session, explain
        self._first: _First | None = None

    def pause(self, seconds: float) -> None:
        """Events carry no time, so that spent on a frame, while none could be read, does not count."""
        if self._first:
            self._first.deadline += seconds

    def is_second(self, pixel: Point) -> bool:
        """Call it for every press."""
        if first := self._first:
            is_near = math.dist(pixel, first.gesture.pixel) <= SLACK * first.gesture.scale
            self._first = first if is_near and time.monotonic() < first.deadline else None
        return self._first is not None

    def release(self, gesture: Gesture) -> None:
        session, first, self._first = self._session, self._first, None
        if gesture.is_click and first:
            session.pane, session.pick = first.replaced
            with session.editing():
                navigation.pivot(session.scene.camera, first.position)
        elif gesture.is_click:
            with session.acting():
                self._select(gesture)

    def _select(self, gesture: Gesture) -> None:
        """The pane, the object, its material and the point."""
        session, (x, y) = self._session, gesture.pixel
        replaced, session.pick = (session.pane, session.pick), None
        select_pane(session, gesture.layout, gesture.pixel)
        if found := self._explain(gesture.layout, int(x), int(y)):
            draw, position = found.draw, glm.dvec3(*found.inspection.position)
            session.pick, session.object_index = pick_of(found, session.pane or 0), draw.number
            session.place = "back_material" if draw.is_back else draw.batch.part or 0
            self._first = _First(gesture, time.monotonic() + _DOUBLE, position, replaced)
