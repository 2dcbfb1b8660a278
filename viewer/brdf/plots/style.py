"""The colours, matplotlib settings, options and drawing primitives that all BRDF plot panels share."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.patches import Polygon
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator
from numpy.typing import ArrayLike

from viewer.brdf.model import Model
from viewer.errors import warn
from viewer.fonts import fallback_fonts
from viewer.scene.display import DEFAULT_LOBE_EYE

LIGHT_COLOR = "#e8a013"
LIGHT_ARROW = {"arrowstyle": "-|>", "color": LIGHT_COLOR, "linewidth": 1.8, "shrinkA": 0, "shrinkB": 0}
DASHED = (0, (4, 3))
FONT_POINTS = 9.5
LOG_DECADES = 4  # the range of a logarithmic radius
LUMINANCE_WEIGHTS = (0.2126, 0.7152, 0.0722)  # Rec. 709

_settings_lock = threading.RLock()  # matplotlib's rcParams are global to the process


class Palette(NamedTuple):
    """The colours of a plot, chosen for either a light or a dark background."""

    foreground: str  # text, and the line of the surface
    muted: str  # axis labels and guide lines
    spine: str  # the frame of a graph
    grid: str
    polar_fill: str  # the background of a polar plot
    ground: str  # the disc under a 3D lobe
    gray: str  # the curve of a single model whose channels are equal
    channels: tuple[str, ...]  # the red, green and blue curves of a single model
    models: tuple[str, ...]  # one per model: the Okabe-Ito palette, which is colour-blind safe


LIGHT_PALETTE = Palette(
    foreground="#23272e",
    muted="#6b7280",
    spine="#aab0b9",
    grid="#dfe2e7",
    polar_fill="#f8f9fb",
    ground="#f3f5f8",
    gray="#3d4654",
    channels=("#d64541", "#2e9e5b", "#2f6fd6"),
    models=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5b5b5b", "#8c6d31"),
)
DARK_PALETTE = Palette(
    foreground="#e8e9ed",
    muted="#a4a8b4",
    spine="#ffffff50",
    grid="#ffffff20",
    polar_fill="#ffffff08",
    ground="#ffffff0c",
    gray="#e8e9ed",
    channels=("#ff736b", "#6fd680", "#73a6ff"),
    models=("#56b4e9", "#f0803c", "#2cc79b", "#dd8fbb", "#f0e442", "#3f8fd0", "#b5b5b5", "#b8955a"),
)


@contextmanager
def plot_style(palette: Palette, ignore_user_settings: bool = False) -> Iterator[None]:
    """Apply the plot style to matplotlib, under a lock. All drawing must happen inside this context.

    `ignore_user_settings` starts from matplotlib's defaults, and fixes the title's position so that no
    layout pass is needed.
    """
    settings: dict[Any, Any] = {
        "text.parse_math": False,  # a dollar sign in a file name must not start mathtext
        "text.usetex": False,
        "font.size": FONT_POINTS,
        "text.color": palette.foreground,
        "axes.titlesize": 11,
        "axes.titleweight": "bold",
        "axes.labelcolor": palette.muted,
        "axes.edgecolor": palette.spine,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "grid.color": palette.grid,
        "xtick.color": palette.muted,
        "ytick.color": palette.muted,
        "lines.linewidth": 1.9,
        "legend.frameon": False,
        "svg.hashsalt": "shadeview",  # makes SVG output reproducible
    }
    with _settings_lock, matplotlib.rc_context():
        if ignore_user_settings:
            matplotlib.rcdefaults()
            settings["axes.titley"] = 1
        matplotlib.rcParams.update(settings)
        yield


@dataclass(frozen=True)
class PlotOptions:
    """The light direction, scale and colours that all panels of a plot share."""

    incidence: float  # the light's angle from the normal, in degrees
    azimuth: float  # the light's angle from the tangent, in degrees
    log: bool  # whether lobes have a logarithmic radius
    # Whether spheres reflect the built-in studio environment. A comparison is fair only if every model can.
    studio_lighting: bool = False
    palette: Palette = LIGHT_PALETTE
    pixels: int = 512  # the side of an image panel, which also sets the tessellation of a 3D lobe
    eye: tuple[float, ...] = DEFAULT_LOBE_EYE  # the azimuth and elevation of a 3D lobe's camera, in degrees

    def full_scale(self, f: np.ndarray, cosines: np.ndarray, max_radius: float) -> float:
        """Return the value of f to draw at radius 1, given samples of f and their cos θv.

        This is the peak within 80° of the normal, raised if necessary so that values up to 88° stay inside
        `max_radius`. The last two degrees are ignored, because a BRDF may grow without bound there. Both
        limits are at least 2° past the mirror direction. The result is 1 if f is 0 throughout.
        """
        peak_to_80, peak_to_88 = (
            f[cosines > np.cos(np.radians(max(limit, self.incidence + 2)))].max() for limit in (80, 88)
        )
        max_ratio = 10 ** (LOG_DECADES * (max_radius - 1)) if self.log else max_radius
        return float(max(peak_to_80, peak_to_88 / max_ratio)) or 1.0

    def radius(self, f: np.ndarray, full_scale: float) -> np.ndarray:
        """Map values of f to radii, linearly or logarithmically, with `full_scale` at radius 1."""
        if self.log:
            return 1 + np.log10(np.maximum(f / full_scale, 10.0**-LOG_DECADES)) / LOG_DECADES
        return f / full_scale


def add_fallback_fonts(figure: Figure) -> None:
    """Give each of a figure's texts the system fonts that it needs, such as for a Japanese label."""
    for text in figure.findobj(Text):
        if paths := dict.fromkeys(fallback_fonts(text.get_text()).values()):
            text.set_fontfamily([*text.get_fontfamily(), *map(_font_family, paths)])


