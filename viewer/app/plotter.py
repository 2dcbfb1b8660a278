"""Drawing the window's plots on other threads, so that the window answers meanwhile."""

import time
from collections.abc import Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, NamedTuple

from viewer.errors import explained
from viewer.gpu.device import Device
from viewer.gpu.textures import Texture
from viewer.plots.request import Request

if TYPE_CHECKING:
    from viewer.plots.drawing import Drawing

_SLOW = ("albedo", "verdicts")  # they integrate, and so have a thread of their own
_REST = 0.15  # seconds without a change, before a slow one is begun


class Shown(NamedTuple):
    texture: Texture
    origin: tuple[float, float]
    is_outdated: bool  # and will stay so for long enough to mislead


class _Done(NamedTuple):
    request: Request
    drawing: "Drawing"
    time: float


class Plotter:
    """Each frame asks for its plots by `get`, and is given the newest that is ready for each place."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._threads = {is_slow: ThreadPoolExecutor(1, "shadeview plots") for is_slow in (False, True)}
        self._running: list[Future[None]] = []
        self._asked: dict[Hashable, Request] = {}  # by the frame that is being laid out
        self._wanted: dict[Hashable, Request] = {}
        self._done: dict[Hashable, _Done] = {}
        self._uploaded: dict[Hashable, tuple[_Done, Texture]] = {}
        self._changed = 0.0
        self.has_news = False

    @property
    def is_busy(self) -> bool:
        return not all(each.done() for each in self._running) or self.has_news

    def begin_frame(self) -> None:
        self._asked = {}

    def get(self, place: Hashable, request: Request) -> Shown | None:
        """It calls no OpenGL."""
        self._asked[place] = request
        if place not in self._uploaded:
            return None
        done, texture = self._uploaded[place]
        return Shown(texture, done.drawing.origin, done.request != request and request.plot.kind in _SLOW)

    def update(self) -> None:
        """Take up what is ready, and start on what the last frame asked for."""
        self.has_news = False
        for each in [each for each in self._running if each.done()]:
            self._running.remove(each)
            each.result()
        if self._asked != self._wanted:
            self._wanted, self._changed = dict(self._asked), time.monotonic()
            self._running += [
                thread.submit(self._catch_up, is_slow) for is_slow, thread in self._threads.items()
            ]
        for place in self._done.copy().keys() - self._wanted.keys():
            del self._done[place]
        self._uploaded = {
            place: (done, self._device.run(self._device.texture, done.drawing.picture))
            for place, done in self._done.copy().items()
        }

    def wait(self, seconds: float) -> None:
        """At most so long, for the quick plots."""
        end = time.monotonic() + seconds
        while self._waiting(False) and time.monotonic() < end:
            time.sleep(_REST / 50)

    def close(self) -> None:
        self._wanted = {}
        for thread in self._threads.values():
            thread.shutdown(cancel_futures=True)

    def _catch_up(self, is_slow: bool) -> None:
        """The plot that has waited longest goes first, so that all of them follow a drag."""
        while waiting := self._waiting(is_slow):
            if is_slow and (time.monotonic() < self._changed + _REST or self._waiting(False)):
                time.sleep(_REST / 3)
                continue
            _, place, request = min(waiting, key=lambda each: each[0])
            self._done[place], self.has_news = _Done(request, _drawing(request), time.monotonic()), True

    def _waiting(self, is_slow: bool) -> list[tuple[float, Hashable, Request]]:
        return [
            (done.time if done else 0, place, request)
            for place, request in self._wanted.items()
            if (request.plot.kind in _SLOW) == is_slow
            and not ((done := self._done.get(place)) and done.request == request)
        ]


def _drawing(request: Request) -> "Drawing":
    from viewer.plots.drawing import draw, excuse  # matplotlib is slow to import

    try:
        return draw(request)
    except Exception as error:  # the window outlives it, with the user's edits
        return excuse(request, explained(error))
