"""Drawing one plot into a picture of an exact size, with nothing behind it."""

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
from viewer.plots.panels import Margins, Panel, panel_of, plain
from viewer.plots.request import Request

_TITLE_HEIGHT = 1.8
_LETTER_WIDTH = 0.62  # in heights, at most for ordinary text

# A letter that the font lacks is a box, as in a pane's label. `catch_warnings` is not safe on a thread.
warnings.filterwarnings("ignore", "Glyph", module=r"viewer\.")


class Drawing(NamedTuple):
    picture: Table
    origin: tuple[float, float]  # the pixel of the plot's (0, 0), about which a light is dragged


def draw(request: Request) -> Drawing:
    """What cannot be plotted, such as a mirror's lobe, says why in its place."""
    try:
        return _drawn(request, *panel_of(request, _palette(request)))
    except ViewerError as error:
        return excuse(request, str(error))


def excuse(request: Request, reason: str) -> Drawing:
    letters = max(int(request.size[0] / (_LETTER_WIDTH * request.text)), 1)
    words = textwrap.fill(plain(reason).partition("\n")[0], letters)
    return _drawn(request, partial(_write, words, _palette(request)), (0, 0, 0, 0))


def _palette(request: Request) -> style.Palette:
    return style.ON_DARK if request.is_on_dark else style.ON_LIGHT


def _drawn(request: Request, panel: Panel, margins: Margins) -> Drawing:
    size, text = np.array(request.size), request.text
    dpi = 72 * text / style.FONT_POINTS
    margins = (*margins[:3], margins[3] + _TITLE_HEIGHT * bool(request.title))
    before, after = np.minimum(text * np.reshape(margins, (2, 2)) / size, 0.45)
    with style.styled(_palette(request), is_fixed=True):
        figure = Figure((size + 1e-6) / dpi, dpi, facecolor="none")
        canvas = FigureCanvasAgg(figure)
        axes = figure.add_axes((*before, *(1 - before - after)), facecolor="none")
        panel(axes)
        if request.title:
            axes.set_title(plain(request.title))
        canvas.draw()
    x, y = axes.transData.transform((0, 0))
    return Drawing(Table(np.array(canvas.buffer_rgba()), "nearest"), (x, size[1] - y))


def _write(text: str, palette: style.Palette, axes: Axes) -> None:
    axes.text(0.5, 0.5, text, color=palette.faint, ha="center", va="center")
    axes.set_axis_off()
