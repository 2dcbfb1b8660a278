"""General Dear ImGui widgets and containers, which know nothing of scenes. Sizes are framebuffer pixels."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from imgui_bundle import ImVec2, ImVec4, imgui

from viewer.app.ui import theme
from viewer.app.ui.theme import pack_color, printable, px
from viewer.scene.schema.setting import Vector

_LABEL_WIDTH = 116  # pixels at 96 dpi
_FIXED_WINDOW_FLAGS = (
    imgui.WindowFlags_.no_title_bar
    | imgui.WindowFlags_.no_resize
    | imgui.WindowFlags_.no_move
    | imgui.WindowFlags_.no_saved_settings
    | imgui.WindowFlags_.no_focus_on_appearing
)


def text(string: str, color: Vector = theme.TEXT, width: float | None = None) -> None:
    """Draw text, cut short with an ellipsis if it is wider than `width`."""
    string = printable(string)
    imgui.text_colored(ImVec4(*color), string if width is None else ellipsize(string, width))


def paragraph(string: str, color: Vector = theme.FAINT, width: float = 0) -> None:
    """Draw text that wraps at `width`, or at the window's edge for 0."""
    imgui.push_text_wrap_pos(imgui.get_cursor_pos_x() + width if width else 0)
    text(string, color)
    imgui.pop_text_wrap_pos()


def ellipsize(string: str, width: float) -> str:
    """Return a string cut short with an ellipsis, if need be, to fit `width` in the current font."""
    if (total_width := imgui.calc_text_size(string).x) <= width:
        return string
    string = string[: max(int(len(string) * width / total_width), 0)]
    while string and imgui.calc_text_size(string + "…").x > width:
        string = string[:-1]
    return string + "…"


def tooltip(string: str, footnote: str = "") -> None:
    """Give the previous item a tooltip, with an optional fainter footnote."""
    if not imgui.is_any_item_active() and imgui.begin_item_tooltip():
        for part, color in ((string, theme.TEXT), (footnote, theme.FAINT)):
            if part:
                paragraph(part, color, px(300))
        imgui.end_tooltip()


