"""Plots on the screen, and dragging in them."""

import copy
import math
from dataclasses import replace
from typing import Any

from imgui_bundle import ImVec2, imgui

from viewer.app.plotter import Plotter, Shown
from viewer.app.state.incidence import aim
from viewer.app.state.session import Session
from viewer.app.ui import theme, widgets
from viewer.app.ui.theme import packed, px
from viewer.plots.request import Request, request_of
from viewer.rendering.layout import Layout
from viewer.scene.material import Material
from viewer.scene.plot import STEEPEST, Plot

_MOVES_LIGHT = "Drag to move the light."
_HELP = {"polar": _MOVES_LIGHT, "reciprocity": _MOVES_LIGHT, "rays": _MOVES_LIGHT, "lobe": "Drag to turn it."}
_TURN = 0.5  # degrees for each pixel
_QUIET = 10  # seconds after a press, in which a tooltip would hide what the drag has done
_OUTDATED = 0.35  # alpha


def draw_plots(session: Session, plotter: Plotter, layout: Layout) -> None:
    """Over the picture, where `-o` would have them. One that takes a drag has a window to catch it."""
    for index, cell in enumerate(layout.plots):
        corner, size = ImVec2(cell.rect.x, cell.rect.y), ImVec2(*cell.rect.size)
        place = session.document, index, cell.plot.kind
        shown = plotter.get(place, request_of(cell, layout, session.plotted_material))
        _image(imgui.get_background_draw_list(), shown, corner, size)
        if shown and cell.plot.kind in _HELP:
            imgui.push_style_var(imgui.StyleVar_.window_padding, ImVec2(0, 0))
            with widgets.strip(f"plot {index}", corner, size, imgui.WindowFlags_.no_background):
                imgui.pop_style_var()
                _dragging(session, cell.plot, shown, size)


def polar_preview(session: Session, plotter: Plotter, material: Material) -> None:
    """The laboratory's polar plot, in the panel."""
    plot = replace(session.lab.plots[0], panes=None, azimuth=0.0)
    corner, size = imgui.get_cursor_screen_pos(), (int(widgets.room()), px(150))
    shown = plotter.get(
        "preview", Request(plot, size, px(10.5), True, materials=(("", copy.copy(material)),))
    )
    imgui.get_window_draw_list().add_rect_filled(corner, corner + ImVec2(*size), packed(theme.WELL), px(6))
    _image(imgui.get_window_draw_list(), shown, corner, ImVec2(*size))
    _dragging(session, session.lab.plots[0], shown, ImVec2(*size))


def _image(draw: imgui.ImDrawList, shown: Shown | None, corner: ImVec2, size: ImVec2) -> None:
    if shown and shown.texture.size == (size.x, size.y):
        tint = packed((1, 1, 1), _OUTDATED if shown.is_outdated else 1)
        draw.add_image(imgui.ImTextureRef(shown.texture.glo), corner, corner + size, col=tint)


def _dragging(session: Session, plot: Plot, shown: Shown | None, size: ImVec2) -> None:
    """The plots of the laboratory, or of the scene, move together."""
    corner, io = imgui.get_cursor_screen_pos(), imgui.get_io()
    imgui.invisible_button("plot", size)
    is_held = imgui.is_item_active()
    if io.mouse_clicked_time[0] < imgui.get_time() - _QUIET:
        widgets.tooltip(_HELP[plot.kind])
    if not (is_held and shown):
        return
    in_lab = any(plot is each for each in session.lab.plots)
    plots = session.lab.plots if in_lab else session.scene.plots
    if plot.kind == "lobe":
        turn, tilt = ImVec2(*plot.eye) + io.mouse_delta * ImVec2(-_TURN, _TURN) / px(1)
        changes: dict[str, Any] = {"eye": (turn, min(max(tilt, 0), 90))}
    else:
        offset = corner + ImVec2(*shown.origin) - io.mouse_pos
        changes = {"incidence": min(round(math.degrees(math.atan2(abs(offset.x), abs(offset.y)))), STEEPEST)}
        session.lab.overruled = session.pick
    if any(getattr(plot, name) != value for name, value in changes.items()):
        with session.acting() if in_lab else session.editing():
            aim(plots, **changes)
