"""What lies over the picture: the status line, the help, an error and progress."""

from collections.abc import Iterable

from imgui_bundle import ImVec2, imgui

from viewer.app.repairs import IS_MAC
from viewer.app.state.keys import SECTIONS
from viewer.app.state.pointer import GESTURES
from viewer.app.state.session import Session
from viewer.app.state.status import status_of
from viewer.app.ui import theme, widgets
from viewer.app.ui.theme import packed, px

STATUS_HEIGHT = 26
_MARGIN = 12
_HELP_COLUMN = 280
_MOST_ERROR_CHARACTERS = 1500
SHORTCUT = "Cmd" if IS_MAC else "Ctrl"


def status_line(session: Session, area: ImVec2) -> None:
    """Under `area`."""
    size = ImVec2(area.x, px(STATUS_HEIGHT))
    imgui.push_style_var(imgui.StyleVar_.window_padding, ImVec2(px(_MARGIN), px(6)))
    with (
        theme.colored(window_bg=(*theme.WELL[:3], 0.88)),
        widgets.strip("status", ImVec2(0, area.y), size, imgui.WindowFlags_.no_inputs),
        theme.font("regular", 14),
    ):
        note = theme.plain(session.notice).partition("\n")[0] or "H for the keys"
        note = widgets.shortened(note, widgets.room())
        right = size.x - px(_MARGIN) - imgui.calc_text_size(note).x
        widgets.text("  ·  ".join(status_of(session)), theme.LABEL, right - px(2 * _MARGIN))
        imgui.same_line(right)
        widgets.text(
            note, theme.ALARM if session.is_complaint else theme.ACCENT if session.notice else theme.FAINT
        )
    imgui.pop_style_var()


def help_card(session: Session, area: ImVec2) -> None:
    seen = session.seen
    sections = [
        (title, [(each.key, each.title, each.shown_value(session, seen)) for each in bindings], px(56))
        for title, bindings in SECTIONS.items()
    ] + [("Mouse", [(*gesture, "") for gesture in GESTURES], px(96))]
    columns = min(max(int((area.x - px(50)) // px(_HELP_COLUMN + 24)), 1), 3)
    with widgets.card("help", area / 2, ImVec2(0.5, 0.5), _inside(area)):
        for column in range(columns):
            if column:
                imgui.same_line(0, px(24))
            imgui.begin_group()
            for section in sections[
                len(sections) * column // columns : len(sections) * (column + 1) // columns
            ]:
                _help_section(*section)
            imgui.end_group()
        widgets.paragraph(
            "Shift steps backward. Page Up and Page Down are Left and Right. "
            f"{SHORTCUT}+click types into a slider.",
            width=px(_HELP_COLUMN * columns),
        )


def _help_section(title: str, rows: Iterable[tuple[str, str, str]], indent: float) -> None:
    imgui.begin_group()
    with theme.font("bold"):
        widgets.text(title)
    for key, string, value in rows:
        key = key.replace("Ctrl", SHORTCUT)
        corner, left = imgui.get_cursor_screen_pos(), imgui.get_cursor_pos_x()
        cap = imgui.calc_text_size(key) + ImVec2(px(10), px(2))
        draw = imgui.get_window_draw_list()
        draw.add_rect_filled(
            corner - ImVec2(0, px(1)), corner + cap - ImVec2(0, px(1)), packed(theme.LINE), px(4)
        )
        draw.add_text(corner + ImVec2(px(5), 0), packed(theme.TEXT), key)
        imgui.set_cursor_pos_x(left + indent)
        widgets.text(string, theme.LABEL)
        if value:
            value = widgets.shortened(
                theme.plain(value), px(_HELP_COLUMN - 8) - indent - imgui.get_item_rect_size().x
            )
            place = corner + ImVec2(px(_HELP_COLUMN) - imgui.calc_text_size(value).x, 0)
            draw.add_text(place, packed(theme.ACCENT), value)
    imgui.dummy(ImVec2(px(_HELP_COLUMN), px(4)))
    imgui.end_group()


def error_card(message: str, area: ImVec2, has_picture: bool) -> None:
    width = min(area.x - px(2 * _MARGIN + 30), px(760))
    with widgets.card("error", ImVec2(area.x / 2, px(_MARGIN)), ImVec2(0.5, 0), _inside(area), theme.ALARM):
        with theme.font("mono", 14):
            widgets.paragraph(message[:_MOST_ERROR_CHARACTERS], theme.ALARM, width)
        if has_picture:
            widgets.paragraph("This is the last good picture.", width=width)


def progress_card(string: str, done: float | None, area: ImVec2) -> None:
    """`done` is None where nobody knows."""
    with widgets.card("progress", ImVec2(area.x / 2, area.y - px(_MARGIN)), ImVec2(0.5, 1), _inside(area)):
        widgets.text(string, width=px(260))
        imgui.progress_bar(-imgui.get_time() / 2 if done is None else done, ImVec2(px(260), px(5)), "")


def _inside(area: ImVec2) -> ImVec2:
    return area - ImVec2(px(2 * _MARGIN), px(2 * _MARGIN))
