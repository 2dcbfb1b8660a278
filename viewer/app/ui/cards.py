"""Overlays on the rendered scene: the status line, and cards (floating boxes) for help, errors and progress.

`area` is always the size of the region that an overlay may cover, in framebuffer pixels from the window's top
left. The notice is the message that the user's last action left.
"""

from collections.abc import Iterable

from imgui_bundle import ImVec2, imgui

from viewer.app.platforms import IS_MAC
from viewer.app.state.keys import BINDINGS, SECTIONS, SHADING_LABELS, VARIES
from viewer.app.state.pointer import GESTURES
from viewer.app.state.session import Session
from viewer.app.ui import theme, widgets
from viewer.app.ui.theme import pack_color, px
from viewer.app.ui.time_bar import draw_time_bar
from viewer.scene.program import program_name

# Lengths are in pixels at 96 dpi.
STATUS_HEIGHT = 26
_MARGIN = 12
_HELP_COLUMN_WIDTH = 280
_HELP_COLUMN_GAP = 24

_MAX_ERROR_LENGTH = 1500  # characters
SHORTCUT_KEY = "Cmd" if IS_MAC else "Ctrl"  # the name of the shortcut modifier key


def draw_status_line(session: Session, area: ImVec2) -> None:
    """Draw the status line below `area`: any time bar, the current settings, and the notice on the right."""
    left = draw_time_bar(session, ImVec2(0, area.y), ImVec2(area.x, px(STATUS_HEIGHT)))
    size = ImVec2(area.x - left, px(STATUS_HEIGHT))
    imgui.push_style_var(imgui.StyleVar_.window_padding, ImVec2(px(_MARGIN), px(6)))
    with (
        theme.colored(window_bg=theme.STATUS),
        widgets.fixed_window("status", ImVec2(left, area.y), size, imgui.WindowFlags_.no_inputs),
        theme.font("regular", 14),
    ):
        note = theme.printable(session.notice).partition("\n")[0] or "H for the keys"
        note = widgets.ellipsize(note, widgets.available_width())
        right = size.x - px(_MARGIN) - imgui.calc_text_size(note).x
        widgets.text("  ·  ".join(status_parts(session)), theme.LABEL, right - px(2 * _MARGIN))
        imgui.same_line(right)
        color = theme.ACCENT if session.notice else theme.FAINT
        widgets.text(note, theme.ERROR if session.notice_is_error else color)
    imgui.pop_style_var()


