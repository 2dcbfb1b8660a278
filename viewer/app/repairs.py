"""Making the window behave alike on every system, around faults of pyglet 2.1 and moderngl-window 3.1."""

import sys
from contextlib import suppress
from typing import Any

import pyglet

IS_MAC = sys.platform == "darwin"
IS_WINDOWS = sys.platform == "win32"
IS_X11 = not (IS_MAC or IS_WINDOWS)

WHEEL_SIGN = -1 if IS_MAC else 1  # on macOS pyglet reverses both of the wheel's axes
BOTTOM_ROW = 1 if IS_WINDOWS else 0  # the pointer's y there


def repair(window: Any) -> None:
    if IS_MAC:
        _accept_mac_drops(window)
        _quit_by_closing()
    elif IS_X11:
        window.set_wm_class("shadeview")
        _accept_short_type_lists(window)
        # A key that is let go in another window would count as held, and its next press would be lost.
        window.push_handlers(on_deactivate=window.pressed_keys.clear)


def set_fullscreen(window: Any, is_on: bool) -> None:
    points = window._width, window._height
    window.set_fullscreen(is_on)
    window.activate()
    if is_on:
        window._windowed_size = points  # on macOS pyglet keeps pixels, and would restore them as points
    if IS_X11:
        window.pressed_keys.clear()  # the key's release went to the window that this one replaces


def padded_for_clipboard(text: str) -> str:
    """On X11 pyglet hands over as many bytes as the text has characters."""
    return text + "\0" * (len(text.encode()) - len(text)) if IS_X11 else text


def _accept_mac_drops(window: Any) -> None:
    """moderngl-window leaves them off."""
    from pyglet.libs.darwin import cocoapy

    window._file_drops = True  # for the view that is made on leaving full screen
    types = cocoapy.ObjCClass("NSArray").arrayWithObject_(cocoapy.NSPasteboardTypeURL)
    window._nsview.registerForDraggedTypes_(types)


def _quit_by_closing() -> None:
    """Command+Q belongs to pyglet's menu, which would end the process of whoever called `show`."""
    from pyglet.libs.darwin import cocoapy

    loop: Any = pyglet.app.platform_event_loop
    with suppress(AttributeError):  # the menu is another toolkit's
        item = loop.NSApp.mainMenu().itemAtIndex_(0).submenu().itemWithTitle_(cocoapy.get_NSString("Quit!"))
        item.setAction_(cocoapy.get_selector("performClose:"))


def _accept_short_type_lists(window: Any) -> None:
    """pyglet raises a TypeError at a drag that offers three types or fewer, which XDND lists in the event."""
    with_long_list = window._event_drag_enter

    def enter(event: Any) -> None:
        source, flags, *types = event.xclient.data.l
        if flags & 1:
            with_long_list(event)
            return
        files = window._xdnd_atoms["text/uri-list"]
        window._xdnd_source, window._xdnd_version = source, flags >> 24
        window._xdnd_format = files if files in types else None

    window._event_drag_enter = enter
