"""The system's window, through moderngl-window and pyglet. Sizes and places are in framebuffer pixels."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import moderngl
import pyglet

from viewer.app.obstacles import window_obstacle
from viewer.app.repairs import IS_MAC, IS_WINDOWS, padded_for_clipboard, repair, set_fullscreen
from viewer.errors import NoOpenGLError, ViewerError
from viewer.gpu.context import keeping_default_context
from viewer.rendering.layout import Size
from viewer.signals import keeping_handlers

_SMALLEST = (160, 120)
_SCREEN_SHARE = 0.9  # the most that a window is enlarged to on a dense screen
_INSTEAD = "`shadeview render -o picture.png` draws without a window"


class NativeWindow:
    """Events come straight from pyglet: moderngl-window drops Command, and the wheel's place."""

    def __init__(self, size: Size) -> None:
        # Windows needs pyglet's hidden first window to ask for a core profile. Nobody else does.
        pyglet.options.shadow_window = IS_WINDOWS
        pyglet.options["dpi_scaling"] = "platform"  # the mouse is then in framebuffer pixels everywhere
        from moderngl_window.context.pyglet import Window

        # The title comes later: whoever waits for it can then type at once.
        self._frame = Window(title=" ", gl_version=(3, 3), size=_enlarged(size), vsync=True, samples=0)
        self._frame.exit_key = self._frame.fullscreen_key = None
        self.ctx: moderngl.Context = self._frame.ctx
        self.events: Any = self._frame._window
        self.events.set_minimum_size(*map(min, size, _SMALLEST))
        repair(self.events)

    @property
    def size(self) -> Size:
        width, height = self.events.get_framebuffer_size()
        return max(width, 1), max(height, 1)  # Windows reports 0 for a minimised window

    @property
    def scale(self) -> float:
        """Pixels for each pixel of an ordinary screen."""
        return min(max(float(self.events.scale), 1.0), 4.0)

    def copy(self, text: str) -> None:
        self.events.set_clipboard_text(padded_for_clipboard(text))

    def paste(self) -> str:
        return str(self.events.get_clipboard_text()).rstrip("\0")

    def update(self, title: str, fullscreen: bool) -> None:
        if title != self._frame.title:
            self._frame.title = title
        if fullscreen != self.events.fullscreen:
            set_fullscreen(self.events, fullscreen)

    def run(self, tick: Callable[[float], None]) -> None:
        """Run pyglet's loop, which calls `tick` where it would have drawn the window, until `stop`."""
        self.events.draw = tick  # pyglet's own would swap in a buffer that was never drawn
        loop = pyglet.app.event_loop
        # The loop that pyglet uses on Apple's M1 spins unless it has an interval.
        is_timed = type(loop).__name__ == "CocoaAlternateEventLoop"
        try:
            loop.run(1 / 60 if is_timed else None)
        finally:
            loop.is_running = False
            pyglet.clock.unschedule(loop._redraw_windows)

    def stop(self) -> None:
        pyglet.app.exit()

    def close(self) -> None:
        self.events.switch_to()
        self.ctx.gc()
        self.ctx.release()
        self._frame.close()


@contextmanager
def open_window(size: Size) -> Iterator[NativeWindow]:
    if IS_MAC and threading.current_thread() is not threading.main_thread():
        raise ViewerError("on macOS only the main thread can open a window")
    if obstacle := window_obstacle():
        raise NoOpenGLError(f"no window can open: {obstacle}\n{_INSTEAD}.")
    try:
        # On macOS pyglet takes over Ctrl+C, to end the process at once.
        with keeping_default_context(), keeping_handlers():
            window = NativeWindow(size)
    except Exception as error:  # pyglet, ctypes and moderngl share no narrower class
        cause = " ".join(str(error).split()) or type(error).__name__
        raise NoOpenGLError(
            f"no OpenGL 3.3 window can open: {cause:.160}\n{_INSTEAD}, and `shadeview doctor` tests OpenGL."
        ) from error
    try:
        yield window
    finally:
        window.close()


def _enlarged(size: Size) -> Size:
    """The size to ask for. macOS counts it in points; the others in pixels, however small those are."""
    if IS_MAC:
        return size
    screen = pyglet.display.get_display().get_default_screen()
    room = _SCREEN_SHARE * min(screen.width / size[0], screen.height / size[1])
    factor = max(min(screen.get_scale(), room), 1)
    return round(size[0] * factor), round(size[1] * factor)
