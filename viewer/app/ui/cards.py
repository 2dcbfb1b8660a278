"""What lies over the picture: the status line, the help, an error, progress, and the inspector."""

from collections.abc import Iterable

from imgui_bundle import ImVec2, imgui

from viewer.app.repairs import IS_MAC
from viewer.app.state.keys import SECTIONS
from viewer.app.state.pointer import GESTURES
from viewer.app.state.session import Session
from viewer.app.state.status import status_of
from viewer.app.ui import theme, widgets
from viewer.app.ui.theme import packed, px
from viewer.rendering.inspection import Inspection, rows_of

STATUS_HEIGHT = 26
_MARGIN = 12
_HELP_COLUMN = 262
_INSPECTOR_WIDTH, _INSPECTOR_BUTTONS = 440, 90
_MOST_ERROR_CHARACTERS = 1500
_SHORTCUT = "Cmd" if IS_MAC else "Ctrl"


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
    sections = {
        title: [(each.key, each.title, each.shown_value(session)) for each in bindings]
        for title, bindings in SECTIONS.items()
    }
    columns = min(max(int((area.x - px(50)) // px(_HELP_COLUMN + 24)), 1), 3)
    with widgets.card("help", area / 2, ImVec2(0.5, 0.5), _inside(area)):
        for index, (title, rows) in enumerate(sections.items()):
            if index % columns:
                imgui.same_line(0, px(24))
            _help_section(title, rows, px(62))
        _help_section("Mouse", [(*gesture, "") for gesture in GESTURES], px(84))
        widgets.paragraph(
            f"Shift steps backward. {_SHORTCUT}+click types into a slider.", width=px(_HELP_COLUMN * columns)
        )


def _help_section(title: str, rows: Iterable[tuple[str, str, str]], indent: float) -> None:
    imgui.begin_group()
    with theme.font("bold"):
        widgets.text(title)
    for key, string, value in rows:
        key = key.replace("Ctrl", _SHORTCUT)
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


def inspector_card(session: Session, found: Inspection, area: ImVec2) -> None:
    """In the top left corner, unless it would hide the pixel there."""
    x, y = found.pixel
    is_right = x < min(px(_INSPECTOR_WIDTH), area.x / 2)
    place = ImVec2(area.x - px(_MARGIN) if is_right else px(_MARGIN), px(_MARGIN))
    with widgets.card("inspector", place, ImVec2(is_right, 0), _inside(area)):
        top = imgui.get_cursor_screen_pos().y
        with theme.font("bold"):
            widgets.text(f"Pixel {x}, {y}")
        _inspection_table(found)
        imgui.set_cursor_screen_pos(ImVec2(imgui.get_item_rect_max().x - px(_INSPECTOR_BUTTONS), top))
        with theme.colored(button=theme.CARD, text=theme.FAINT):
            if imgui.small_button("Copy"):
                with session.acting():
                    imgui.set_clipboard_text(theme.plain(str(found)))
                    session.notice = "Copied the pixel's numbers"
            imgui.same_line(0, 0)
            if imgui.small_button("Close"):
                session.pixel = None
        edge = imgui.get_window_pos() + ImVec2(0 if is_right else imgui.get_window_width(), 0)
        edge.y = min(max(y, edge.y + px(20)), edge.y + imgui.get_window_height() - px(20))
    _crosshair(ImVec2(x + 0.5, y + 0.5), edge)


def _inspection_table(found: Inspection) -> None:
    if not imgui.begin_table("terms", 3, imgui.TableFlags_.sizing_fixed_fit):
        return
    for name, numbers, color in rows_of(found)[1:]:
        starts_part = name.startswith(("light ", "vertex 0", "sum", "linear sum"))
        imgui.table_next_row()
        for column in range(3):
            imgui.table_next_column()
            drop = px(5) * starts_part + px(1) * (column == 2)  # the smaller font's baseline is higher
            imgui.set_cursor_pos_y(imgui.get_cursor_pos_y() + drop)
            with theme.font("mono" if column == 2 else "regular", 13 if column == 2 else 14):
                if column == 0:
                    widgets.text(name, theme.ACCENT if name == "final" else theme.LABEL)
                elif column == 2:
                    widgets.text(numbers, theme.ACCENT if name == "final" else theme.TEXT)
                elif color:
                    widgets.swatch(color)
    imgui.end_table()


def _crosshair(pixel: ImVec2, card: ImVec2) -> None:
    draw, offset = imgui.get_background_draw_list(), card - pixel
    start = pixel + offset * (px(7) / max((offset.x**2 + offset.y**2) ** 0.5, 1))
    draw.add_line(start, card, packed(theme.TEXT, 0.35), px(1))
    draw.add_circle(pixel, px(7), packed((0, 0, 0), 0.6), 0, px(4))
    draw.add_circle(pixel, px(7), packed(theme.TEXT), 0, 1.6 * px(1))


def _inside(area: ImVec2) -> ImVec2:
    return area - ImVec2(px(2 * _MARGIN), px(2 * _MARGIN))
