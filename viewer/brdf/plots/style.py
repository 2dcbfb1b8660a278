"""The look that all panels share."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.ticker import FixedLocator
from numpy.typing import ArrayLike

from viewer.brdf.model import Model
from viewer.errors import warn
from viewer.scene.plot import LOBE_EYE

LIGHT = "#e8a013"
LIGHT_ARROW = {"arrowstyle": "-|>", "color": LIGHT, "linewidth": 1.8, "shrinkA": 0, "shrinkB": 0}
DASHED = (0, (4, 3))
FONT_POINTS = 9.5
DECADES = 4  # of a logarithmic radius
LUMINANCE = (0.2126, 0.7152, 0.0722)

_settings_lock = threading.RLock()  # matplotlib's settings are the whole process's


class Palette(NamedTuple):
    ink: str
    faint: str
    spine: str
    grid: str
    well: str  # under a polar plot
    ground: str  # under a lobe
    grey: str  # a lone model whose channels are equal
    channels: tuple[str, ...]
    models: tuple[str, ...]  # Okabe and Ito's, which stay apart for colour-blind readers


ON_LIGHT = Palette(
    ink="#23272e",
    faint="#6b7280",
    spine="#aab0b9",
    grid="#dfe2e7",
    well="#f8f9fb",
    ground="#f3f5f8",
    grey="#3d4654",
    channels=("#d64541", "#2e9e5b", "#2f6fd6"),
    models=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5b5b5b", "#8c6d31"),
)
ON_DARK = Palette(
    ink="#e8e9ed",
    faint="#a4a8b4",
    spine="#ffffff50",
    grid="#ffffff20",
    well="#ffffff08",
    ground="#ffffff0c",
    grey="#e8e9ed",
    channels=("#ff736b", "#6fd680", "#73a6ff"),
    models=("#56b4e9", "#f0803c", "#2cc79b", "#dd8fbb", "#f0e442", "#3f8fd0", "#b5b5b5", "#b8955a"),
)


@contextmanager
def styled(palette: Palette, is_fixed: bool = False) -> Iterator[None]:
    """Around all drawing. A plot that `is_fixed` ignores the user's own settings, and needs no layout."""
    settings: dict[Any, Any] = {
        "text.parse_math": False,  # a file's name is text, even with a dollar sign in it
        "text.usetex": False,
        "font.size": FONT_POINTS,
        "text.color": palette.ink,
        "axes.titlesize": 11,
        "axes.titleweight": "bold",
        "axes.labelcolor": palette.faint,
        "axes.edgecolor": palette.spine,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "grid.color": palette.grid,
        "xtick.color": palette.faint,
        "ytick.color": palette.faint,
        "lines.linewidth": 1.9,
        "legend.frameon": False,
        "svg.hashsalt": "shadeview",  # the same plot gives the same file
    }
    with _settings_lock, matplotlib.rc_context():
        if is_fixed:
            matplotlib.rcdefaults()
            settings["axes.titley"] = 1
        matplotlib.rcParams.update(settings)
        yield


@dataclass(frozen=True)
class PlotOptions:
    """How all panels of a plot are lit, scaled and coloured."""

    incidence: float  # degrees
    azimuth: float
    log: bool  # lobes have a logarithmic radius
    studio: bool = False  # spheres reflect it, which is fair only if every model can
    palette: Palette = ON_LIGHT
    pixels: int = 512  # along a side of a picture
    eye: tuple[float, ...] = LOBE_EYE

    def top(self, f: np.ndarray, cosines: np.ndarray, room: float) -> float:
        """The value at radius 1: the highest up to 80°, unless the rest would then reach past `room`.

        The last two degrees are left out, for a model may grow without bound there.
        """
        usual, all_but_rim = (
            f[cosines > np.cos(np.radians(max(widest, self.incidence + 2)))].max() for widest in (80, 88)
        )
        return float(max(usual, all_but_rim / (10 ** (DECADES * (room - 1)) if self.log else room))) or 1.0

    def radius(self, f: np.ndarray, top: float) -> np.ndarray:
        """The distance at which a lobe's value is drawn: 1 for `top`."""
        return 1 + np.log10(np.maximum(f / top, 10.0**-DECADES)) / DECADES if self.log else f / top


def flag_non_finite(axes: Axes, models: Sequence[Model], values: Sequence[np.ndarray | None]) -> None:
    """Name the models whose values a panel has to leave out, on the panel and in a warning."""
    faulty = [
        m.name for m, f in zip(models, values, strict=True) if f is not None and not np.isfinite(f).all()
    ]
    for name in faulty:
        cause = "the plot leaves out where it is NaN or infinite; `shadeview brdf check` shows a place"
        warn(f"{name}: {cause}")
    if faulty:
        words = "\n".join(["NaN or infinite: left out", *(faulty if len(models) > 1 else ())])
        # On a light box, to be read over any panel.
        box = {"color": ON_LIGHT.well, "alpha": 0.85, "boxstyle": "round"}
        look: dict[str, Any] = {"color": ON_LIGHT.channels[0], "ha": "center", "va": "top", "bbox": box}
        axes.text(0.5, 0.86, words, transform=axes.transAxes, fontsize=9, zorder=5, **look)


def in_degrees(axes: Axes, which: str = "x", step: int = 15) -> None:
    for name in which:
        axis = getattr(axes, f"{name}axis")
        axis.set(major_locator=FixedLocator(range(0, 91, step)), major_formatter="{x:g}°")


def fill(axes: Axes, x: ArrayLike, y: ArrayLike, **look: Any) -> Polygon:
    """`Axes.fill` would widen the limits a corner at a time, which takes longer than all the drawing."""
    area = Polygon(np.transpose([x, y]), linewidth=0, **look)
    axes.add_artist(area)
    return area