@contextmanager
def row(label: str, help: str = "", footnote: str = "") -> Iterator[None]:
    """Draw a label, with the `with` block's controls beside it. `help` and `footnote` are its tooltip."""
    imgui.push_id(label)
    left = imgui.get_cursor_pos_x()
    width = min(px(_LABEL_WIDTH), available_width() // 2)
    imgui.begin_group()
    imgui.align_text_to_frame_padding()
    text(label, theme.LABEL, width - px(3))
    imgui.same_line()
    imgui.set_cursor_pos_x(left + width)
    imgui.begin_group()
    imgui.set_next_item_width(available_width())
    yield
    imgui.end_group()
    imgui.end_group()
    if help or footnote:
        tooltip(help, footnote)
    imgui.pop_id()


@contextmanager
def id_scope(name: str) -> Iterator[None]:
    """Push an ID for a `with` block. Dear ImGui identifies controls by label, which two groups may share."""
    imgui.push_id(name)
    yield
    imgui.pop_id()


def available_width() -> float:
    """Return the width from the cursor to the right edge of the content region, at least 1."""
    return max(imgui.get_content_region_avail().x, 1)


def split_row(count: int, gap: float, width: float = 0) -> Iterator[float]:
    """Split a row into `count` equal cells, and yield each one's width with the cursor at its start.

    A `width` of 0 means all the available width.
    """
    total_width = (width or available_width()) + gap
    for index in range(count):
        if index:
            imgui.same_line(0, gap)
        imgui.push_id(index)
        yield max(round(total_width * (index + 1) / count) - round(total_width * index / count) - gap, 1)
        imgui.pop_id()


def segmented_buttons(labels: Sequence[str], selected: int | None, total_width: float = 0) -> int | None:
    """Draw a row of buttons with the `selected` one highlighted. Return the clicked index, or None."""
    clicked = None
    highlight = {"button": theme.SELECTED, "button_hovered": theme.SELECTED}
    for index, width in enumerate(split_row(len(labels), px(2), total_width)):
        colors = highlight if index == selected else {"text": theme.LABEL}
        with theme.colored(**colors):
            imgui.push_style_var_x(imgui.StyleVar_.frame_padding, 0)
            if imgui.button(labels[index], ImVec2(width, 0)):
                clicked = index
            imgui.pop_style_var()
    return clicked


def tabs(labels: Sequence[str], selected: int) -> int:
    """Draw a tab bar across the available width, and return the index of the tab that is now selected."""
    draw_list, height = imgui.get_window_draw_list(), px(30)
    start, total_width = imgui.get_cursor_screen_pos(), available_width()
    draw_list.add_rect_filled(
        start + ImVec2(0, height - 1), start + ImVec2(total_width, height), pack_color(theme.LINE)
    )
    widths = [imgui.calc_text_size(label).x for label in labels]
    spare = (total_width - sum(widths)) / len(labels)
    for index, width in enumerate(max(text_width + spare, 1) for text_width in widths):
        if index:
            imgui.same_line(0, 0)
        corner = imgui.get_cursor_screen_pos()
        if imgui.invisible_button(labels[index], ImVec2(width, height)):
            selected = index
        color = theme.TEXT if index == selected or imgui.is_item_hovered() else theme.FAINT
        position = corner + (ImVec2(width, height) - imgui.calc_text_size(labels[index])) / 2
        draw_list.add_text(position, pack_color(color), labels[index])
        if index == selected:
            top = corner + ImVec2(0, height - px(2))
            draw_list.add_rect_filled(top, corner + ImVec2(width, height), pack_color(theme.ACCENT))
    return selected


def combo(
    entries: Sequence[Any], selected: int | None, placeholder: str = "", label: Callable[[Any], str] = str
) -> int | None:
    """Draw a drop-down list. Return the index that was picked in this frame, or None.

    `placeholder` shows while `selected` is None. `label` is called only for the entries that are displayed.
    """
    picked, width = None, imgui.calc_item_width()
    preview = placeholder if selected is None else label(entries[selected])
    preview = ellipsize(printable(preview), width - px(30))
    flags = imgui.ComboFlags_.no_arrow_button | imgui.ComboFlags_.height_large
    draw_list = imgui.get_window_draw_list()
    tip = imgui.get_cursor_screen_pos() + ImVec2(width - px(12), imgui.get_frame_height() / 2 + px(2))
    if imgui.begin_combo("##menu", preview, flags):
        for index, entry in enumerate(entries):
            imgui.push_id(index)
            if imgui.selectable(printable(label(entry)), index == selected)[0]:
                picked = index
            if index == selected:
                imgui.set_item_default_focus()
            imgui.pop_id()
        imgui.end_combo()
    arms = tip + ImVec2(-px(4), -px(4)), tip, tip + ImVec2(px(4), -px(4))
    draw_list.add_polyline([*arms], pack_color(theme.FAINT), 1.4 * px(1), 0)
    return picked


def fill_slider(fraction: float) -> None:
    """Tint the previous item, a slider, from its left up to a fraction of its width."""
    if fraction > 0 and not (imgui.is_item_active() and imgui.get_io().want_text_input):
        draw_list, corner, size = (
            imgui.get_window_draw_list(),
            imgui.get_item_rect_min(),
            imgui.get_item_rect_size(),
        )
        draw_list.push_clip_rect(corner, corner + ImVec2(min(fraction, 1) * size.x, size.y), True)
        draw_list.add_rect_filled(corner, corner + size, pack_color(theme.ACCENT, 0.24), px(4))
        draw_list.pop_clip_rect()


def section(title: str, is_open: bool = True) -> bool:
    """Draw a collapsing header, and return whether it is open. `is_open` is its initial state."""
    imgui.dummy(ImVec2(0, px(2)))
    storage, state_id = imgui.get_state_storage(), imgui.get_id(title)
    corner, size = imgui.get_cursor_screen_pos(), ImVec2(available_width(), imgui.get_frame_height())
    is_open = storage.get_bool(state_id, is_open)
    if imgui.invisible_button(title, size):
        is_open = not is_open
    storage.set_bool(state_id, is_open)
    draw_list = imgui.get_window_draw_list()
    with theme.font("bold"):
        draw_list.add_text(corner + ImVec2(0, px(4)), pack_color(theme.TEXT), title)
        start = corner + ImVec2(imgui.calc_text_size(title).x + px(10), size.y // 2)
    middle = corner + ImVec2(size.x - px(12), size.y // 2)
    draw_list.add_rect_filled(start, middle + ImVec2(-px(14), 1), pack_color(theme.LINE))
    chevron(middle, is_open, theme.TEXT if imgui.is_item_hovered() else theme.FAINT)
    return is_open


def chevron(middle: ImVec2, is_open: bool, color: Vector, scale: float = 1) -> None:
    """Draw a fold indicator, which points down when open and right when closed."""
    arms = ((-4, -2), (0, 2), (4, -2)) if is_open else ((-2, -4), (2, 0), (-2, 4))
    points = (middle + ImVec2(px(x * scale), px(y * scale)) for x, y in arms)
    imgui.get_window_draw_list().add_polyline([*points], pack_color(color), 1.4 * px(1), 0)


def swatch(color: Vector, corner: ImVec2, side: float) -> None:
    """Draw a square colour sample with its top left at `corner`."""
    draw_list, ends = imgui.get_window_draw_list(), (corner + ImVec2(1, 1), corner + ImVec2(side, side))
    draw_list.add_rect_filled(*ends, pack_color(color), px(3))
    draw_list.add_rect(*ends, pack_color(theme.TEXT, 0.18), px(3))


@contextmanager
def fixed_window(name: str, corner: ImVec2, size: ImVec2, flags: int = 0) -> Iterator[None]:
    """Open an undecorated Dear ImGui window with a fixed rectangle, behind any `card`, for a `with` block."""
    imgui.set_next_window_pos(corner)
    imgui.set_next_window_size(size)
    imgui.push_style_var(imgui.StyleVar_.window_min_size, ImVec2(1, 1))
    behind = imgui.WindowFlags_.no_bring_to_front_on_focus | imgui.WindowFlags_.no_scrollbar
    imgui.begin(name, None, _FIXED_WINDOW_FLAGS | behind | flags)
    imgui.pop_style_var()
    yield
    imgui.end()


@contextmanager
def card(
    name: str, position: ImVec2, pivot: ImVec2, max_size: ImVec2, border_color: Vector = theme.LINE
) -> Iterator[None]:
    """Open a floating box for a `with` block. It fits its contents, and scrolls beyond `max_size`.

    `pivot` is the point of the box that lies at `position`, from (0, 0) at its top left to (1, 1).
    """
    imgui.set_next_window_pos(position, imgui.Cond_.always, pivot)
    imgui.set_next_window_size_constraints(ImVec2(0, 0), ImVec2(max(max_size.x, 1), max(max_size.y, 1)))
    imgui.push_style_var(imgui.StyleVar_.window_rounding, px(8))
    imgui.push_style_var(imgui.StyleVar_.window_border_size, 1)
    with theme.colored(window_bg=theme.CARD, border=border_color):
        auto_size = imgui.WindowFlags_.always_auto_resize | imgui.WindowFlags_.horizontal_scrollbar
        imgui.begin(name, None, _FIXED_WINDOW_FLAGS | auto_size)
    imgui.pop_style_var(2)
    yield
    imgui.end()
