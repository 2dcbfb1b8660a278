"""The pixel inspector's overlay: a card with the shading report, and arrows for the vectors at the point.

The arrows are the normal n, the light direction l, the view direction v, the half vector h and the reflection
r. Lengths in constants are pixels at 96 dpi.
"""

import math

from imgui_bundle import ImVec2, imgui
from pyglm import glm

from viewer.app.state.session import Session
from viewer.app.ui import theme, widgets
from viewer.app.ui.theme import pack_color, px
from viewer.rendering.inspector.arrows import COLORS, Anchor
from viewer.rendering.inspector.explain import Explanation
from viewer.rendering.inspector.inspection import Row, Section
from viewer.rendering.view import project_to_pixel
from viewer.scene.schema.setting import Vector

_CARD_WIDTH = 310
_NAME_COLUMN_WIDTH = 80
_INDENT = 12
_MARGIN = 8
_PADDING = 10
_ARROW_CLEARANCE = 90  # the space that the arrows need around the point
# These rows start folded, so that the card fits a small window.
_INITIALLY_FOLDED = {"F", "D", "G", "f diffuse", "scene ambient", "sum"}

_ARROW_LENGTH = 125
_ARROWHEAD_LENGTH = 10
_RING_RADIUS = 7
_DIAGONALS = tuple(map(math.radians, (45, 135, 225, 315)))  # where the label of end-on vectors may go
_OUTLINE_COLOR = (0.0, 0.0, 0.0)


class InspectorCard:
    """The inspector's report card. It expands the selected light and, for Gouraud, the nearest vertex."""

    def __init__(self) -> None:
        self._folded = set(_INITIALLY_FOLDED)
        self._vertex: tuple[object, int] = None, 0  # a triangle, and the vertex that was chosen in it
        self._is_right = False
        self._is_open = {False: True, True: False}  # keyed by `has_plots`: an open card would hide the plots

    def draw(self, session: Session, explanation: Explanation | None, area: ImVec2, has_plots: bool) -> None:
        """Draw the card at the top left, or at the top right if it would hide the inspected point.

        `explanation` is None while the point is out of sight. `area` is the size of the region to cover.
        With `has_plots`, the card starts collapsed to the report's last row.
        """
        if explanation:
            x, y = explanation.inspection.pixel
            reaches_point = self._is_open[has_plots] or y < px(_ARROW_CLEARANCE)  # vertically
            self._is_right = reaches_point and x < min(px(_CARD_WIDTH + _ARROW_CLEARANCE), area.x / 2)
        position = ImVec2(area.x - px(_MARGIN) if self._is_right else px(_MARGIN), px(_MARGIN))
        imgui.push_style_var(imgui.StyleVar_.window_padding, ImVec2(px(_PADDING), px(_PADDING)))
        imgui.push_style_var_y(imgui.StyleVar_.item_spacing, px(1))
        pivot = ImVec2(1 if self._is_right else 0, 0)
        with widgets.card("inspector", position, pivot, area - ImVec2(2, 2) * px(_MARGIN)):
            if _draw_heading(session, explanation, self._is_open[has_plots]):
                self._is_open[has_plots] = not self._is_open[has_plots]
            if explanation and self._is_open[has_plots]:
                self._draw_sections(session, explanation)
            elif explanation:
                last_section = explanation.report[-1]
                self._draw_rows(last_section._replace(rows=last_section.rows[-1:]))
        imgui.pop_style_var(2)

    def _draw_sections(self, session: Session, explanation: Explanation) -> None:
        """Draw the full report. Clicking a light's heading selects and expands that light."""
        inspection, (surface, *sections) = explanation.inspection, explanation.report
        self._draw_rows(surface)
        if inspection.shading == "gouraud":
            imgui.dummy(ImVec2(0, px(4)))
            vertex = self._draw_vertex_buttons(explanation)
            sections = [section for section in sections if section.vertex in (None, vertex)]
        for section in sections:
            imgui.dummy(ImVec2(0, px(3)))
            is_open = section.light in (None, session.light_index)
            if _draw_row(section.heading, "bold", None if section.light is None else is_open):
                session.light_index = section.light or 0
            if is_open:
                self._draw_rows(section)

    def _draw_vertex_buttons(self, explanation: Explanation) -> int:
        """Draw a button for each vertex, and return the selected index: at first the nearest vertex's."""
        weights = [corner.weight for corner in explanation.inspection.corners]
        triangle = explanation.inspection.triangle
        selected = self._vertex[1] if self._vertex[0] == triangle else weights.index(max(weights))
        labels = [f"vertex {index}" for index in range(len(weights))]
        with theme.font("regular", 13):
            if (picked := widgets.segmented_buttons(labels, selected, px(_CARD_WIDTH))) is not None:
                self._vertex = triangle, picked
        return selected

    def _draw_rows(self, section: Section) -> None:
        """Draw a section's rows, each with any warning and, if unfolded, its formula and worked numbers."""
        for index, row in enumerate(section.rows):
            is_open = row.name not in self._folded
            with widgets.id_scope(f"{section.heading.name} {index}"):
                if _draw_row(row, "regular", is_open if row.formula else None):
                    self._folded ^= {row.name}
            imgui.indent(px(_INDENT))
            with theme.font("regular", 13):
                for text, color in ((row.formula, theme.FAINT), (row.substituted, theme.LABEL)):
                    if text and is_open:
                        widgets.paragraph(f"= {text}", color, px(_CARD_WIDTH - _INDENT))
                if row.warning:
                    widgets.paragraph(row.warning, theme.ERROR, px(_CARD_WIDTH - _INDENT))
            imgui.unindent(px(_INDENT))


