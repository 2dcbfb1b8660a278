"""Small controls and containers that know no scene."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from imgui_bundle import ImVec2, ImVec4, imgui

from viewer.app.ui import theme
from viewer.app.ui.theme import packed, plain, px
from viewer.scene.schema.setting import Vector

_LABEL_WIDTH = 116
_FIXED = (
    imgui.WindowFlags_.no_title_bar
    | imgui.WindowFlags_.no_resize
    | imgui.WindowFlags_.no_move
    | imgui.WindowFlags_.no_saved_settings
    | imgui.WindowFlags_.no_focus_on_appearing
)


def text(string: str, color: Vector = theme.TEXT, width: float | None = None) -> None:
    """One line, cut short with an ellipsis if it is over `width`."""
    imgui.text_colored(ImVec4(*color), plain(string) if width is None else shortened(plain(string), width))


def paragraph(string: str, color: Vector = theme.FAINT, width: float = 0) -> None:
    imgui.push_text_wrap_pos(width and imgui.get_cursor_pos_x() + width)
    text(string, color)
    imgui.pop_text_wrap_pos()


def shortened(string: str, width: float) -> str:
    if (whole := imgui.calc_text_size(string).x) <= width:
        return string
    string = string[: max(int(len(string) * width / whole), 0)]
    while string and imgui.calc_text_size(string + "…").x > width:
        string = string[:-1]
    return string + "…"


def tooltip(string: str, footnote: str = "") -> None:
    """For the item before."""
    if not imgui.is_any_item_active() and imgui.begin_item_tooltip():
        for part, color in ((string, theme.TEXT), (footnote, theme.FAINT)):
            if part:
                paragraph(part, color, px(300))
        imgui.end_tooltip()


@contextmanager
def row(label: str, help: str = "", footnote: str = "") -> Iterator[None]:
    """A label, and room beside it that the next control fills."""
    imgui.push_id(label)
    left = imgui.get_cursor_pos_x()
    width = min(px(_LABEL_WIDTH), room() // 2)
    imgui.begin_group()
    imgui.align_text_to_frame_padding()
    text(label, theme.LABEL, width - px(3))
    imgui.same_line()
    imgui.set_cursor_pos_x(left + width)
    imgui.begin_group()
    imgui.set_next_item_width(room())
    yield
    imgui.end_group()
    imgui.end_group()
    if help or footnote:
        tooltip(help, footnote)
    imgui.pop_id()


@contextmanager
def id_scope(name: str) -> Iterator[None]:
    """Dear ImGui tells controls apart by their labels, which two groups may share."""
    imgui.push_id(name)
    yield
    imgui.pop_id()


def room() -> float:
    return max(imgui.get_content_region_avail().x, 1)


def shares(count: int, gap: float, width: float = 0) -> Iterator[float]:
    """Cut the line into equal parts: gives each one's width, with the cursor at its start."""
    whole = (width or room()) + gap
    for index in range(count):
        if index:
            imgui.same_line(0, gap)
        imgui.push_id(index)
        yield max(round(whole * (index + 1) / count) - round(whole * index / count) - gap, 1)
        imgui.pop_id()


def segments(labels: Sequence[str], chosen: int | None, whole: float = 0) -> int | None:
    """Buttons side by side, of which one is lit. Returns the one that was clicked."""
    clicked = None
    for index, width in enumerate(shares(len(labels), px(2), whole)):
        lit = {"button": theme.CHOSEN, "button_hovered": theme.CHOSEN}
        with theme.colored(**lit if index == chosen else {"text": theme.LABEL}):
            imgui.push_style_var_x(imgui.StyleVar_.frame_padding, 0)
            clicked = index if imgui.button(labels[index], ImVec2(width, 0)) else clicked
            imgui.pop_style_var()
    return clicked


def tabs(labels: Sequence[str], chosen: int) -> int:
    draw, height = imgui.get_window_draw_list(), px(30)
    start, whole = imgui.get_cursor_screen_pos(), room()
    draw.add_rect_filled(start + ImVec2(0, height - 1), start + ImVec2(whole, height), packed(theme.LINE))
    widths = [imgui.calc_text_size(label).x for label in labels]
    spare = (whole - sum(widths)) / len(labels)
    for index, width in enumerate(max(each + spare, 1) for each in widths):
        if index:
            imgui.same_line(0, 0)
        corner = imgui.get_cursor_screen_pos()
        chosen = index if imgui.invisible_button(labels[index], ImVec2(width, height)) else chosen
        color = theme.TEXT if index == chosen or imgui.is_item_hovered() else theme.FAINT
        place = corner + (ImVec2(width, height) - imgui.calc_text_size(labels[index])) / 2
        draw.add_text(place, packed(color), labels[index])
        if index == chosen:
            top = corner + ImVec2(0, height - px(2))
            draw.add_rect_filled(top, corner + ImVec2(width, height), packed(theme.ACCENT))
    return chosen


