"""The inspector's report, as a card over the picture."""

from imgui_bundle import ImVec2, imgui

from viewer.app.state.session import Session
from viewer.app.ui import theme, widgets
from viewer.app.ui.theme import packed, px
from viewer.rendering.inspector.explain import Explanation
from viewer.rendering.inspector.rows import Row, Section

_WIDTH, _NAMES, _INDENT, _MARGIN, _PADDING = 310, 80, 12, 8, 10
_ARROWS = 90  # the room that they need around the point
_FOLDED = {
    "F",
    "D",
    "G",
    "f diffuse",
    "scene ambient",
    "sum",
}  # at first, so that the card fits a small window


class InspectorCard:
    """Of the lights it opens the selected one, and of the vertices the nearest."""

    def __init__(self) -> None:
        self._folded = set(_FOLDED)
        self._vertex: tuple[object, int] = None, 0  # a triangle, and the vertex that was chosen in it
        self._is_right = False
        self._is_open = {False: True, True: False}  # by whether there are plots, which it would hide

    def draw(self, session: Session, found: Explanation | None, area: ImVec2, has_plots: bool) -> None:
        """In the top left corner, unless it would hide the point there."""
        if found:
            x, y = found.inspection.pixel
            is_beside = self._is_open[has_plots] or y < px(_ARROWS)
            self._is_right = is_beside and x < min(px(_WIDTH + _ARROWS), area.x / 2)
        place = ImVec2(area.x - px(_MARGIN) if self._is_right else px(_MARGIN), px(_MARGIN))
        imgui.push_style_var(imgui.StyleVar_.window_padding, ImVec2(px(_PADDING), px(_PADDING)))
        imgui.push_style_var_y(imgui.StyleVar_.item_spacing, px(1))
        with widgets.card("inspector", place, ImVec2(self._is_right, 0), area - ImVec2(2, 2) * px(_MARGIN)):
            self._is_open[has_plots] ^= _heading(session, found, self._is_open[has_plots])
            if found and self._is_open[has_plots]:
                self._sections(session, found)
            elif found:
                self._rows(found.report[-1]._replace(rows=found.report[-1].rows[-1:]))
        imgui.pop_style_var(2)

    def _sections(self, session: Session, found: Explanation) -> None:
        inspection, (surface, *sections) = found.inspection, found.report
        self._rows(surface)
        if inspection.shading == "gouraud":
            imgui.dummy(ImVec2(0, px(4)))
            sections = [each for each, shown in zip(sections, self._of_vertex(found), strict=True) if shown]
        for section in sections:
            imgui.dummy(ImVec2(0, px(3)))
            is_open = section.light in (None, session.light_index)
            if _line(section.heading, "bold", None if section.light is None else is_open):
                session.light_index = section.light or 0
            if is_open:
                self._rows(section)

    def _of_vertex(self, found: Explanation) -> list[bool]:
        weights, triangle = [each.weight for each in found.inspection.corners], found.inspection.triangle
        chosen = self._vertex[1] if self._vertex[0] == triangle else weights.index(max(weights))
        labels = [f"vertex {index}" for index in range(len(weights))]
        with theme.font("regular", 13):
            if (picked := widgets.segments(labels, chosen, px(_WIDTH))) is not None:
                self._vertex = triangle, picked
        return [section.vertex in (None, chosen) for section in found.report[1:]]

    def _rows(self, section: Section) -> None:
        for index, row in enumerate(section.rows):
            is_open = row.name not in self._folded
            with widgets.id_scope(f"{section.heading.name} {index}"):
                if _line(row, "regular", is_open if row.formula else None):
                    self._folded ^= {row.name}
            imgui.indent(px(_INDENT))
            with theme.font("regular", 13):
                for text, color in ((row.formula, theme.FAINT), (row.working, theme.LABEL)):
                    if text and is_open:
                        widgets.paragraph(f"= {text}", color, px(_WIDTH - _INDENT))
                if row.warning:
                    widgets.paragraph(row.warning, theme.ALARM, px(_WIDTH - _INDENT))
            imgui.unindent(px(_INDENT))


def _heading(session: Session, found: Explanation | None, is_open: bool) -> bool:
    """Returns whether the card is to fold or unfold."""
    is_clicked = False
    with theme.font("bold"):
        widgets.text("Pixel {}, {}".format(*found.inspection.pixel) if found else "The point is out of sight")
    with theme.colored(button=theme.CARD, text=theme.FAINT):
        if found:
            imgui.same_line(px(_WIDTH - 128))
            is_clicked = imgui.small_button("Less" if is_open else "More")
            imgui.same_line(px(_WIDTH - 82))
            if imgui.small_button("Copy"):
                with session.acting():
                    imgui.set_clipboard_text(theme.plain(str(found.inspection)))
                    session.notice = "Copied the whole report"
        imgui.same_line(px(_WIDTH - 36))
        if imgui.small_button("Close"):
            session.pick = None
    imgui.dummy(ImVec2(0, px(2)))
    return is_clicked


def _line(row: Row, font: str, is_open: bool | None) -> bool:
    """A name, numbers, a swatch and a note. Unless `is_open` is None it folds: returns if it was clicked."""
    draw, corner = imgui.get_window_draw_list(), imgui.get_cursor_screen_pos()
    is_clicked = (
        imgui.invisible_button(f"line {row.name}", ImVec2(px(_WIDTH), px(14))) and is_open is not None
    )
    is_lit = row.name == "final" or (is_open is not None and imgui.is_item_hovered())
    left = px(_NAMES) if row.name or row.text else 0
    with theme.font(font, 13):
        color = theme.ACCENT if is_lit else theme.TEXT if font == "bold" else theme.LABEL
        draw.add_text(corner, packed(color), row.name)
        left = max(left, int(imgui.calc_text_size(row.name).x) + px(4))
    with theme.font("regular" if row.name in ("surface", "lighting") else "mono", 13):
        text = widgets.shortened(theme.plain(row.text), px(_WIDTH) - left)
        draw.add_text(corner + ImVec2(left, 0), packed(theme.ACCENT if is_lit else theme.TEXT), text)
        left += int(imgui.calc_text_size(text).x) + px(7) * bool(text)
    if row.color:
        widgets.swatch(row.color, corner + ImVec2(left, 0), px(13))
        left += px(18)
    if is_open is not None:
        widgets.chevron(corner + ImVec2(px(_WIDTH - 6), px(7)), is_open, theme.FAINT, 0.75)
    with theme.font("regular", 13):
        if left + imgui.calc_text_size(row.note).x > px(_WIDTH + _PADDING // 2):
            corner, left = imgui.get_cursor_screen_pos(), px(_NAMES + 6)
            imgui.dummy(ImVec2(0, px(14)))
        draw.add_text(corner + ImVec2(left, 0), packed(theme.ACCENT if is_lit else theme.FAINT), row.note)
    return is_clicked