@cache
def _font_family(path: Path) -> str:
    """Register a font file with matplotlib, whose own list of fonts may be older, and return its family."""
    fontManager.addfont(path)
    return FontProperties(fname=path).get_name()


def flag_non_finite(axes: Axes, models: Sequence[Model], values: Sequence[np.ndarray | None]) -> None:
    """Warn of each model that has NaN or infinite `values`, and note their omission on the panel."""
    faulty_names = [
        model.name
        for model, f in zip(models, values, strict=True)
        if f is not None and not np.isfinite(f).all()
    ]
    for name in faulty_names:
        cause = "the plot omits the BRDF where it is NaN or infinite; `shadeview brdf check` shows where"
        warn(f"{name}: {cause}")
    if faulty_names:
        message = "\n".join(["NaN or infinite: left out", *(faulty_names if len(models) > 1 else ())])
        # A light box behind the text keeps it legible over any panel.
        box = {"color": LIGHT_PALETTE.polar_fill, "alpha": 0.85, "boxstyle": "round"}
        text_style: dict[str, Any] = {
            "color": LIGHT_PALETTE.channels[0],
            "ha": "center",
            "va": "top",
            "bbox": box,
        }
        axes.text(0.5, 0.86, message, transform=axes.transAxes, fontsize=9, zorder=5, **text_style)


def set_degree_ticks(axes: Axes, which: str = "x", step: int = 15) -> None:
    """Put a tick every `step` degrees from 0° to 90° on the axes in `which`: "x", "y" or "xy"."""
    for name in which:
        axis = getattr(axes, f"{name}axis")
        axis.set(major_locator=FixedLocator(range(0, 91, step)), major_formatter="{x:g}°")


def fill_polygon(axes: Axes, x: ArrayLike, y: ArrayLike, **patch_style: Any) -> Polygon:
    """Add a filled polygon to the axes, without updating their limits.

    `Axes.fill` updates the limits one vertex at a time, which takes longer than all the rest of the drawing.
    """
    area = Polygon(np.transpose([x, y]), linewidth=0, **patch_style)
    axes.add_artist(area)
    return area
