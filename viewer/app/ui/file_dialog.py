"""The file dialog. It is drawn in the window, since X11 has none of its own."""

from imgui_bundle import ImVec2, imgui

from viewer.app.documents.browser import OPENING, Browser
from viewer.app.state.session import Session
from viewer.app.ui import theme, widgets
from viewer.app.ui.theme import packed, plain, px

_WIDTH, _LIST_HEIGHT, _AROUND_LIST = 520, 330, 170


def file_dialog(session: Session, browser: Browser, area: ImVec2) -> None:
    width = max(min(px(_WIDTH), area.x - px(50)), 1)
    with widgets.card("file dialog", area / 2, ImVec2(0.5, 0.5), area):
        with theme.font("bold"):
            widgets.text(browser.purpose.title)
        widgets.text(widgets.shortened(plain(str(browser.folder))[::-1], width)[::-1], theme.FAINT)
        is_entered, step = _field(browser, width), 0
        for key, each in ((imgui.Key.up_arrow, -1), (imgui.Key.down_arrow, 1)):
            if imgui.is_key_pressed(key, False):
                browser.move(step := each)
        height = max(min(px(_LIST_HEIGHT), area.y - px(_AROUND_LIST)), 1)
        is_entered |= _entries(browser, ImVec2(width, height), bool(step))
        is_whole = browser.chosen is None and not browser.typed and browser.purpose is OPENING
        picked = widgets.segments(("Cancel", "Open this folder" if is_whole else "Open"), 1, width)
    if is_entered or picked:
        with session.acting():
            browser.enter() if is_entered else browser.open()
    if picked == 0 or browser.is_done:
        session.browser = None


def _field(browser: Browser, width: float) -> bool:
    """It keeps the focus. Dear ImGui holds an active field's text, so each visit to a folder has its own."""
    if not imgui.is_any_item_active() and not imgui.is_any_mouse_down():
        imgui.set_keyboard_focus_here()
    imgui.set_next_item_width(width)
    _, typed = imgui.input_text_with_hint(f"##{browser.visits}", "Type a name or a path", browser.typed)
    if typed != browser.typed:
        browser.type(typed)
    return imgui.is_key_pressed(imgui.Key.enter, False)


def _entries(browser: Browser, size: ImVec2, follows_keys: bool) -> bool:
    """Returns whether one was double-clicked."""
    with theme.colored(child_bg=theme.WELL):
        imgui.begin_child(f"entries {browser.visits}", size)
    is_entered, line, clipper = False, imgui.get_text_line_height_with_spacing(), imgui.ListClipper()
    if follows_keys:
        imgui.set_scroll_y(max((browser.chosen or 0) * line - size.y / 2, 0))
    clipper.begin(len(browser.entries), line)
    while clipper.step():
        for index in range(clipper.display_start, clipper.display_end):
            corner, name = imgui.get_cursor_screen_pos(), browser.entries[index]
            with theme.colored(header=theme.CHOSEN):
                imgui.selectable(f"##{index}", index == browser.chosen)
            if imgui.is_item_clicked():
                is_entered, browser.chosen = imgui.is_mouse_double_clicked(0), index
            color = packed(theme.ACCENT if name.endswith("/") else theme.TEXT)
            imgui.get_window_draw_list().add_text(corner + ImVec2(px(8), 0), color, plain(name))
    imgui.end_child()
    return is_entered
