"""Input routing: sends each pyglet event to Dear ImGui, a mouse gesture in the picture, or a key binding."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from imgui_bundle import imgui
from pyglet.window import key, mouse

from viewer.app.native import NativeWindow
from viewer.app.platforms import BOTTOM_ROW, IS_MAC, WHEEL_SIGN
from viewer.app.state.keys import Keyboard
from viewer.app.state.pointer import ClickHandler, Gesture, scroll
from viewer.app.state.session import Session
from viewer.app.ui.interface import Interface
from viewer.rendering.view import Point

_SHORTCUT_MODIFIER = key.MOD_CTRL | (key.MOD_COMMAND if IS_MAC else 0)
_IMGUI_BUTTONS = {mouse.LEFT: 0, mouse.RIGHT: 1, mouse.MIDDLE: 2}
_KEY_NAMES = {
    **{key.ENTER: "Enter", key.NUM_ENTER: "Enter", key.ESCAPE: "Esc", key.TAB: "Tab", key.SPACE: "Space"},
    **{key.LEFT: "Left", key.RIGHT: "Right", key.PAGEUP: "PageUp", key.PAGEDOWN: "PageDown"},
    # The keypad, with Num Lock off.
    **{key.NUM_END: "1", key.NUM_PAGE_DOWN: "3", key.NUM_BEGIN: "5", key.NUM_HOME: "7", key.NUM_PAGE_UP: "9"},
}
_TEXT_FIELD_KEYS = {"Enter": imgui.Key.enter, "Esc": imgui.Key.escape, "Tab": imgui.Key.tab} | {
    f"Ctrl+{letter}": getattr(imgui.Key, letter.lower()) for letter in "ACVXYZ"
}
_GLOBAL_SHORTCUTS = ("Ctrl+S", "Ctrl+O", "Ctrl+Q", "F12")  # these work even while a text field has the focus
_WORD_JUMP_MODIFIER = key.MOD_OPTION if IS_MAC else key.MOD_CTRL
# For each of pyglet's text motions, the key and the modifiers that have the same effect in Dear ImGui.
_TEXT_MOTIONS = {
    key.MOTION_LEFT: (imgui.Key.left_arrow, 0),
    key.MOTION_RIGHT: (imgui.Key.right_arrow, 0),
    key.MOTION_UP: (imgui.Key.up_arrow, 0),
    key.MOTION_DOWN: (imgui.Key.down_arrow, 0),
    key.MOTION_PREVIOUS_WORD: (imgui.Key.left_arrow, _WORD_JUMP_MODIFIER),
    key.MOTION_NEXT_WORD: (imgui.Key.right_arrow, _WORD_JUMP_MODIFIER),
    key.MOTION_BEGINNING_OF_LINE: (imgui.Key.home, 0),
    key.MOTION_END_OF_LINE: (imgui.Key.end, 0),
    key.MOTION_BACKSPACE: (imgui.Key.backspace, 0),
    key.MOTION_DELETE: (imgui.Key.delete, 0),
}
_IMGUI_MODIFIERS = {
    imgui.Key.mod_ctrl: key.MOD_CTRL,
    imgui.Key.mod_shift: key.MOD_SHIFT,
    imgui.Key.mod_alt: key.MOD_ALT | key.MOD_OPTION,
    imgui.Key.mod_super: key.MOD_COMMAND,
}


class Events:
    """A queue of pyglet's events, and the `on_*` handlers that process them in order.

    The interface is laid out again, without drawing, after each click and key that reaches it. So however
    slow a frame is, a click gives a text field the focus before the characters that follow are routed. `wake`
    is called whenever an event is queued.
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
        self.clicks = ClickHandler(session, interface.explain)
        self.is_hidden = False
        self.needs_redraw = True
        names = [name for name in dir(self) if name.startswith("on_")]
        handlers = {name: partial(self._enqueue, getattr(self, name)) for name in names}
        native.pyglet_window.push_handlers(**handlers)

    def handle_all(self) -> None:
        """Run the key presses that were waiting for a load, and then every queued event."""
        self.keyboard.run_pending()
        while self._queue and not self._session.is_closing:
            self._queue.popleft()()
        self._update_hover()

    def _enqueue(self, handler: Callable[..., None], *arguments: Any) -> bool:
        """Queue a handler's call, wake the main loop, and tell pyglet that the event is handled."""
        self._queue.append(partial(handler, *arguments))
        self._wake()
        return True  # or pyglet would close the window on Esc

    def on_key_press(self, symbol: int | None, modifiers: int) -> None:
        """Send a key to the focused text field, close a popup on Esc, or else run the key's binding."""
        # pyglet calls the digit keys "_1" and "NUM_1"; the bindings call both "1".
        name = _KEY_NAMES.get(symbol or 0) or key.symbol_string(symbol or 0).removeprefix("NUM").lstrip("_")
        name = f"Ctrl+{name}" if modifiers & _SHORTCUT_MODIFIER else name
        is_global = name in _GLOBAL_SHORTCUTS or (name == "Esc" and self._session.browser)
        if is_global and self._io.want_text_input and not self._session.browser:
            self._tap_key(imgui.Key.enter, 0)  # commit the text that is being typed
        if self._io.want_text_input and not is_global:
            if name in _TEXT_FIELD_KEYS:
                self._tap_key(_TEXT_FIELD_KEYS[name], modifiers)
            if name == "Tab":  # the next field's edit is a new undo step
                self._session.history.begin_step()
        elif name == "Esc" and self._interface.has_popup:
            self._interface.close_non_modal_popups()
        elif not modifiers & (key.MOD_ALT | key.MOD_OPTION | key.MOD_WINDOWS):
            self.keyboard.press(name, shift=bool(modifiers & key.MOD_SHIFT))
            if is_global or self._session.browser:  # the keyboard focus may have moved
                self._settle_focus()
        self.needs_redraw = True

    def on_text(self, text: str) -> None:
        """Send typed characters to the focused text field."""
        if self._io.want_text_input and text.isprintable():
            self._io.add_input_characters_utf8(text)
            self._settle_focus()

    def on_text_motion(self, motion: int, modifiers: int = 0) -> None:
        """Send a cursor movement or a deletion to the focused text field."""
        if self._io.want_text_input and motion in _TEXT_MOTIONS:
            imgui_key, motion_modifiers = _TEXT_MOTIONS[motion]
            self._tap_key(imgui_key, motion_modifiers | modifiers)

    def on_text_motion_select(self, motion: int) -> None:
        """Extend the selection in the focused text field."""
        self.on_text_motion(motion, key.MOD_SHIFT)

    def on_mouse_motion(self, x: float, y: float, *_: Any) -> None:
        """Continue the current gesture, or else pass the mouse position to Dear ImGui."""
        if self._gesture:
            self._gesture.move(self._pixel_center(x, y))
            self.needs_redraw = True
        else:
            self._io.add_mouse_pos_event(*self._pixel_center(x, y))
            self._has_moved = True

    def on_mouse_drag(self, x: float, y: float, *_: Any) -> None:
        self.on_mouse_motion(x, y)

    def on_mouse_leave(self, *_: Any) -> None:
        """Clear Dear ImGui's hover state, unless a drag is in progress."""
        if not imgui.is_any_mouse_down():
            self._io.add_mouse_pos_event(-imgui.FLT_MAX, -imgui.FLT_MAX)
            self._has_moved = True

    def on_mouse_press(self, x: float, y: float, button: int, modifiers: int) -> None:
        """Pass a button press to Dear ImGui, and begin a gesture if the press is on the picture."""
        if button not in _IMGUI_BUTTONS:
            return
        self.on_mouse_motion(x, y)
        self._update_hover()
        self._session.history.begin_step()
        # A second click goes to the picture even if the first opened the inspector under the mouse.
        is_second_click = self.clicks.press(self._pixel_center(x, y))
        is_on_picture = is_second_click or not (self._io.want_capture_mouse or self._session.browser)
        if is_on_picture and not self._gesture:
            is_pan = button != mouse.LEFT or bool(modifiers & key.MOD_SHIFT)
            self._gesture = self._interface.gesture_at(self._pixel_center(x, y), is_pan)
        self._set_modifiers(modifiers)
        self._io.add_mouse_button_event(_IMGUI_BUTTONS[button], not is_second_click)
        self._settle_focus()

    def on_mouse_release(self, x: float, y: float, button: int, modifiers: int) -> None:
        """End the current gesture, which may turn out to be a click, and pass the release to Dear ImGui."""
        if button not in _IMGUI_BUTTONS:
            return
        self.on_mouse_motion(x, y)
        self._update_hover()
        if self._gesture:
            self.clicks.release(self._gesture)
        self._gesture = None
        self._io.add_mouse_button_event(_IMGUI_BUTTONS[button], False)
        self._set_modifiers(0)
        self._settle_focus()

    def on_mouse_scroll(self, x: float, y: float, right: float, up: float) -> None:
        """Scroll the interface under the mouse, or else zoom the camera."""
        self.on_mouse_motion(x, y)
        self._update_hover()
        if self._io.want_capture_mouse:
            self._io.add_mouse_wheel_event(-WHEEL_SIGN * right, WHEEL_SIGN * up)
        elif up and (layout := self._interface.layout):
            scroll(self._session, layout, self._pixel_center(x, y), WHEEL_SIGN * up)
        self.needs_redraw = True

    def on_file_drop(self, x: float, y: float, paths: list[str]) -> None:
        """Open the files that were dropped on the window."""
        with self._session.reporting_errors():
            self._session.opener.drop(paths)
        self.needs_redraw = True

    def on_close(self) -> None:
        self._session.is_closing = True

    def on_hide(self) -> None:
        self.is_hidden = True

    def on_show(self) -> None:
        self.is_hidden, self.needs_redraw = False, True

    def on_expose(self) -> None:
        self.on_show()

    def on_resize(self, *_: Any) -> None:
        self.needs_redraw = True

    def on_scale(self, *_: Any) -> None:
        """Request a redraw after the DPI scale has changed."""
        self.needs_redraw = True

    def _pixel_center(self, x: float, y: float) -> Point:
        """Convert pyglet's mouse position, from the bottom left, to a pixel centre from the top left."""
        return x + 0.5, self._native.size[1] - (y - BOTTOM_ROW) - 0.5

    def _update_hover(self) -> None:
        """Update the hover state after the mouse has moved. Moving over the bare picture needs no redraw."""
        if self._has_moved:
            self._has_moved = False
            before = self._io.want_capture_mouse, self._interface.hovered_handle
            self._interface.build_frame()
            after = self._io.want_capture_mouse, self._interface.hovered_handle
            self.needs_redraw |= self._io.want_capture_mouse or before != after

    def _tap_key(self, imgui_key: imgui.Key, modifiers: int) -> None:
        """Send Dear ImGui a key press and its release.

        No key is left down: macOS sends no release while Command is held, and the system does the
        auto-repeat.
        """
        for is_down in (True, False):
            self._set_modifiers(modifiers if is_down else 0)
            self._io.add_key_event(imgui_key, is_down)
            self._interface.build_frame()
        self._settle_focus()

    def _set_modifiers(self, modifiers: int) -> None:
        """Tell Dear ImGui which modifier keys are down, given pyglet's bit mask."""
        for imgui_key, mask in _IMGUI_MODIFIERS.items():
            self._io.add_key_event(imgui_key, bool(modifiers & mask))

    def _settle_focus(self) -> None:
        """Lay the interface out until the keyboard focus is up to date, and request a redraw.

        Dear ImGui sets `want_text_input` only one frame after a field takes the focus.
        """
        for _ in range(4 if self._session.browser else 2):  # the file dialog first has to request the focus
            self._interface.build_frame()
        self.needs_redraw = True
