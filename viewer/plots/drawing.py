"""Rasterising one plot with matplotlib, to an RGBA image of an exact size with a transparent background.

A "panel" is a function that draws on matplotlib axes. An em is the font size.
"""

import textwrap
import warnings
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from viewer.brdf.plots import style
from viewer.errors import ViewerError
from viewer.gpu.textures import Table
from viewer.plots.panels import Margins, Panel, prepare_panel, replace_surrogates
from viewer.plots.request import PlotRequest

_TITLE_HEIGHT = 1.8  # in ems
_CHARACTER_WIDTH = 0.62  # in ems; an upper bound for ordinary text

# A missing glyph is drawn as a box without a warning, as in a pane's label. The filter is global because
# `catch_warnings` is not thread-safe.
warnings.filterwarnings("ignore", "Glyph", module=r"viewer\.")


class RenderedPlot(NamedTuple):
    """A rendered plot: its RGBA image, and the position of its origin in that image."""

    image: Table
    origin: tuple[float, float]  # the plot's (0, 0), in pixels from the top left; the pivot for light drags


def render_plot(request: PlotRequest) -> RenderedPlot:
    """Render a plot. If it cannot be drawn, as for a mirror's lobe, render the reason instead."""
    try:
        return _render_panel(request, *prepare_panel(request, _palette(request)))
    except ViewerError as error:
        return render_message(request, str(error))


def render_message(request: PlotRequest, reason: str) -> RenderedPlot:
    """Render the first line of an error message, word-wrapped, in place of a plot."""
    max_characters = max(int(request.size[0] / (_CHARACTER_WIDTH * request.font_size)), 1)
    message = textwrap.fill(replace_surrogates(reason).partition("\n")[0], max_characters)
    return _render_panel(request, partial(_draw_centered_text, message, _palette(request)), (0, 0, 0, 0))


def _palette(request: PlotRequest) -> style.Palette:
    return style.DARK_PALETTE if request.is_on_dark else style.LIGHT_PALETTE


def _render_panel(request: PlotRequest, panel: Panel, margins: Margins) -> RenderedPlot:
    """Run a panel on a new figure of the requested size, add the title, and read back the pixels."""
    size, font_size = np.array(request.size), request.font_size
    dpi = 72 * font_size / style.FONT_POINTS
    if request.title:
        margins = (*margins[:3], margins[3] + _TITLE_HEIGHT)
    # The margins as fractions of the figure, capped so that some room is always left for the axes.
    left_bottom, right_top = np.minimum(font_size * np.reshape(margins, (2, 2)) / size, 0.45)
    with style.plot_style(_palette(request), ignore_user_settings=True):
        figure = Figure((size + 1e-6) / dpi, dpi, facecolor="none")  # the 1e-6 stops rounding losing a pixel
        canvas = FigureCanvasAgg(figure)
        axes = figure.add_axes((*left_bottom, *(1 - left_bottom - right_top)), facecolor="none")
        panel(axes)
        if request.title:
            axes.set_title(replace_surrogates(request.title))
        style.add_fallback_fonts(figure)
        canvas.draw()
    x, y = axes.transData.transform((0, 0))
    return RenderedPlot(Table(np.array(canvas.buffer_rgba()), "nearest"), (x, size[1] - y))


def _draw_centered_text(text: str, palette: style.Palette, axes: Axes) -> None:
    axes.text(0.5, 0.5, text, color=palette.muted, ha="center", va="center")
    axes.set_axis_off()
