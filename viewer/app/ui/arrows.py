"""n, l, v, h and r, drawn on the surface at the inspected point."""

import math

from imgui_bundle import ImVec2, imgui
from pyglm import glm

from viewer.app.ui import theme
from viewer.app.ui.theme import packed, px
from viewer.rendering.inspector.arrows import COLORS, Anchor
from viewer.rendering.inspector.explain import Explanation
from viewer.rendering.view import projected
from viewer.scene.schema.setting import Vector

_LENGTH, _HEAD, _RING = 125, 10, 7
_CORNERS = tuple(map(math.radians, (45, 135, 225, 315)))
_OUTLINE = (0.0, 0.0, 0.0)


def draw_arrows(found: Explanation, light_index: int) -> None:
    """They lie over the inspector's card, which a small window leaves no room beside."""
    inspection, rect, view = found.inspection, found.viewport.rect, found.viewport.view
    anchor = Anchor(glm.dvec3(*inspection.eye_position), rect, view, min(px(_LENGTH), 0.4 * min(rect.size)))
    start, normal = ImVec2(*inspection.pixel) + ImVec2(0.5, 0.5), glm.dvec3(*inspection.eye_normal)
    draw = imgui.get_foreground_draw_list()
    vectors = {"n": inspection.eye_normal, "v": inspection.v}
    for light in inspection.lights:
        vectors |= {"l": light.l, "h": light.h, "r": light.r} if light.index == light_index else {}
    if glm.length(normal):
        rim = [ImVec2(*each) for each in anchor.disc(normal)]
        draw.add_convex_poly_filled([*rim], packed(_OUTLINE, 0.25))
        draw.add_polyline([*rim], packed(theme.TEXT, 0.6), px(1), imgui.ImDrawFlags_.closed)
    for index, corner in enumerate(inspection.corners if inspection.shading == "gouraud" else ()):
        dot = ImVec2(*projected(view.matrix * glm.dvec3(*corner.position), rect, view) or start)
        if _size(dot - start) > px(2 * _RING) and rect.contains(dot.x, dot.y):
            draw.add_circle_filled(dot, px(3), packed(theme.TEXT))
            _label(str(index), dot + ImVec2(px(8), px(8)), theme.TEXT, 13)
    directions = {name: glm.normalize(glm.dvec3(*each)) for name, each in vectors.items() if any(each)}
    end_on, angles = [], []
    for name, direction in sorted(directions.items(), key=lambda pair: pair[1].z):
        arm = ImVec2(*anchor.tip(direction)) - start
        if _size(arm) < px(_RING):  # as v always is for a local viewer
            end_on += [name] * (direction.z > 0)
        else:
            angles.append(math.atan2(arm.y, arm.x))
            _arrow(name, start, start + arm, anchor.strength(direction, normal))
    _ring(start)
    if end_on:
        free = max(_CORNERS, key=lambda each: min((-math.cos(each - angle) for angle in angles), default=0))
        text = f"{', '.join(end_on)}: toward you"
        aside = math.copysign(imgui.calc_text_size(text).x / 2 + px(_RING), math.cos(free))
        _label(text, start + ImVec2(aside, math.sin(free) * px(20)), theme.TEXT, 14)


def _arrow(name: str, start: ImVec2, tip: ImVec2, alpha: float) -> None:
    draw, color, size = imgui.get_foreground_draw_list(), COLORS[name], _size(tip - start)
    along = (tip - start) / size
    base, side = tip - along * min(px(_HEAD), size), ImVec2(-along.y, along.x) * (0.42 * px(_HEAD))
    draw.add_line(start, base, packed(_OUTLINE, 0.6 * alpha), 4.5 * px(1))
    draw.add_triangle(tip, base + side, base - side, packed(_OUTLINE, 0.6 * alpha), 2.5 * px(1))
    draw.add_line(start, base + along, packed(color, alpha), 2.2 * px(1))
    draw.add_triangle_filled(tip, base + side, base - side, packed(color, alpha))
    aside = ImVec2(along.y, -along.x) if name == "h" else along  # seen along v, h lies on l
    _label(name, tip + aside * px(12), color, 18)


def _ring(center: ImVec2) -> None:
    draw = imgui.get_foreground_draw_list()
    draw.add_circle(center, px(_RING), packed(_OUTLINE, 0.6), 0, px(4))
    draw.add_circle(center, px(_RING), packed(theme.TEXT), 0, 1.6 * px(1))
    draw.add_circle_filled(center, 1.8 * px(1), packed(theme.TEXT))


def _label(text: str, center: ImVec2, color: Vector, size: int) -> None:
    draw = imgui.get_foreground_draw_list()
    with theme.font("bold", size):
        corner = center - imgui.calc_text_size(text) / 2
        for x, y in ((-1, -1), (-1, 1), (1, -1), (1, 1)):
            draw.add_text(corner + ImVec2(x, y) * px(1), packed(_OUTLINE, 0.75), text)
        draw.add_text(corner, packed(color), text)


def _size(vector: ImVec2) -> float:
    return math.hypot(vector.x, vector.y)
