"""Handing each of the window's events to the panel, the picture or the keys."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from imgui_bundle import imgui
from pyglet.window import key, mouse

from viewer.app.native import NativeWindow
from viewer.app.repairs import BOTTOM_ROW, IS_MAC, WHEEL_SIGN
from viewer.app.state.clicks import Clicks
from viewer.app.state.keys import Keyboard
from viewer.app.state.pointer import Gesture, scroll
from viewer.app.state.session import Session
from viewer.app.ui.interface import Interface
from viewer.rendering.view import Point

_SHORTCUT = key.MOD_CTRL | (key.MOD_COMMAND if IS_MAC else 0)
_BUTTONS = {mouse.LEFT: 0, mouse.RIGHT: 1, mouse.MIDDLE: 2}
_KEY_NAMES = {
    **{key.ENTER: "Enter", key.NUM_ENTER: "Enter", key.ESCAPE: "Esc", key.TAB: "Tab"},
    **{key.LEFT: "Left", key.RIGHT: "Right", key.PAGEUP: "PageUp", key.PAGEDOWN: "PageDown"},
    # The keypad, with Num Lock off.
    **{key.NUM_END: "1", key.NUM_PAGE_DOWN: "3", key.NUM_BEGIN: "5", key.NUM_HOME: "7", key.NUM_PAGE_UP: "9"},
}
_FIELD_KEYS = {"Enter": imgui.Key.enter, "Esc": imgui.Key.escape, "Tab": imgui.Key.tab} | {
    f"Ctrl+{letter}": getattr(imgui.Key, letter.lower()) for letter in "ACVXYZ"
}
_PAST_FIELDS = ("Ctrl+S", "Ctrl+O", "Ctrl+Q", "F12")
_WORD = key.MOD_OPTION if IS_MAC else key.MOD_CTRL
_MOTIONS = {
    key.MOTION_LEFT: (imgui.Key.left_arrow, 0),
    key.MOTION_RIGHT: (imgui.Key.right_arrow, 0),
    key.MOTION_UP: (imgui.Key.up_arrow, 0),
    key.MOTION_DOWN: (imgui.Key.down_arrow, 0),
    key.MOTION_PREVIOUS_WORD: (imgui.Key.left_arrow, _WORD),
    key.MOTION_NEXT_WORD: (imgui.Key.right_arrow, _WORD),
    key.MOTION_BEGINNING_OF_LINE: (imgui.Key.home, 0),
    key.MOTION_END_OF_LINE: (imgui.Key.end, 0),
    key.MOTION_BACKSPACE: (imgui.Key.backspace, 0),
    key.MOTION_DELETE: (imgui.Key.delete, 0),
}
_MODIFIERS = {
    imgui.Key.mod_ctrl: key.MOD_CTRL,
    imgui.Key.mod_shift: key.MOD_SHIFT,
    imgui.Key.mod_alt: key.MOD_ALT | key.MOD_OPTION,
    imgui.Key.mod_super: key.MOD_COMMAND,
}


class Events:
    """Queues pyglet's events, and handles them in order.

    The interface is laid out again, undrawn, after each click and key that reaches it. So however slow a
    frame is, a click on a field is known about before the letters that follow it are routed.
    """

    def __init__(
        self, session: Session, native: NativeWindow, interface: Interface, wake: Callable[[], None]
    ) -> None:
        self._session, self._native, self._interface, self._wake = session, native, interface, wake
        self._queue: deque[Callable[[], None]] = deque()
        self._gesture: Gesture | None = None
        self._io = imgui.get_io()
        self._has_moved = False
        self.keyboard = Keyboard(session)
        self.clicks = Clicks(session, interface.explain)
        self.is_hidden = False
        self.wants_frame = True
        handlers = {
            name: partial(self._enqueue, getattr(self, name)) for name in dir(self) if name[:3] == "on_"
        }
        native.events.push_handlers(**handlers)

    def handle_all(self) -> None:
        self.keyboard.catch_up()
        while self._queue and not self._session.is_closing:
            self._queue.popleft()()
        self._follow_pointer()

    def _enqueue(self, handler: Callable[..., None], *arguments: Any) -> bool:
        self._queue.append(partial(handler, *arguments))
        self._wake()
        return True  # or pyglet would close the window on Esc

    def on_key_press(self, symbol: int | None, modifiers: int) -> None:
        name = _KEY_NAMES.get(symbol or 0) or key.symbol_string(symbol or 0).removeprefix("NUM").lstrip("_")
        name = f"Ctrl+{name}" if modifiers & _SHORTCUT else name
        passes = name in _PAST_FIELDS or (name == "Esc" and self._session.browser)
        if passes and self._io.want_text_input and not self._session.browser:
            self._tap(imgui.Key.enter, 0)  # what is being typed counts
        if self._io.want_text_input and not passes:
            if name in _FIELD_KEYS:
                self._tap(_FIELD_KEYS[name], modifiers)
            if name == "Tab":  # to the next field
                self._session.history.begin_step()
        elif name == "Esc" and self._interface.has_popup:
            self._interface.close_popups()
        elif not modifiers & (key.MOD_ALT | key.MOD_OPTION | key.MOD_WINDOWS):
            self.keyboard.press(name, shift=bool(modifiers & key.MOD_SHIFT))
            if passes or self._session.browser:  # it takes the letters that follow, or no longer does
                self._settle()
        self.wants_frame = True

    def on_text(self, text: str) -> None:
        if self._io.want_text_input and text.isprintable():
            self._io.add_input_characters_utf8(text)
            self._settle()

    def on_text_motion(self, motion: int, modifiers: int = 0) -> None:
        if self._io.want_text_input and motion in _MOTIONS:
            self._tap(_MOTIONS[motion][0], _MOTIONS[motion][1] | modifiers)

    def on_text_motion_select(self, motion: int) -> None:
        self.on_text_motion(motion, key.MOD_SHIFT)

    def on_mouse_motion(self, x: float, y: float, *_: Any) -> None:
        if self._gesture:
            self._gesture.move(self._pixel(x, y))
            self.wants_frame = True
        else:
            self._io.add_mouse_pos_event(*self._pixel(x, y))
            self._has_moved = True

    def on_mouse_drag(self, x: float, y: float, *_: Any) -> None:
        self.on_mouse_motion(x, y)

    def on_mouse_leave(self, *_: Any) -> None:
        if not imgui.is_any_mouse_down():
            self._io.add_mouse_pos_event(-imgui.FLT_MAX, -imgui.FLT_MAX)
            self._has_moved = True

    def on_mouse_press(self, x: float, y: float, button: int, modifiers: int) -> None:
        if button not in _BUTTONS:
            return
        self.on_mouse_motion(x, y)
        self._follow_pointer()
        self._session.history.begin_step()
        is_second = self.clicks.is_second(self._pixel(x, y))  # the inspector may have opened over the first
        if (is_second or not (self._io.want_capture_mouse or self._session.browser)) and not self._gesture:
            pans = button != mouse.LEFT or bool(modifiers & key.MOD_SHIFT)
            self._gesture = self._interface.gesture_at(self._pixel(x, y), pans)
        self._hold(modifiers)
        self._io.add_mouse_button_event(_BUTTONS[button], not is_second)
        self._settle()

    def on_mouse_release(self, x: float, y: float, button: int, modifiers: int) -> None:
        if button not in _BUTTONS:
            return
        self.on_mouse_motion(x, y)
        self._follow_pointer()
        if self._gesture:
            self.clicks.release(self._gesture)
        self._gesture = None
        self._io.add_mouse_button_event(_BUTTONS[button], False)
        self._hold(0)
        self._settle()

    def on_mouse_scroll(self, x: float, y: float, right: float, up: float) -> None:
        self.on_mouse_motion(x, y)
        self._follow_pointer()
        if self._io.want_capture_mouse:
            self._io.add_mouse_wheel_event(-WHEEL_SIGN * right, WHEEL_SIGN * up)
        elif up and (layout := self._interface.layout):
            scroll(self._session, layout, self._pixel(x, y), WHEEL_SIGN * up)
        self.wants_frame = True

    def on_file_drop(self, x: float, y: float, paths: list[str]) -> None:
        with self._session.acting():
            self._session.opener.drop(paths)
        self.wants_frame = True

    def on_close(self) -> None:
        self._session.is_closing = True

    def on_hide(self) -> None:
        self.is_hidden = True

    def on_show(self) -> None:
        self.is_hidden, self.wants_frame = False, True

    def on_expose(self) -> None:
        self.on_show()

    def on_resize(self, *_: Any) -> None:
        self.wants_frame = True

    def on_scale(self, *_: Any) -> None:
        self.wants_frame = True

    def _pixel(self, x: float, y: float) -> Point:
        """The pixel's centre, from the top left. pyglet counts rows from the bottom."""
        return x + 0.5, self._native.size[1] - (y - BOTTOM_ROW) - 0.5

    def _follow_pointer(self) -> None:
        """Moving over the bare picture needs no frame."""
        if self._has_moved:
            before, self._has_moved = (self._io.want_capture_mouse, self._interface.hovered_handle), False
            self._interface.lay_out()
            after = self._io.want_capture_mouse, self._interface.hovered_handle
            self.wants_frame |= after[0] or before != after

    def _tap(self, which: imgui.Key, modifiers: int) -> None:
        """No key is left down: macOS sends no release under Command, and the system does the repeating."""
        for is_down in (True, False):
            self._hold(modifiers * is_down)
            self._io.add_key_event(which, is_down)
            self._interface.lay_out()
        self._settle()

    def _hold(self, modifiers: int) -> None:
        for which, mask in _MODIFIERS.items():
            self._io.add_key_event(which, bool(modifiers & mask))

    def _settle(self) -> None:
        """Dear ImGui says that it wants text one frame after a field takes the focus."""
        for _ in range(4 if self._session.browser else 2):  # the dialog's field first has to ask for it
            self._interface.lay_out()
        self.wants_frame = True
