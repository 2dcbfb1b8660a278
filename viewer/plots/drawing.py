"""Drawing one plot into a picture of an exact size, with nothing behind it."""

import textwrap
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from viewer.brdf.plots import style
from viewer.errors import ViewerError
from viewer.gpu.textures import Table
from viewer.plots.panels import panel_of
from viewer.plots.request import Request

_TEXT_SHARE, _SMALLEST_TEXT = 0.75, 9  # of a caption's height, and in pixels
_LETTER_WIDTH = 0.62  # in heights, at most for ordinary text

# A letter that the font lacks is a box, as in a pane's label. `catch_warnings` is not safe on a thread.
warnings.filterwarnings("ignore", "Glyph", module=r"viewer\.")


class Drawing(NamedTuple):
    picture: Table
    origin: tuple[float, float]  # the pixel of the plot's (0, 0), about which a light is dragged


def draw(request: Request) -> Drawing:
    """What cannot be plotted, such as a mirror's lobe, says why in its place."""
    palette = style.ON_DARK if request.is_on_dark else style.ON_LIGHT
    try:
        return _drawn(request, palette, *panel_of(request, palette))
    except ViewerError as error:
        letters = max(int(request.size[0] / (_LETTER_WIDTH * _text(request))), 1)
        excuse = textwrap.fill(str(error).partition("\n")[0], letters)
        return _drawn(request, palette, partial(_write, excuse, palette), (0, 0, 0, 0))


def _drawn(
    request: Request, palette: style.Palette, panel: Callable[[Axes], None], margins: tuple[float, ...]
) -> Drawing:
    """`margins` are left, bottom, right and top, in heights of the text."""
    size, text = np.array(request.size), _text(request)
    dpi = 72 * text / style.FONT_POINTS
    before, after = np.minimum(text * np.reshape(margins, (2, 2)) / size, 0.45)
    with style.styled(palette, is_fixed=True):
        figure = Figure((size + 1e-6) / dpi, dpi, facecolor="none")
        canvas = FigureCanvasAgg(figure)
        axes = figure.add_axes((*before, *(1 - before - after)), facecolor="none")
        panel(axes)
        canvas.draw()
    x, y = axes.transData.transform((0, 0))
    return Drawing(Table(np.array(canvas.buffer_rgba()), "nearest"), (x, size[1] - y))


def _text(request: Request) -> float:
    return max(_TEXT_SHARE * request.text, _SMALLEST_TEXT)


def _write(text: str, palette: style.Palette, axes: Axes) -> None:
    axes.text(0.5, 0.5, text, color=palette.faint, ha="center", va="center")
    axes.set_axis_off()
