"""Overlays on the picture: the status line, and the cards (floating boxes) for help, errors and progress.

`area` is always the size of the region that an overlay may cover, from the window's top left.
"""

from collections.abc import Iterable

from imgui_bundle import ImVec2, imgui

from viewer.app.platforms import IS_MAC
from viewer.app.state.keys import BINDINGS, SECTIONS, SHADINGS, VARIES
from viewer.app.state.pointer import GESTURES
from viewer.app.state.session import Session
from viewer.app.ui import theme, widgets
from viewer.app.ui.theme import pack_color, px

# Lengths are in pixels at 96 dpi.
STATUS_HEIGHT = 26
_MARGIN = 12
_HELP_COLUMN_WIDTH = 280

_MAX_ERROR_LENGTH = 1500  # characters
SHORTCUT = "Cmd" if IS_MAC else "Ctrl"  # the name of the shortcut modifier key


def draw_status_line(session: Session, area: ImVec2) -> None:
    """Draw the status line below `area`: the current settings on the left, and the notice on the right."""
    size = ImVec2(area.x, px(STATUS_HEIGHT))
    imgui.push_style_var(imgui.StyleVar_.window_padding, ImVec2(px(_MARGIN), px(6)))
    with (
        theme.colored(window_bg=(*theme.INSET[:3], 0.88)),
        widgets.fixed_window("status", ImVec2(0, area.y), size, imgui.WindowFlags_.no_inputs),
        theme.font("regular", 14),
    ):
        note = theme.printable(session.notice).partition("\n")[0] or "H for the keys"
        note = widgets.ellipsize(note, widgets.available_width())
        right = size.x - px(_MARGIN) - imgui.calc_text_size(note).x
        widgets.text("  ·  ".join(status_parts(session)), theme.LABEL, right - px(2 * _MARGIN))
        imgui.same_line(right)
        widgets.text(
            note, theme.ERROR if session.notice_is_error else theme.ACCENT if session.notice else theme.FAINT
        )
    imgui.pop_style_var()


def draw_help_card(session: Session, area: ImVec2) -> None:
    """Draw the help: every key with its current value, and the mouse gestures, in up to three columns."""
    scenes = session.selected_scenes
    sections = [
        (
            title,
            [(binding.key, binding.title, binding.value_text(session, scenes)) for binding in bindings],
            px(56),
        )
        for title, bindings in SECTIONS.items()
    ] + [("Mouse", [(*gesture, "") for gesture in GESTURES], px(96))]
    columns = min(max(int((area.x - px(50)) // px(_HELP_COLUMN_WIDTH + 24)), 1), 3)
    with widgets.card("help", area / 2, ImVec2(0.5, 0.5), _max_card_size(area)):
        for column in range(columns):
            if column:
                imgui.same_line(0, px(24))
            imgui.begin_group()
            for section in sections[
                len(sections) * column // columns : len(sections) * (column + 1) // columns
            ]:
                _draw_help_section(*section)
            imgui.end_group()
        widgets.paragraph(
            "Shift steps backward. Page Up and Page Down are Left and Right. "
            f"{SHORTCUT}+click types into a slider.",
            width=px(_HELP_COLUMN_WIDTH * columns),
        )


def _draw_help_section(title: str, rows: Iterable[tuple[str, str, str]], indent: float) -> None:
    """Draw a titled group of (key, description, value) rows, with descriptions `indent` pixels in."""
    imgui.begin_group()
    with theme.font("bold"):
        widgets.text(title)
    for key, description, value in rows:
        key = key.replace("Ctrl", SHORTCUT)
        corner, left = imgui.get_cursor_screen_pos(), imgui.get_cursor_pos_x()
        keycap_size = imgui.calc_text_size(key) + ImVec2(px(10), px(2))
        draw_list = imgui.get_window_draw_list()
        draw_list.add_rect_filled(
            corner - ImVec2(0, px(1)), corner + keycap_size - ImVec2(0, px(1)), pack_color(theme.LINE), px(4)
        )
        draw_list.add_text(corner + ImVec2(px(5), 0), pack_color(theme.TEXT), key)
        imgui.set_cursor_pos_x(left + indent)
        widgets.text(description, theme.LABEL)
        if value:
            value = widgets.ellipsize(
                theme.printable(value), px(_HELP_COLUMN_WIDTH - 8) - indent - imgui.get_item_rect_size().x
            )
            position = corner + ImVec2(px(_HELP_COLUMN_WIDTH) - imgui.calc_text_size(value).x, 0)
            draw_list.add_text(position, pack_color(theme.ACCENT), value)
    imgui.dummy(ImVec2(px(_HELP_COLUMN_WIDTH), px(4)))
    imgui.end_group()


def draw_error_card(message: str, area: ImVec2, has_picture: bool) -> None:
    """Draw an error message at the top. `has_picture` adds that the picture behind it is an old one."""
    width = min(area.x - px(2 * _MARGIN + 30), px(760))
    with widgets.card(
        "error", ImVec2(area.x / 2, px(_MARGIN)), ImVec2(0.5, 0), _max_card_size(area), theme.ERROR
    ):
        with theme.font("mono", 14):
            widgets.paragraph(message[:_MAX_ERROR_LENGTH], theme.ERROR, width)
        if has_picture:
            widgets.paragraph("This is the last good picture.", width=width)


def draw_progress_card(label: str, fraction: float | None, area: ImVec2) -> None:
    """Draw a labelled progress bar at the bottom. A `fraction` of None gives an indeterminate bar."""
    with widgets.card(
        "progress", ImVec2(area.x / 2, area.y - px(_MARGIN)), ImVec2(0.5, 1), _max_card_size(area)
    ):
        widgets.text(label, width=px(260))
        imgui.progress_bar(
            -imgui.get_time() / 2 if fraction is None else fraction, ImVec2(px(260), px(5)), ""
        )


def _max_card_size(area: ImVec2) -> ImVec2:
    """Return the size of `area` less a margin on every side."""
    return area - ImVec2(px(2 * _MARGIN), px(2 * _MARGIN))


def status_parts(session: Session) -> list[str]:
    """Return the status line's parts: panes, shading, model, material, light, then non-default settings."""
    scenes, count = session.selected_scenes, len(session.scene.panes)

    def value(key: str) -> str:
        return "" if (text := BINDINGS[key].value_text(session, scenes)) == VARIES else text

    shading, *others = {scene.lighting.shading for scene in scenes}
    panes = f"{count} panes" if session.pane is None else f"pane {session.pane + 1} of {count}"
    parts = [panes if count else "", "" if others else f"{SHADINGS[shading]} shading"]
    parts += [value("M"), value("K"), value("L") and f"{value('L')} light"]
    optional_parts = (  # (key binding, default value, text for any other value)
        ("A", "off", "{} attenuation"),
        ("O", "off", "{} fog"),
        ("T", "on", "one-sided"),
        ("W", "off", "shadows"),
        ("V", "on", "infinite viewer"),
        ("N", "none", "{} normals"),
        ("C", "none", "{} faces culled"),
        ("E", "off", "edges"),
        ("D", "all", "{} term"),
        ("5", "perspective", "{}"),
    )
    parts += [
        template.format(value(key))
        for key, default, template in optional_parts
        if value(key) not in (default, "")
    ]
    return [part for part in dict.fromkeys(parts) if part]