def menu(
    entries: Sequence[Any], chosen: int | None, otherwise: str = "", label: Callable[[Any], str] = str
) -> int | None:
    """A drop-down list. Returns the index that was picked. Only the entries on show are labelled."""
    picked, width = None, imgui.calc_item_width()
    shown = shortened(plain(otherwise if chosen is None else label(entries[chosen])), width - px(30))
    flags = imgui.ComboFlags_.no_arrow_button | imgui.ComboFlags_.height_large
    draw = imgui.get_window_draw_list()
    tip = imgui.get_cursor_screen_pos() + ImVec2(width - px(12), imgui.get_frame_height() / 2 + px(2))
    if imgui.begin_combo("##menu", shown, flags):
        for index, entry in enumerate(entries):
            imgui.push_id(index)
            picked = index if imgui.selectable(plain(label(entry)), index == chosen)[0] else picked
            if index == chosen:
                imgui.set_item_default_focus()
            imgui.pop_id()
        imgui.end_combo()
    arms = tip + ImVec2(-px(4), -px(4)), tip, tip + ImVec2(px(4), -px(4))
    draw.add_polyline([*arms], packed(theme.FAINT), 1.4 * px(1), 0)
    return picked


def section(title: str, is_open: bool = True) -> bool:
    """A heading that folds what is under it."""
    imgui.dummy(ImVec2(0, px(2)))
    storage, number = imgui.get_state_storage(), imgui.get_id(title)
    corner, size = imgui.get_cursor_screen_pos(), ImVec2(room(), imgui.get_frame_height())
    is_open = storage.get_bool(number, is_open) != imgui.invisible_button(title, size)
    storage.set_bool(number, is_open)
    draw = imgui.get_window_draw_list()
    with theme.font("bold"):
        draw.add_text(corner + ImVec2(0, px(4)), packed(theme.TEXT), title)
        start = corner + ImVec2(imgui.calc_text_size(title).x + px(10), size.y // 2)
    middle = corner + ImVec2(size.x - px(12), size.y // 2)
    draw.add_rect_filled(start, middle + ImVec2(-px(14), 1), packed(theme.LINE))
    chevron(middle, is_open, theme.TEXT if imgui.is_item_hovered() else theme.FAINT)
    return is_open


def chevron(middle: ImVec2, is_open: bool, color: Vector, size: float = 1) -> None:
    arms = ((-4, -2), (0, 2), (4, -2)) if is_open else ((-2, -4), (2, 0), (-2, 4))
    points = (middle + ImVec2(px(x * size), px(y * size)) for x, y in arms)
    imgui.get_window_draw_list().add_polyline([*points], packed(color), 1.4 * px(1), 0)


def swatch(color: Vector, corner: ImVec2, side: float) -> None:
    draw, ends = imgui.get_window_draw_list(), (corner + ImVec2(1, 1), corner + ImVec2(side, side))
    draw.add_rect_filled(*ends, packed(color), px(3))
    draw.add_rect(*ends, packed(theme.TEXT, 0.18), px(3))


@contextmanager
def strip(name: str, corner: ImVec2, size: ImVec2, flags: int = 0) -> Iterator[None]:
    """A fixed area along an edge of the window."""
    imgui.set_next_window_pos(corner)
    imgui.set_next_window_size(size)
    imgui.push_style_var(imgui.StyleVar_.window_min_size, ImVec2(1, 1))
    behind = imgui.WindowFlags_.no_bring_to_front_on_focus | imgui.WindowFlags_.no_scrollbar
    imgui.begin(name, None, _FIXED | behind | flags)
    imgui.pop_style_var()
    yield
    imgui.end()


@contextmanager
def card(name: str, place: ImVec2, pivot: ImVec2, most: ImVec2, edge: Vector = theme.LINE) -> Iterator[None]:
    """A box over the picture that fits its contents, and scrolls if they are over `most`."""
    imgui.set_next_window_pos(place, imgui.Cond_.always, pivot)
    imgui.set_next_window_size_constraints(ImVec2(0, 0), ImVec2(max(most.x, 1), max(most.y, 1)))
    imgui.push_style_var(imgui.StyleVar_.window_rounding, px(8))
    imgui.push_style_var(imgui.StyleVar_.window_border_size, 1)
    with theme.colored(window_bg=theme.CARD, border=edge):
        fitted = imgui.WindowFlags_.always_auto_resize | imgui.WindowFlags_.horizontal_scrollbar
        imgui.begin(name, None, _FIXED | fitted)
    imgui.pop_style_var(2)
    yield
    imgui.end()
