"""The window's main loop. It sleeps until an event or a timer is due, and redraws only after a change.

A tick is one pass of the loop, run as a pyglet clock callback. The picture is the rendered scene.
"""

import math
import time

import numpy as np
import pyglet
from imgui_bundle import imgui

from viewer.app.events import Events
from viewer.app.native import NativeWindow
from viewer.app.picture import Picture
from viewer.app.plotter import Plotter
from viewer.app.state import lab_actions, playback
from viewer.app.state.session import WINDOW_FPS, Session
from viewer.app.ui.interface import Interface
from viewer.app.ui.theme import PANEL, printable
from viewer.gpu.device import Device
from viewer.signals import forwarding_signal_errors

# All in seconds.
_FILE_POLL_INTERVAL = 0.2  # between checks for changed files
_LOAD_POLL_INTERVAL = 0.05  # between checks on a background load or job
_PLOT_POLL_INTERVAL = 0.01  # between checks for a finished plot
_PLOT_TIME_SLICE = 0.1  # given to the plot threads after a slow frame, which would otherwise starve them
_MIN_TICK_DELAY = 0.001  # with no delay at all, pyglet would tick again before it had read any event
_TOOLTIP_DELAY = 0.55  # from the last frame to an extra one, which may show a tooltip


class App:
    """The running application: connects a `Session` to a native window, its renderer and its interface."""

    def __init__(self, session: Session, native: NativeWindow, samples: int) -> None:
        self.session, self.native = session, native
        device = Device(native.ctx)
        self.picture, self.plotter = Picture(session, device, samples), Plotter(device)
        self.interface = Interface(session, native, self.picture, self.plotter)
        self.events = Events(session, native, self.interface, self._wake)
        self._is_wake_pending = self._is_ticking = False
        self._poll_time, self._tooltip_time = 0.0, math.inf  # when each is next due, by `time.monotonic`
        self._failure: BaseException | None = None
        session.take_screenshot = self._take_screenshot

    def run(self) -> None:
        """Run the event loop until the window closes, clean up, and re-raise any error that ended it."""
        try:
            self._wake()
            with forwarding_signal_errors(self._fail):
                self.native.run(self._tick)
        finally:
            pyglet.clock.unschedule(self._tick)
            self._is_wake_pending = True  # so that the events sent by closing the window schedule no tick
            self.native.pyglet_window.switch_to()
            self.interface.close()
            self.plotter.close()
            self.session.lab.cancel_job()
        if self._failure:
            raise self._failure

    def draw(self) -> None:
        """Bring the picture and the plots up to date, draw the interface over them, and swap buffers."""
        self.interface.build_frame()
        self.picture.update(self.interface.picture_size())
        lab_actions.set_plot_light_from_pick(self.session, self.picture.explanation)
        self.interface.build_frame()
        self.plotter.update()
        self.interface.build_frame()  # a card takes its size from the frame before
        screen = self.native.ctx.screen
        screen.viewport = screen.scissor = (0, 0, *self.native.size)
        screen.use()
        screen.clear(PANEL[0], PANEL[1], PANEL[2], 1)
        self.interface.draw()
        self.native.pyglet_window.flip()

    def _fail(self, error: BaseException) -> None:
        """Close the window at the next tick, after which `run` raises `error`."""
        self._failure, self.session.is_closing = error, True

    def _wake(self) -> None:
        """Schedule a tick as soon as possible, unless one has been requested already."""
        if not self._is_wake_pending:
            self._is_wake_pending = True
            self._schedule_tick(_MIN_TICK_DELAY)

    def _schedule_tick(self, seconds: float) -> None:
        """Replace the scheduled tick with one that is `seconds` from now."""
        pyglet.clock.unschedule(self._tick)
        pyglet.clock.schedule_once(self._tick, max(seconds, _MIN_TICK_DELAY))

    def _tick(self, _: float) -> None:
        """Run one `_step` as a pyglet clock callback, then stop the loop or schedule the next tick."""
        if self._is_ticking:  # macOS re-enters this callback during a resize
            return
        self._is_ticking, self._is_wake_pending = True, False
        try:
            self._step()
        except BaseException as error:  # raised inside a system callback, it would be printed and lost
            self._fail(error)
        self._is_ticking = False
        if self.session.is_closing:
            self.native.stop()
        else:  # even if `_wake` has scheduled a tick: that one may have re-entered this one, and been skipped
            due = min(self._poll_time, self._tooltip_time, self.picture.refine_time)
            if self.plotter.is_busy and not self.events.is_hidden:
                due = min(due, time.monotonic() + _PLOT_POLL_INTERVAL)
            if self.session.playback_clock is not None and not self.events.is_hidden:
                due = min(due, self.session.playback_clock + 1 / WINDOW_FPS)
            self._schedule_tick(0 if self._is_wake_pending else due - time.monotonic())

    def _step(self) -> None:
        """Poll files and jobs, handle events, advance the time, refine when idle, and redraw if needed."""
        session, events, now = self.session, self.events, time.monotonic()
        self.native.pyglet_window.switch_to()
        if now >= self._poll_time:
            events.needs_redraw |= session.poll() | lab_actions.poll_job(session) | self.picture.is_waiting
            self._poll_time = now + _FILE_POLL_INTERVAL
        events.handle_all()
        events.needs_redraw |= self.plotter.has_new_plots | playback.advance(session)
        if session.is_closing:
            return
        self.native.update(printable(f"{session.source.name} - shadeview"), session.is_fullscreen)
        if now >= self.picture.refine_time and not events.needs_redraw:
            events.needs_redraw = self.picture.refine()
        is_tooltip_due = now >= self._tooltip_time
        if (events.needs_redraw or is_tooltip_due) and not events.is_hidden:
            start = time.monotonic()
            self.draw()
            has_plots = self.picture.layout and self.picture.layout.plots
            if has_plots and time.monotonic() - start > _PLOT_TIME_SLICE / 2:
                self.plotter.wait(_PLOT_TIME_SLICE)
            events.clicks.extend_deadline(time.monotonic() - start)
        if session.opener.load or session.lab.job or self.picture.is_waiting:
            self._poll_time = min(self._poll_time, time.monotonic() + _LOAD_POLL_INTERVAL)
        if events.needs_redraw and imgui.get_io().want_capture_mouse:
            self._tooltip_time = time.monotonic() + _TOOLTIP_DELAY
        elif is_tooltip_due:
            self._tooltip_time = math.inf
        events.needs_redraw = False

    def _take_screenshot(self) -> np.ndarray:
        """Render the picture at its size on screen, as `Picture.screenshot` does."""
        return self.picture.screenshot(self.interface.picture_size())
