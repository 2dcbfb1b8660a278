"""Rendering the window's plots with matplotlib on worker threads, so that the window stays responsive."""

import time
from collections.abc import Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, NamedTuple

from viewer.errors import describe_error
from viewer.gpu.device import Device
from viewer.gpu.textures import Texture
from viewer.plots.request import PlotRequest

if TYPE_CHECKING:
    from viewer.plots.drawing import RenderedPlot

_SLOW_KINDS = ("albedo", "verdicts")  # these integrate the BRDF, so they have a thread of their own
_DEBOUNCE = 0.15  # seconds without a change, before a slow plot is started
_WAIT_POLL_INTERVAL = 0.003  # seconds


class PlotImage(NamedTuple):
    """A finished plot, uploaded as a texture."""

    texture: Texture
    origin: tuple[float, float]  # the plot's (0, 0), in pixels from the image's top left
    is_outdated: bool  # drawn for an earlier request, and slow enough to redraw that it could mislead


class _FinishedPlot(NamedTuple):
    """A drawn plot, the request that it answers, and when it was finished."""

    request: PlotRequest
    rendered: "RenderedPlot"
    time: float


class Plotter:
    """An asynchronous cache of plot images, with one thread for quick plots and one for slow plots.

    Each frame asks for its plots with `get`, under a key for each position on the screen, and receives the
    newest finished image for that key.
    """

    def __init__(self, device: Device) -> None:
        self._device = device
        self._threads = {is_slow: ThreadPoolExecutor(1, "shadeview plots") for is_slow in (False, True)}
        self._running: list[Future[None]] = []
        self._frame_requests: dict[Hashable, PlotRequest] = {}  # requests of the frame that is being laid out
        self._active_requests: dict[Hashable, PlotRequest] = {}  # requests that the threads work on
        self._finished: dict[Hashable, _FinishedPlot] = {}
        self._uploaded: dict[Hashable, tuple[_FinishedPlot, Texture]] = {}
        self._change_time = 0.0
        self.has_new_plots = False

    @property
    def is_busy(self) -> bool:
        """Whether a plot is being drawn, or is finished but not yet uploaded."""
        return not all(future.done() for future in self._running) or self.has_new_plots

    def begin_frame(self) -> None:
        """Forget the previous frame's requests."""
        self._frame_requests = {}

    def get(self, key: Hashable, request: PlotRequest) -> PlotImage | None:
        """Request a plot, and return the newest image for `key`, or None. This makes no OpenGL call."""
        self._frame_requests[key] = request
        if key not in self._uploaded:
            return None
        finished, texture = self._uploaded[key]
        is_outdated = finished.request != request and request.plot.kind in _SLOW_KINDS
        return PlotImage(texture, finished.rendered.origin, is_outdated)

    def update(self) -> None:
        """Upload the finished plots as textures, and start drawing those that the last frame requested."""
        self.has_new_plots = False
        for future in [future for future in self._running if future.done()]:
            self._running.remove(future)
            future.result()
        if self._frame_requests != self._active_requests:
            self._active_requests, self._change_time = dict(self._frame_requests), time.monotonic()
            for is_slow, thread in self._threads.items():
                self._running.append(thread.submit(self._draw_pending, is_slow))
        for key in self._finished.copy().keys() - self._active_requests.keys():
            del self._finished[key]
        self._uploaded = {
            key: (finished, self._device.run(self._device.texture, finished.rendered.image))
            for key, finished in self._finished.copy().items()
        }

    def wait(self, seconds: float) -> None:
        """Block until the quick plots are finished, or for at most `seconds`."""
        end = time.monotonic() + seconds
        while self._pending(is_slow=False) and time.monotonic() < end:
            time.sleep(_WAIT_POLL_INTERVAL)

    def close(self) -> None:
        """Drop all requests and join the worker threads."""
        self._active_requests = {}
        for thread in self._threads.values():
            thread.shutdown(cancel_futures=True)

    def _draw_pending(self, is_slow: bool) -> None:
        """Draw the slow or the quick plots until none is out of date. This runs on a worker thread.

        The plot with the oldest image goes first, so that all of them keep up with a drag.
        """
        while pending := self._pending(is_slow):
            is_debouncing = time.monotonic() < self._change_time + _DEBOUNCE
            if is_slow and (is_debouncing or self._pending(is_slow=False)):
                time.sleep(_DEBOUNCE / 3)
                continue
            _, key, request = min(pending, key=lambda entry: entry[0])
            self._finished[key] = _FinishedPlot(request, _draw_plot(request), time.monotonic())
            self.has_new_plots = True

    def _pending(self, is_slow: bool) -> list[tuple[float, Hashable, PlotRequest]]:
        """List the slow or the quick plots that are out of date, as (time last drawn, key, request)."""
        return [
            (finished.time if finished else 0, key, request)
            for key, request in self._active_requests.items()
            if (request.plot.kind in _SLOW_KINDS) == is_slow
            and not ((finished := self._finished.get(key)) and finished.request == request)
        ]


def _draw_plot(request: PlotRequest) -> "RenderedPlot":
    """Draw a plot, or its error message if drawing fails."""
    from viewer.plots.drawing import render_message, render_plot  # matplotlib is slow to import

    try:
        return render_plot(request)
    except Exception as error:  # a bug in a plot must not close the window and lose the user's edits
        return render_message(request, describe_error(error))
