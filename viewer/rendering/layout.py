"""The types that say what is in a picture and where: its size, panes, labels and plot cells.

A pane is one of the side-by-side views of a scene. `arrangement.py` computes a `Layout` from a scene.
"""

import copy
import dataclasses
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from viewer.errors import ViewerError
from viewer.gpu.textures import Table
from viewer.scene.camera import Camera
from viewer.scene.display import Plot, without_overlays
from viewer.scene.program import LoadedPrograms
from viewer.scene.scene import Scene
from viewer.scene.schema.setting import Vector, require_integer, require_number, screen_color

Size = tuple[int, int]  # (width, height) in pixels

DEFAULT_SIZE = (1280, 720)
DEFAULT_SAMPLES = 4  # for MSAA
DEFAULT_FPS = 20
MAX_SIDE = 16_384  # of a picture, in pixels
_TRANSPARENT_BLACK = (0.0, 0.0, 0.0, 0.0)


class Rect(NamedTuple):
    """A rectangle in pixels, measured from the top left corner of the picture."""

    x: int
    y: int
    width: int
    height: int

    @property
    def size(self) -> Size:
        return self.width, self.height

    def contains(self, x: float, y: float) -> bool:
        return 0 <= x - self.x < self.width and 0 <= y - self.y < self.height

    def grown(self, margin: int) -> "Rect":
        """Return the rectangle expanded by `margin` on every side. A negative margin shrinks it."""
        return Rect(self.x - margin, self.y - margin, self.width + 2 * margin, self.height + 2 * margin)

    def intersection(self, other: "Rect") -> "Rect":
        """Return the intersection of two rectangles, which may have no area."""
        x, y = max(self.x, other.x), max(self.y, other.y)
        right = min(self.x + self.width, other.x + other.width)
        bottom = min(self.y + self.height, other.y + other.height)
        return Rect(x, y, max(right - x, 0), max(bottom - y, 0))


class Label(NamedTuple):
    """An image, of text or of a plot, that is blended over a rectangle of the picture."""

    rect: Rect
    image: Table  # RGBA, top row first
    color: Vector = (1.0, 1.0, 1.0, 1.0)  # an RGBA tint, which multiplies the image


class PlottedPane(NamedTuple):
    """A pane that a plot shows: its index, its name, and the pane that it is compared with, if any."""

    pane: int
    name: str
    reference: "PlottedPane | None" = None


class PlotCell(NamedTuple):
    """The rectangle that is reserved for a plot, which `viewer.plots` draws and adds as a `Label`."""

    rect: Rect
    plot: Plot
    panes: list[PlottedPane]
    camera: Camera  # the camera that the panes share
    font_size: int  # in pixels


class DifferenceCell(NamedTuple):
    """The rectangle that is reserved for the difference of two panes. Its label goes below it."""

    rect: Rect
    font_size: int  # in pixels
    label_height: int


@dataclass(frozen=True)
class Layout:
    """Everything in a picture, and where it goes."""

    size: Size
    background: Vector
    panes: list[tuple[Rect, Scene]]
    labels: list[Label]
    plots: list[PlotCell] = field(default_factory=list)
    programs: LoadedPrograms = field(default_factory=dict)  # the files of the objects' own programs
    difference: DifferenceCell | None = None
    mouse: Vector = (0.0, 0.0, 0.0, 0.0)  # for the objects' own programs, as Shadertoy's iMouse
    fps: float = DEFAULT_FPS  # the rate at which those programs' frame number is counted

    @property
    def has_transparent_background(self) -> bool:
        """Whether the background of the picture, or of any pane, has an alpha below 1."""
        return any(screen_color(scene.background)[3] < 1 for _, scene in self.panes) or self.background[3] < 1

    def pane_at(self, x: float, y: float) -> tuple[Rect, Scene] | None:
        """Return the rectangle and the scene of the pane at a pixel, or None if there is no pane."""
        return next((pane for pane in self.panes if pane[0].contains(x, y)), None)


def checked_size(size: Any) -> Size:
    """Return a picture size as (width, height), each from 1 to `MAX_SIDE`, or raise `ViewerError`."""
    if isinstance(size, str) or not hasattr(size, "__len__") or len(size) != 2:
        raise ViewerError(f"size: expected (width, height), got {size!r:.60}")
    return require_integer("width", size[0], 1, MAX_SIDE), require_integer("height", size[1], 1, MAX_SIDE)


def checked_samples(samples: Any) -> int:
    """Return an MSAA sample count as an int from 0 to 64, or raise `ViewerError`."""
    return require_integer("samples", samples, 0, 64)


def checked_fps(fps: Any) -> float:
    """Return a frame rate as a float from 0.1 to 100, or raise `ViewerError`."""
    return require_number("fps", fps, 0.1, 100)


def surfaces_only(layout: Layout, for_radiance: bool = False) -> Layout:
    """Return a layout of the same panes on transparent black, with no ground, overlays or labels.

    With `for_radiance`, each pane keeps its debug view (`display.term`) and any visible environment.
    """
    panes = [(rect, copy.copy(scene)) for rect, scene in layout.panes]
    for _, scene in panes:
        scene.background, scene.ground = _TRANSPARENT_BLACK, None
        scene.display = without_overlays(scene.display, for_radiance)
        if scene.environment and not for_radiance:
            scene.environment = dataclasses.replace(scene.environment, visible=False)
    return dataclasses.replace(
        layout, background=_TRANSPARENT_BLACK, panes=panes, labels=[], plots=[], difference=None
    )
