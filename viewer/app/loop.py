"""The window's loop: it sleeps until something happens, and draws only what has changed."""

import math
import time

import numpy as np
import pyglet
from imgui_bundle import imgui

from viewer.app.events import Events
from viewer.app.native import NativeWindow
from viewer.app.picture import Picture
from viewer.app.plotter import Plotter
from viewer.app.state import comparing, incidence
from viewer.app.state.session import Session
from viewer.app.ui.interface import Interface
from viewer.app.ui.theme import PANEL, plain
from viewer.gpu.device import Device
from viewer.signals import diverting_signals

# Seconds.
_WATCHING = 0.2  # between looks at the files
_LOADING = 0.05  # between looks at a load
_PLOTTING = 0.01  # between looks for a finished plot
_PLOTS_SHARE = 0.1  # that the plots get after a slow frame, which would otherwise starve them
_SOON = 0.001  # with no delay at all, pyglet would call again before it had read any event
_TOOLTIP = 0.55  # from the last frame to the one that may show a tooltip


class App:
    """Joins a session to a window."""

    def __init__(self, session: Session, native: NativeWindow, samples: int) -> None:
        self.session, self.native = session, native
        device = Device(native.ctx)
        self.picture, self.plotter = Picture(session, device, samples), Plotter(device)
        self.interface = Interface(session, native, self.picture, self.plotter)
        self.events = Events(session, native, self.interface, self._wake)
        self._is_awake = self._is_ticking = False
        self._poll_time, self._tooltip_time = 0.0, math.inf
        self._failure: BaseException | None = None
        session.take_picture = self._take_picture

    def run(self) -> None:
        try:
            self._wake()
            with diverting_signals(self._fail):
                self.native.run(self._tick)
        finally:
            pyglet.clock.unschedule(self._tick)
            self._is_awake = True  # closing the window sends events too
            self.native.events.switch_to()
            self.interface.close()
            self.plotter.close()
            self.session.lab.cancel()
        if self._failure:
            raise self._failure

    def draw(self) -> None:
        self.interface.lay_out()
        self.picture.update(self.interface.picture_size())
        incidence.follow(self.session, self.picture.explanation)
        self.interface.lay_out()
        self.plotter.update()
        self.interface.lay_out()  # a card takes its size from the frame before
        screen = self.native.ctx.screen
        screen.viewport = screen.scissor = (0, 0, *self.native.size)
        screen.use()
        screen.clear(PANEL[0], PANEL[1], PANEL[2], 1)
        self.interface.draw()
        self.native.events.flip()

    def _fail(self, error: BaseException) -> None:
        """Close at the next tick, and raise it then."""
        self._failure, self.session.is_closing = error, True

    def _wake(self) -> None:
        if not self._is_awake:
            self._is_awake = True
            self._call_in(_SOON)

    def _call_in(self, seconds: float) -> None:
        pyglet.clock.unschedule(self._tick)
        pyglet.clock.schedule_once(self._tick, max(seconds, _SOON))

    def _tick(self, _: float) -> None:
        if self._is_ticking:  # macOS calls from inside a resize
            return
        self._is_ticking, self._is_awake = True, False
        try:
            self._step()
        except BaseException as error:  # inside a callback of the system's, it would be printed and lost
            self._fail(error)
        self._is_ticking = False
        if self.session.is_closing:
            self.native.stop()
        else:  # even if `_wake` has asked already: that call may have come inside this one, and been refused
            due = min(self._poll_time, self._tooltip_time, self.picture.refine_time)
            if self.plotter.is_busy and not self.events.is_hidden:
                due = min(due, time.monotonic() + _PLOTTING)
            self._call_in(0 if self._is_awake else due - time.monotonic())

    def _step(self) -> None:
        session, events, now = self.session, self.events, time.monotonic()
        self.native.events.switch_to()
        if now >= self._poll_time:
            events.wants_frame |= session.poll() | comparing.poll(session) | self.picture.is_waiting
            self._poll_time = now + _WATCHING
        events.handle_all()
        events.wants_frame |= self.plotter.has_news
        if session.is_closing:
            return
        self.native.update(plain(f"{session.source.name} - shadeview"), session.is_fullscreen)
        if now >= self.picture.refine_time and not events.wants_frame:
            events.wants_frame = self.picture.refine()
        is_tooltip_due = now >= self._tooltip_time
        if (events.wants_frame or is_tooltip_due) and not events.is_hidden:
            start = time.monotonic()
            self.draw()
            has_plots = self.picture.layout and self.picture.layout.plots
            if has_plots and time.monotonic() - start > _PLOTS_SHARE / 2:
                self.plotter.wait(_PLOTS_SHARE)
            events.clicks.pause(time.monotonic() - start)
        if session.opener.load or session.lab.experiment or self.picture.is_waiting:
            self._poll_time = min(self._poll_time, time.monotonic() + _LOADING)
        if events.wants_frame and imgui.get_io().want_capture_mouse:
            self._tooltip_time = time.monotonic() + _TOOLTIP
        elif is_tooltip_due:
            self._tooltip_time = math.inf
        events.wants_frame = False

    def _take_picture(self) -> np.ndarray:
        return self.picture.take(self.interface.picture_size())