def _draw_heading(session: Session, explanation: Explanation | None, is_open: bool) -> bool:
    """Draw the card's title and its buttons. Return whether More or Less was clicked."""
    is_clicked = False
    title = "The point is out of sight"
    if explanation:
        title = "Pixel {}, {}".format(*explanation.inspection.pixel)
    with theme.font("bold"):
        widgets.text(title)
    with theme.colored(button=theme.CARD, text=theme.FAINT):
        if explanation:
            imgui.same_line(px(_CARD_WIDTH - 128))
            is_clicked = imgui.small_button("Less" if is_open else "More")
            imgui.same_line(px(_CARD_WIDTH - 82))
            if imgui.small_button("Copy"):
                with session.reporting_errors():
                    imgui.set_clipboard_text(theme.printable(str(explanation.inspection)))
                    session.notice = "Copied the whole report"
        imgui.same_line(px(_CARD_WIDTH - 36))
        if imgui.small_button("Close"):
            session.pick = None
    imgui.dummy(ImVec2(0, px(2)))
    return is_clicked


def _draw_row(row: Row, font: str, is_open: bool | None) -> bool:
    """Draw one report row: name, value, colour swatch and note. Return whether it was clicked.

    `is_open` is None for a row that cannot fold, which never counts as clicked.
    """
    draw_list, corner = imgui.get_window_draw_list(), imgui.get_cursor_screen_pos()
    can_fold = is_open is not None
    is_clicked = imgui.invisible_button(f"line {row.name}", ImVec2(px(_CARD_WIDTH), px(14))) and can_fold
    is_highlighted = row.name == "final" or (can_fold and imgui.is_item_hovered())
    name_color = theme.TEXT if font == "bold" else theme.LABEL
    value_color, note_color = theme.TEXT, theme.FAINT
    if is_highlighted:
        name_color = value_color = note_color = theme.ACCENT
    left = px(_NAME_COLUMN_WIDTH) if row.name or row.text else 0
    with theme.font(font, 13):
        draw_list.add_text(corner, pack_color(name_color), row.name)
        left = max(left, int(imgui.calc_text_size(row.name).x) + px(4))
    with theme.font("regular" if row.name in ("surface", "lighting") else "mono", 13):
        text = widgets.ellipsize(theme.printable(row.text), px(_CARD_WIDTH) - left)
        draw_list.add_text(corner + ImVec2(left, 0), pack_color(value_color), text)
        left += int(imgui.calc_text_size(text).x) + (px(7) if text else 0)
    if row.color:
        widgets.swatch(row.color, corner + ImVec2(left, 0), px(13))
        left += px(18)
    if is_open is not None:
        widgets.chevron(corner + ImVec2(px(_CARD_WIDTH - 6), px(7)), is_open, theme.FAINT, 0.75)
    with theme.font("regular", 13):
        if left + imgui.calc_text_size(row.note).x > px(_CARD_WIDTH + _PADDING // 2):  # wrap the note
            corner, left = imgui.get_cursor_screen_pos(), px(_NAME_COLUMN_WIDTH + 6)
            imgui.dummy(ImVec2(0, px(14)))
        draw_list.add_text(corner + ImVec2(left, 0), pack_color(note_color), row.note)
    return is_clicked


def draw_arrows(explanation: Explanation, light_index: int) -> None:
    """Draw n, v and one light's l, h and r at the inspected point, with a disc for the tangent plane.

    Gouraud shading also gets the triangle's vertices numbered. All of it lies over the inspector's card,
    since a small window has no room beside that.
    """
    inspection, rect, view = explanation.inspection, explanation.viewport.rect, explanation.viewport.view
    arrow_length = min(px(_ARROW_LENGTH), 0.4 * min(rect.size))
    anchor = Anchor(glm.dvec3(*inspection.eye_position), rect, view, arrow_length)
    start, normal = ImVec2(*inspection.pixel) + ImVec2(0.5, 0.5), glm.dvec3(*inspection.eye_normal)
    draw_list = imgui.get_foreground_draw_list()
    vectors = {"n": inspection.eye_normal, "v": inspection.v}
    for light in inspection.lights:
        if light.index == light_index:
            vectors |= {"l": light.l, "h": light.h, "r": light.r}
    if glm.length(normal):
        rim = [ImVec2(*point) for point in anchor.disc(normal)]
        draw_list.add_convex_poly_filled([*rim], pack_color(_OUTLINE_COLOR, 0.25))
        draw_list.add_polyline([*rim], pack_color(theme.TEXT, 0.6), px(1), imgui.ImDrawFlags_.closed)
    for index, corner in enumerate(inspection.corners if inspection.shading == "gouraud" else ()):
        dot = ImVec2(*project_to_pixel(view.matrix * glm.dvec3(*corner.position), rect, view) or start)
        if _length(dot - start) > px(2 * _RING_RADIUS) and rect.contains(dot.x, dot.y):
            draw_list.add_circle_filled(dot, px(3), pack_color(theme.TEXT))
            _draw_label(str(index), dot + ImVec2(px(8), px(8)), theme.TEXT, 13)
    directions = {name: glm.normalize(glm.dvec3(*vector)) for name, vector in vectors.items() if any(vector)}
    toward_viewer, angles = [], []
    for name, direction in sorted(directions.items(), key=lambda pair: pair[1].z):
        arm = ImVec2(*anchor.tip(direction)) - start
        if _length(arm) < px(_RING_RADIUS):  # seen end-on, as v always is for a local viewer
            if direction.z > 0:
                toward_viewer.append(name)
        else:
            angles.append(math.atan2(arm.y, arm.x))
            _draw_arrow(name, start, start + arm, anchor.opacity(direction, normal))
    draw_ring(start)
    if toward_viewer:  # label these on the diagonal that is farthest from any arrow
        label_angle = max(
            _DIAGONALS, key=lambda diagonal: min((-math.cos(diagonal - angle) for angle in angles), default=0)
        )
        text = f"{', '.join(toward_viewer)}: toward you"
        distance = imgui.calc_text_size(text).x / 2 + px(_RING_RADIUS)
        label_offset = math.copysign(distance, math.cos(label_angle))
        _draw_label(text, start + ImVec2(label_offset, math.sin(label_angle) * px(20)), theme.TEXT, 14)


def _draw_arrow(name: str, start: ImVec2, tip: ImVec2, alpha: float) -> None:
    """Draw an outlined arrow between two screen points, with the colour and label of the vector `name`."""
    draw_list, color, length = imgui.get_foreground_draw_list(), COLORS[name], _length(tip - start)
    along = (tip - start) / length
    base = tip - along * min(px(_ARROWHEAD_LENGTH), length)
    side = ImVec2(-along.y, along.x) * (0.42 * px(_ARROWHEAD_LENGTH))
    outline = pack_color(_OUTLINE_COLOR, 0.6 * alpha)
    draw_list.add_line(start, base, outline, 4.5 * px(1))
    draw_list.add_triangle(tip, base + side, base - side, outline, 2.5 * px(1))
    draw_list.add_line(start, base + along, pack_color(color, alpha), 2.2 * px(1))
    draw_list.add_triangle_filled(tip, base + side, base - side, pack_color(color, alpha))
    label_offset = ImVec2(along.y, -along.x) if name == "h" else along  # seen along v, h lies on l
    _draw_label(name, tip + label_offset * px(12), color, 18)


def draw_ring(center: ImVec2) -> None:
    """Draw the ring that marks the inspected point."""
    draw_list = imgui.get_foreground_draw_list()
    draw_list.add_circle(center, px(_RING_RADIUS), pack_color(_OUTLINE_COLOR, 0.6), 0, px(4))
    draw_list.add_circle(center, px(_RING_RADIUS), pack_color(theme.TEXT), 0, 1.6 * px(1))
    draw_list.add_circle_filled(center, 1.8 * px(1), pack_color(theme.TEXT))


def _draw_label(text: str, center: ImVec2, color: Vector, size: int) -> None:
    """Draw bold, outlined text, centred on a screen point."""
    draw_list = imgui.get_foreground_draw_list()
    with theme.font("bold", size):
        corner = center - imgui.calc_text_size(text) / 2
        for x, y in ((-1, -1), (-1, 1), (1, -1), (1, 1)):
            draw_list.add_text(corner + ImVec2(x, y) * px(1), pack_color(_OUTLINE_COLOR, 0.75), text)
        draw_list.add_text(corner, pack_color(color), text)


def _length(vector: ImVec2) -> float:
    return math.hypot(vector.x, vector.y)
