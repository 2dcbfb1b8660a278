"""Showing BRDF plots in the window, and dragging in them to move the light or turn a lobe."""

import copy
import math
from dataclasses import replace
from typing import Any

from imgui_bundle import ImVec2, imgui

from viewer.app.plotter import PlotImage, Plotter
from viewer.app.state.lab_actions import set_plot_options
from viewer.app.state.session import Session
from viewer.app.ui import theme, widgets
from viewer.app.ui.theme import pack_color, px
from viewer.plots.request import PlotRequest, build_plot_request
from viewer.rendering.layout import Layout
from viewer.scene.display import MAX_INCIDENCE, Plot
from viewer.scene.material import Material

_LIGHT_TOOLTIP = "Drag to move the light."
_TOOLTIPS = {
    "polar": _LIGHT_TOOLTIP,
    "reciprocity": _LIGHT_TOOLTIP,
    "rays": _LIGHT_TOOLTIP,
    "lobe": "Drag to turn the lobe.",
}
_TURN_SPEED = 0.5  # degrees per pixel
_TOOLTIP_PAUSE = 10  # seconds after a press, in which a tooltip would hide what the drag has done
_OUTDATED_ALPHA = 0.35


def draw_plots(session: Session, plotter: Plotter, layout: Layout) -> None:
    """Draw the layout's plots over the rendered scene, where a headless render would put them.

    A plot that can be dragged gets an invisible Dear ImGui window to capture the mouse.
    """
    for index, cell in enumerate(layout.plots):
        corner, size = ImVec2(cell.rect.x, cell.rect.y), ImVec2(*cell.rect.size)
        key = session.document, index, cell.plot.kind
        image = plotter.get(key, build_plot_request(cell, layout, session.plotted_material))
        _draw_image(imgui.get_background_draw_list(), image, corner, size)
        if image and cell.plot.kind in _TOOLTIPS:
            imgui.push_style_var(imgui.StyleVar_.window_padding, ImVec2(0, 0))
            with widgets.fixed_window(f"plot {index}", corner, size, imgui.WindowFlags_.no_background):
                imgui.pop_style_var()
                _handle_drag(session, cell.plot, image, size)


def draw_polar_preview(session: Session, plotter: Plotter, material: Material) -> None:
    """Draw a small polar plot of a material's BRDF in the panel, at the laboratory's angle of incidence."""
    plot = replace(session.lab.plots[0], panes=None, azimuth=0.0)
    corner, pixels = imgui.get_cursor_screen_pos(), (int(widgets.available_width()), px(150))
    materials = (("", copy.copy(material)),)  # one material, with no label
    request = PlotRequest(plot, pixels, font_size=px(10.5), is_on_dark=True, materials=materials)
    image = plotter.get("preview", request)
    draw_list, size = imgui.get_window_draw_list(), ImVec2(*pixels)
    draw_list.add_rect_filled(corner, corner + size, pack_color(theme.INSET), px(6))
    _draw_image(draw_list, image, corner, size)
    _handle_drag(session, session.lab.plots[0], image, size)


def _draw_image(draw_list: imgui.ImDrawList, image: PlotImage | None, corner: ImVec2, size: ImVec2) -> None:
    """Draw a plot's image if it has the right size, faded if it is out of date."""
    if image and image.texture.size == (size.x, size.y):
        tint = pack_color((1, 1, 1), _OUTDATED_ALPHA if image.is_outdated else 1)
        draw_list.add_image(imgui.ImTextureRef(image.texture.glo), corner, corner + size, col=tint)


def _handle_drag(session: Session, plot: Plot, image: PlotImage | None, size: ImVec2) -> None:
    """Add an invisible button at the cursor, in which a drag turns a lobe or sets the angle of incidence.

    The change applies to all of the laboratory's plots, or to all of the scene's as an undoable edit.
    """
    corner, io = imgui.get_cursor_screen_pos(), imgui.get_io()
    imgui.invisible_button("plot", size)
    is_held = imgui.is_item_active()
    if io.mouse_clicked_time[0] < imgui.get_time() - _TOOLTIP_PAUSE:
        widgets.tooltip(_TOOLTIPS[plot.kind])
    if not (is_held and image):
        return
    in_lab = any(plot is lab_plot for lab_plot in session.lab.plots)
    plots = session.lab.plots if in_lab else session.scene.plots
    if plot.kind == "lobe":
        azimuth, elevation = ImVec2(*plot.eye) + io.mouse_delta * ImVec2(-_TURN_SPEED, _TURN_SPEED) / px(1)
        changes: dict[str, Any] = {"eye": (azimuth, min(max(elevation, 0), 90))}
    else:
        offset = corner + ImVec2(*image.origin) - io.mouse_pos
        incidence = round(math.degrees(math.atan2(abs(offset.x), abs(offset.y))))
        changes = {"incidence": min(incidence, MAX_INCIDENCE)}
        session.lab.ignored_pick = session.pick
    if any(getattr(plot, name) != value for name, value in changes.items()):
        with session.reporting_errors() if in_lab else session.editing():
            set_plot_options(plots, **changes)
