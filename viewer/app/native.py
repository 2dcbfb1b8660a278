"""The native window and its OpenGL context, through moderngl-window and pyglet.

The size that a window is opened with is in pixels at 96 dpi. Other sizes are in framebuffer pixels.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import moderngl
import pyglet

from viewer.app.platforms import (
    IS_MAC,
    IS_WINDOWS,
    apply_workarounds,
    pad_for_clipboard,
    prefer_software_rendering,
    set_fullscreen,
    window_unavailable_reason,
)
from viewer.errors import NoOpenGLError, ViewerError
from viewer.gpu.context import GL_VERSIONS, preserve_default_context
from viewer.gpu.headless import probe_contexts
from viewer.gpu.selection import device_error, device_kind, requested_device
from viewer.rendering.layout import Size
from viewer.signals import preserving_signal_handlers

_MIN_SIZE = (160, 120)
_MAX_SCREEN_FRACTION = 0.9  # scaling for a high-DPI screen stops at this fraction of the screen
_HINT = "`shadeview render -o picture.png` draws without a window"


class NativeWindow:
    """An operating-system window with a core-profile OpenGL context, `ctx`.

    Take events straight from `pyglet_window`: moderngl-window drops the Command modifier, and the mouse
    position of a scroll event.
    """

    def __init__(self, size: Size) -> None:
        # Windows needs pyglet's hidden first window to ask for a core profile. No other platform does.
        pyglet.options.shadow_window = IS_WINDOWS
        pyglet.options["dpi_scaling"] = "platform"  # the mouse is then in framebuffer pixels everywhere
        self._wrapper = _create_window(size)
        self._wrapper.exit_key = self._wrapper.fullscreen_key = None
        self.ctx: moderngl.Context = self._wrapper.ctx
        self.pyglet_window: Any = self._wrapper._window
        self.pyglet_window.set_minimum_size(*map(min, size, _MIN_SIZE))
        apply_workarounds(self.pyglet_window)

    @property
    def size(self) -> Size:
        """The framebuffer's (width, height), each at least 1."""
        width, height = self.pyglet_window.get_framebuffer_size()
        return max(width, 1), max(height, 1)  # Windows reports 0 for a minimised window

    @property
    def scale(self) -> float:
        """The DPI scale: framebuffer pixels per pixel of a 96 dpi screen, clamped to 1..4."""
        return min(max(float(self.pyglet_window.scale), 1.0), 4.0)

    def copy(self, text: str) -> None:
        """Put text on the system clipboard."""
        self.pyglet_window.set_clipboard_text(pad_for_clipboard(text))

    def paste(self) -> str:
        """Return the text on the system clipboard."""
        return str(self.pyglet_window.get_clipboard_text()).rstrip("\0")

    def update(self, title: str, fullscreen: bool) -> None:
        """Set the title and the full-screen state, where they have changed."""
        if title != self._wrapper.title:
            self._wrapper.title = title
        if fullscreen != self.pyglet_window.fullscreen:
            set_fullscreen(self.pyglet_window, fullscreen)

    def run(self, tick: Callable[[float], None]) -> None:
        """Run pyglet's event loop until `stop`. It calls `tick` wherever it would have redrawn the window."""
        self.pyglet_window.draw = tick  # pyglet's own `draw` would swap in a buffer that was never drawn
        loop = pyglet.app.event_loop
        # The loop that pyglet uses on Apple silicon busy-waits unless it has an interval.
        needs_interval = type(loop).__name__ == "CocoaAlternateEventLoop"
        try:
            loop.run(1 / 60 if needs_interval else None)
        finally:
            loop.is_running = False
            pyglet.clock.unschedule(loop._redraw_windows)

    def stop(self) -> None:
        """Make `run` return."""
        pyglet.app.exit()

    def close(self) -> None:
        """Release the OpenGL context and destroy the window."""
        self.pyglet_window.switch_to()
        self.ctx.gc()
        self.ctx.release()
        self._wrapper.close()


@contextmanager
def open_window(size: Size) -> Iterator[NativeWindow]:
    """Open a window for the duration of a `with` block.

    Raise `NoOpenGLError` if none can open on the device that `SHADEVIEW_DEVICE` chooses, or `ViewerError` on
    macOS if this is not the main thread.
    """
    if IS_MAC and threading.current_thread() is not threading.main_thread():
        raise ViewerError("on macOS only the main thread can open a window")
    if reason := window_unavailable_reason():
        raise NoOpenGLError(f"no window can open: {reason}\n{_HINT}.")
    chosen = _chosen_renderer()
    if chosen and device_kind(chosen) == "software":
        prefer_software_rendering()
    try:
        # On macOS pyglet takes over Ctrl+C, to end the process at once.
        with preserve_default_context(), preserving_signal_handlers():
            window = NativeWindow(size)
    except Exception as error:  # pyglet, ctypes and moderngl share no narrower exception class
        cause = " ".join(str(error).split()) or type(error).__name__
        raise NoOpenGLError(
            f"no OpenGL 3.3 window can open: {cause:.160}\n{_HINT}, and `shadeview doctor` tests OpenGL."
        ) from error
    try:
        renderer = window.ctx.info["GL_RENDERER"]
        if chosen not in (None, renderer, device_kind(renderer)):
            raise device_error(f"the display draws its windows with {renderer}\n{_HINT}.")
        yield window
    finally:
        window.close()


def _chosen_renderer() -> str | None:
    """Return what `SHADEVIEW_DEVICE` asks for: "software", "gpu", a backend's GL_RENDERER string, or None."""
    if not isinstance(choice := requested_device(), int):
        return choice
    probes = probe_contexts()
    if choice >= len(probes) or not probes[choice].renderer:
        raise device_error("`shadeview doctor` has no working row of that number")
    return probes[choice].renderer


def _create_window(size: Size) -> Any:
    """Return moderngl-window's window, with the highest OpenGL version that the driver offers."""
    from moderngl_window.context.pyglet import Window

    def create(version: int) -> Window:
        # The title is set later, so that a script that waits for it can send input at once.
        gl_version = divmod(version // 10, 10)
        return Window(title=" ", gl_version=gl_version, size=_dpi_scaled_size(size), vsync=True, samples=0)

    earlier_windows = set(pyglet.app.windows)
    for version in GL_VERSIONS[:-1]:
        with suppress(Exception):  # each platform fails in its own way, and the last attempt reports it
            return create(version)
        for window in set(pyglet.app.windows) - earlier_windows:  # Windows makes one before its context
            window.close()
    return create(GL_VERSIONS[-1])


def _dpi_scaled_size(size: Size) -> Size:
    """Return the window size to request, scaled up for a high-DPI screen as far as fits.

    macOS needs no scaling, since it takes the size in points. The other platforms take it in pixels.
    """
    if IS_MAC:
        return size
    screen = pyglet.display.get_display().get_default_screen()
    max_factor = _MAX_SCREEN_FRACTION * min(screen.width / size[0], screen.height / size[1])
    factor = max(min(screen.get_scale(), max_factor), 1)
    return round(size[0] * factor), round(size[1] * factor)
