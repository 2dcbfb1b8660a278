"""The look that all panels share."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

INK, FAINT, GRID = "#23272e", "#6b7280", "#dfe2e7"
GREY = "#3d4654"  # a lone model whose channels are equal
LIGHT = "#e8a013"
CHANNELS = ("#d64541", "#2e9e5b", "#2f6fd6")
# Okabe and Ito's, which stay apart for colour-blind readers.
MODELS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5b5b5b", "#8c6d31")
LIGHT_ARROW = {"arrowstyle": "-|>", "color": LIGHT, "linewidth": 1.8, "shrinkA": 0, "shrinkB": 0}
DASHED = (0, (4, 3))
DECADES = 4  # of a logarithmic radius
LUMINANCE = (0.2126, 0.7152, 0.0722)

SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a file's name is text, even with a dollar sign in it
    "text.usetex": False,
    "font.size": 9.5,
    "text.color": INK,
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "axes.labelcolor": FAINT,
    "axes.edgecolor": "#aab0b9",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": GRID,
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "lines.linewidth": 1.9,
    "legend.frameon": False,
    "svg.hashsalt": "shadeview",  # the same plot gives the same file
}


@dataclass(frozen=True)
class View:
    """How all panels of a plot are lit and scaled."""

    incidence: float  # degrees
    azimuth: float
    log: bool  # lobes have a logarithmic radius
    studio: bool  # spheres reflect it, which is fair only if every model can

    @property
    def widest(self) -> float:
        """Radians within which a lobe sets the scale. Many models grow without bound at the horizon."""
        return np.radians(max(80, self.incidence + 2))

    def radius(self, f: np.ndarray, top: float) -> np.ndarray:
        """The distance at which a lobe's value is drawn: 1 for `top`."""
        return 1 + np.log10(np.maximum(f / top, 10.0**-DECADES)) / DECADES if self.log else f / top


def in_degrees(axes: Axes, which: str = "x") -> None:
    for name in which:
        axis = getattr(axes, f"{name}axis")
        axis.set_ticks(range(0, 91, 15), [f"{angle}°" for angle in range(0, 91, 15)])
