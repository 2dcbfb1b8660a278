"""Another program on the same X display, which drags files, pastes text and sets the screen's DPI."""

from ctypes import POINTER, byref, c_int, c_ubyte, c_ulong, cast, create_string_buffer, string_at

from pyglet.libs.x11 import xlib

from tests.app.desktop import until

_XDND_VERSION = 5


class Neighbour:
    """A minimal Xlib client. A `window` argument is a `desktop.Window`."""

    def __init__(self, display):
        self._x = xlib.XOpenDisplay(display.encode())
        self._root = xlib.XDefaultRootWindow(self._x)
        self._window = xlib.XCreateSimpleWindow(self._x, self._root, 0, 0, 1, 1, 0, 0, 0)

    def close(self):
        xlib.XDeleteProperty(self._x, self._root, self._atom("RESOURCE_MANAGER"))
        xlib.XCloseDisplay(self._x)

    def set_dpi(self, dpi):
        self._set_property(
            self._root, self._atom("RESOURCE_MANAGER"), self._atom("STRING"), f"Xft.dpi:\t{dpi}\n"
        )
        xlib.XSync(self._x, False)

    def drop(self, window, path):
        """Drop a file on a window by the XDND protocol, as a file manager does."""
        files = self._atom("text/uri-list")
        xlib.XSetSelectionOwner(self._x, self._atom("XdndSelection"), self._window, xlib.CurrentTime)
        self._send_message(window, "XdndEnter", self._window, _XDND_VERSION << 24, files)
        self._send_message(
            window, "XdndPosition", self._window, 0, 50 << 16 | 50, 0, self._atom("XdndActionCopy")
        )
        self._send_message(window, "XdndDrop", self._window)
        request = self._next_event(xlib.SelectionRequest).xselectionrequest
        self._set_property(request.requestor, request.property, files, path.as_uri() + "\r\n")
        event = xlib.XEvent(type=xlib.SelectionNotify)
        for name in ("requestor", "selection", "target", "property"):
            setattr(event.xselection, name, getattr(request, name))
        self._send(request.requestor, event)

    def ask_to_close(self, window):
        self._send_message(window, "WM_PROTOCOLS", self._atom("WM_DELETE_WINDOW"))

    def paste(self):
        """Wait until something has been copied, and return the clipboard's text."""
        clipboard, text = self._atom("CLIPBOARD"), self._atom("UTF8_STRING")
        until(lambda: xlib.XGetSelectionOwner(self._x, clipboard), "something to be copied")
        xlib.XConvertSelection(self._x, clipboard, text, clipboard, self._window, xlib.CurrentTime)
        self._next_event(xlib.SelectionNotify)
        count, data = c_ulong(), POINTER(c_ubyte)()
        answers = byref(xlib.Atom()), byref(c_int()), byref(count), byref(c_ulong()), byref(data)
        xlib.XGetWindowProperty(self._x, self._window, clipboard, 0, 1 << 20, False, text, *answers)
        return string_at(data, count.value).decode()

    def _atom(self, name):
        return xlib.XInternAtom(self._x, name.encode(), False)

    def _set_property(self, window, name, kind, text):
        data = cast(create_string_buffer(text.encode()), POINTER(c_ubyte))
        xlib.XChangeProperty(self._x, window, name, kind, 8, xlib.PropModeReplace, data, len(text.encode()))

    def _send_message(self, window, message, *numbers):
        event = xlib.XEvent(type=xlib.ClientMessage)
        event.xclient.window, event.xclient.format = int(window.id), 32
        event.xclient.message_type = self._atom(message)
        event.xclient.data.l[: len(numbers)] = numbers
        self._send(int(window.id), event)

    def _send(self, window, event):
        xlib.XSendEvent(self._x, window, False, xlib.NoEventMask, byref(event))
        xlib.XFlush(self._x)

    def _next_event(self, kind):
        event = xlib.XEvent()
        until(lambda: xlib.XCheckTypedEvent(self._x, kind, byref(event)), "the window's answer")
        return event
