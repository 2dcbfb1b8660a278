"""Platform differences in windowing, and workarounds for bugs in pyglet 2.1 and moderngl-window 3.1.

A `window` here is a pyglet window.
"""

import os
import sys
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

IS_MAC = sys.platform == "darwin"
IS_WINDOWS = sys.platform == "win32"
IS_X11 = not (IS_MAC or IS_WINDOWS)

WHEEL_SIGN = -1 if IS_MAC else 1  # on macOS pyglet reverses both of the wheel's axes
BOTTOM_ROW = 1 if IS_WINDOWS else 0  # the mouse y that pyglet reports for the window's bottom row


def apply_workarounds(window: Any) -> None:
    """Apply this platform's workarounds to a newly created window."""
    if IS_MAC:
        _enable_mac_file_drops(window)
        _make_mac_quit_close_window()
    elif IS_X11:
        window.set_wm_class("shadeview")
        _patch_xdnd_enter(window)
        # A key that is released in another window would count as held, and its next press would be lost.
        window.push_handlers(on_deactivate=window.pressed_keys.clear)


def prefer_software_rendering() -> None:
    """Ask for Mesa's software rasteriser for the next window. Only X11 lets a program choose."""
    if IS_X11:
        os.environ.update(__GLX_VENDOR_LIBRARY_NAME="mesa", LIBGL_ALWAYS_SOFTWARE="1")


def set_fullscreen(window: Any, is_on: bool) -> None:
    """Enter or leave full screen, keeping the windowed size and the keyboard state correct."""
    windowed_size = window._width, window._height
    window.set_fullscreen(is_on)
    window.activate()
    if is_on:
        # On macOS pyglet saves the size in pixels, and would restore it as points.
        window._windowed_size = windowed_size
    if IS_X11:
        window.pressed_keys.clear()  # the key's release went to the window that this one replaces


def pad_for_clipboard(text: str) -> str:
    """Pad text with NULs on X11, where pyglet copies only as many UTF-8 bytes as there are characters."""
    return text + "\0" * (len(text.encode()) - len(text)) if IS_X11 else text


def _enable_mac_file_drops(window: Any) -> None:
    """Enable dropping files on the window on macOS, which moderngl-window leaves off."""
    from pyglet.libs.darwin import cocoapy

    window._file_drops = True  # for the view that is made on leaving full screen
    types = cocoapy.ObjCClass("NSArray").arrayWithObject_(cocoapy.NSPasteboardTypeURL)
    window._nsview.registerForDraggedTypes_(types)


def _make_mac_quit_close_window() -> None:
    """Make Command+Q close the window. pyglet's own menu item would end the process that called `show`."""
    import pyglet
    from pyglet.libs.darwin import cocoapy

    loop: Any = pyglet.app.platform_event_loop
    with suppress(AttributeError):  # the menu is another toolkit's
        item = loop.NSApp.mainMenu().itemAtIndex_(0).submenu().itemWithTitle_(cocoapy.get_NSString("Quit!"))
        item.setAction_(cocoapy.get_selector("performClose:"))


def _patch_xdnd_enter(window: Any) -> None:
    """Patch pyglet's X11 drag-and-drop handler to accept a drag that offers three data types or fewer.

    The XDND protocol puts up to three types in the event itself, and pyglet then raises a TypeError.
    """
    original_handler = window._event_drag_enter

    def on_drag_enter(event: Any) -> None:
        source, flags, *types = event.xclient.data.l
        if flags & 1:  # more than three types
            original_handler(event)
            return
        uri_list = window._xdnd_atoms["text/uri-list"]
        window._xdnd_source, window._xdnd_version = source, flags >> 24  # the top byte is the version
        window._xdnd_format = uri_list if uri_list in types else None

    window._event_drag_enter = on_drag_enter


def window_unavailable_reason() -> str | None:
    """Return why no window can open, if that is known without trying to open one, or else None."""
    if IS_X11 and not os.environ.get("DISPLAY"):
        return "DISPLAY is not set"
    if not find_spec("imgui_bundle"):
        return 'imgui-bundle is missing; on an Intel or older Mac, the extra "shadeview[window]" compiles it'
    return None