def draw_help_card(session: Session, area: ImVec2) -> None:
    """Draw the help: every key with its current value, and the mouse gestures, in up to three columns."""
    scenes = session.selected_scenes
    sections = []
    for title, bindings in SECTIONS.items():
        rows = [(binding.key, binding.title, binding.value_text(session, scenes)) for binding in bindings]
        sections.append((title, rows, px(56)))
    sections.append(("Mouse", [(*gesture, "") for gesture in GESTURES], px(96)))
    columns = min(max(int((area.x - px(50)) // px(_HELP_COLUMN_WIDTH + _HELP_COLUMN_GAP)), 1), 3)
    with widgets.card("help", area / 2, ImVec2(0.5, 0.5), _max_card_size(area)):
        for column in range(columns):
            if column:
                imgui.same_line(0, px(_HELP_COLUMN_GAP))
            imgui.begin_group()
            start, end = len(sections) * column // columns, len(sections) * (column + 1) // columns
            for section in sections[start:end]:
                _draw_help_section(*section)
            imgui.end_group()
        widgets.paragraph(
            "Shift steps backward. Page Up and Page Down are Left and Right. "
            f"{SHORTCUT_KEY}+click types into a slider.",
            width=px(_HELP_COLUMN_WIDTH * columns),
        )


def _draw_help_section(title: str, rows: Iterable[tuple[str, str, str]], indent: float) -> None:
    """Draw a titled group of (key, description, value) rows, with descriptions `indent` pixels in."""
    imgui.begin_group()
    with theme.font("bold"):
        widgets.text(title)
    for key, description, value in rows:
        key = key.replace("Ctrl", SHORTCUT_KEY)
        corner, left = imgui.get_cursor_screen_pos(), imgui.get_cursor_pos_x()
        keycap_size = imgui.calc_text_size(key) + ImVec2(px(10), px(2))
        draw_list = imgui.get_window_draw_list()
        keycap_corner = corner - ImVec2(0, px(1))
        draw_list.add_rect_filled(keycap_corner, keycap_corner + keycap_size, pack_color(theme.LINE), px(4))
        draw_list.add_text(corner + ImVec2(px(5), 0), pack_color(theme.TEXT), key)
        imgui.set_cursor_pos_x(left + indent)
        widgets.text(description, theme.LABEL)
        if value:
            free_width = px(_HELP_COLUMN_WIDTH - 8) - indent - imgui.get_item_rect_size().x
            value = widgets.ellipsize(theme.printable(value), free_width)
            position = corner + ImVec2(px(_HELP_COLUMN_WIDTH) - imgui.calc_text_size(value).x, 0)
            draw_list.add_text(position, pack_color(theme.ACCENT), value)
    imgui.dummy(ImVec2(px(_HELP_COLUMN_WIDTH), px(4)))
    imgui.end_group()


def draw_error_card(message: str, area: ImVec2, has_picture: bool) -> None:
    """Draw an error message at the top. With `has_picture`, add that the render behind it is stale."""
    width = min(area.x - px(2 * _MARGIN + 30), px(760))
    position = ImVec2(area.x / 2, px(_MARGIN))
    with widgets.card("error", position, ImVec2(0.5, 0), _max_card_size(area), theme.ERROR):
        with theme.font("mono", 14):
            widgets.paragraph(message[:_MAX_ERROR_LENGTH], theme.ERROR, width)
        if has_picture:
            widgets.paragraph("This is the last good picture.", width=width)


def draw_progress_card(label: str, fraction: float | None, area: ImVec2) -> None:
    """Draw a labelled progress bar at the bottom. A `fraction` of None gives an indeterminate bar."""
    if fraction is None:
        fraction = -imgui.get_time() / 2  # Dear ImGui animates a bar whose fraction is negative
    position = ImVec2(area.x / 2, area.y - px(_MARGIN))
    with widgets.card("progress", position, ImVec2(0.5, 1), _max_card_size(area)):
        widgets.text(label, width=px(260))
        imgui.progress_bar(fraction, ImVec2(px(260), px(5)), "")


def _max_card_size(area: ImVec2) -> ImVec2:
    """Return the size of `area` less a margin on every side."""
    return area - ImVec2(px(2 * _MARGIN), px(2 * _MARGIN))


def status_parts(session: Session) -> list[str]:
    """Return the status line's parts: panes, shading, model, material, light, then non-default settings."""
    scenes, count = session.selected_scenes, len(session.scene.panes)

    def value(key: str) -> str:
        """Return the current value of the setting that a key is bound to, or "" if the panes differ."""
        return "" if (text := BINDINGS[key].value_text(session, scenes)) == VARIES else text

    shading, *others = {scene.lighting.shading for scene in scenes}
    panes = f"{count} panes" if session.pane is None else f"pane {session.pane + 1} of {count}"
    parts = [panes if count else "", "" if others else f"{SHADING_LABELS[shading]} shading"]
    programs = [item.program for scene in scenes for item in scene.objects]
    if programs and all(programs):  # the built-in shading and its model draw nothing
        parts[1:] = map(program_name, filter(None, programs))
    else:
        parts.append(value("M"))
    if not any(program and program.fullscreen for program in programs):
        parts += [value("K"), value("L") and f"{value('L')} light"]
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
        ("Z", "off", "NaN marked"),
        ("5", "perspective", "{}"),
    )
    parts += [
        template.format(value(key))
        for key, default, template in optional_parts
        if value(key) not in (default, "")
    ]
    return [part for part in dict.fromkeys(parts) if part]
