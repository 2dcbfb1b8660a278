"""The file dialog. It is drawn with Dear ImGui, since X11 has no native one."""

from imgui_bundle import ImVec2, imgui

from viewer.app.documents.browser import OPEN_FILE, Browser
from viewer.app.state.session import Session
from viewer.app.ui import theme, widgets
from viewer.app.ui.theme import pack_color, printable, px

# In pixels at 96 dpi.
_WIDTH = 520
_LIST_HEIGHT = 330
_HEIGHT_WITHOUT_LIST = 170


def draw_file_dialog(session: Session, browser: Browser, area: ImVec2) -> None:
    """Draw the dialog in the centre of `area`, and act on its input. Cancelling or opening closes it."""
    width = max(min(px(_WIDTH), area.x - px(50)), 1)
    with widgets.card("file dialog", area / 2, ImVec2(0.5, 0.5), area):
        with theme.font("bold"):
            widgets.text(browser.purpose.title)
        # Reversed, so that the ellipsis replaces the start of the path.
        widgets.text(widgets.ellipsize(printable(str(browser.folder))[::-1], width)[::-1], theme.FAINT)
        is_entered, has_stepped = _draw_text_field(browser, width), False
        for key, step in ((imgui.Key.up_arrow, -1), (imgui.Key.down_arrow, 1)):
            if imgui.is_key_pressed(key, False):
                browser.move_selection(step)
                has_stepped = True
        height = max(min(px(_LIST_HEIGHT), area.y - px(_HEIGHT_WITHOUT_LIST)), 1)
        is_entered |= _draw_entries(browser, ImVec2(width, height), scroll_to_selection=has_stepped)
        opens_folder = browser.selected is None and not browser.text and browser.purpose is OPEN_FILE
        labels = "Cancel", "Open this folder" if opens_folder else "Open"
        picked = widgets.segmented_buttons(labels, 1, width)
    if is_entered or picked == 1:
        with session.reporting_errors():
            if is_entered:
                browser.enter()
            else:
                browser.open()
    if picked == 0 or browser.is_done:
        session.browser = None


def _draw_text_field(browser: Browser, width: float) -> bool:
    """Draw the name field, which always keeps the focus. Return whether Enter was pressed.

    Dear ImGui keeps its own copy of an active field's text, so the field's ID changes with each change of
    folder.
    """
    if not imgui.is_any_item_active() and not imgui.is_any_mouse_down():
        imgui.set_keyboard_focus_here()
    imgui.set_next_item_width(width)
    field_id = f"##{browser.folder_changes}"
    _, typed = imgui.input_text_with_hint(field_id, "Type a name or a path", browser.text)
    if typed != browser.text:
        browser.set_text(typed)
    return imgui.is_key_pressed(imgui.Key.enter, False)


def _draw_entries(browser: Browser, size: ImVec2, scroll_to_selection: bool) -> bool:
    """Draw the scrolling list of files and folders. Return whether an entry was double-clicked."""
    with theme.colored(child_bg=theme.INSET):
        imgui.begin_child(f"entries {browser.folder_changes}", size)
    is_entered, line_height, clipper = False, imgui.get_text_line_height_with_spacing(), imgui.ListClipper()
    if scroll_to_selection:
        imgui.set_scroll_y(max((browser.selected or 0) * line_height - size.y / 2, 0))
    clipper.begin(len(browser.entries), line_height)
    while clipper.step():
        for index in range(clipper.display_start, clipper.display_end):
            corner, name = imgui.get_cursor_screen_pos(), browser.entries[index]
            with theme.colored(header=theme.SELECTED):
                imgui.selectable(f"##{index}", index == browser.selected)
            if imgui.is_item_clicked():
                is_entered, browser.selected = imgui.is_mouse_double_clicked(0), index
            color = pack_color(theme.ACCENT if name.endswith("/") else theme.TEXT)
            imgui.get_window_draw_list().add_text(corner + ImVec2(px(8), 0), color, printable(name))
    imgui.end_child()
    return is_entered
