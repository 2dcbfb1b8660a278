"""What is in a picture, and where: its size, its panes, its labels and the cells of its plots."""

import copy
import dataclasses
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from viewer.errors import ViewerError
from viewer.gpu.textures import Table
from viewer.scene.camera import Camera
from viewer.scene.display import bare
from viewer.scene.plot import Plot
from viewer.scene.scene import Scene
from viewer.scene.schema.arguments import whole
from viewer.scene.schema.setting import Vector, screen_color

Size = tuple[int, int]

DEFAULT_SIZE = (1280, 720)
DEFAULT_SAMPLES = 4
MAX_SIDE = 16_384
_CLEAR = (0.0, 0.0, 0.0, 0.0)


class Rect(NamedTuple):
    """In pixels from the top left corner."""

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
        return Rect(self.x - margin, self.y - margin, self.width + 2 * margin, self.height + 2 * margin)

    def within(self, other: "Rect") -> "Rect":
        """What the two have in common, which may have no area."""
        x, y = max(self.x, other.x), max(self.y, other.y)
        right, bottom = (
            min(self.x + self.width, other.x + other.width),
            min(self.y + self.height, other.y + other.height),
        )
        return Rect(x, y, max(right - x, 0), max(bottom - y, 0))


class Label(NamedTuple):
    rect: Rect
    picture: Table  # RGBA, top row first
    color: Vector = (1.0, 1.0, 1.0, 1.0)  # multiplies it


class Subject(NamedTuple):
    """A pane, as a plot knows it."""

    pane: int
    name: str
    reference: "Subject | None" = None


class PlotCell(NamedTuple):
    """Room for a plot. `viewer.plots` draws it, as a label."""

    rect: Rect
    plot: Plot
    subjects: list[Subject]
    camera: Camera  # the one that the panes share
    text: int  # pixels


@dataclass(frozen=True)
class Layout:
    """Everything in a picture, and where it goes."""

    size: Size
    background: Vector
    panes: list[tuple[Rect, Scene]]
    labels: list[Label]
    plots: list[PlotCell] = field(default_factory=list)

    @property
    def is_see_through(self) -> bool:
        """Whether any of its backgrounds is."""
        return any(screen_color(scene.background)[3] < 1 for _, scene in self.panes) or self.background[3] < 1

    def pane_at(self, x: float, y: float) -> tuple[Rect, Scene] | None:
        return next((pane for pane in self.panes if pane[0].contains(x, y)), None)


def checked_size(size: Any) -> Size:
    if isinstance(size, str) or not hasattr(size, "__len__") or len(size) != 2:
        raise ViewerError(f"size: expected (width, height), got {size!r:.60}")
    return whole("width", size[0], 1, MAX_SIDE), whole("height", size[1], 1, MAX_SIDE)


def checked_samples(samples: Any) -> int:
    return whole("samples", samples, 0, 64)


def surfaces_only(layout: Layout, keeps_light: bool = False) -> Layout:
    """The same panes on clear black, with no ground, lines or labels.

    `keeps_light` keeps the term that is displayed, and an environment that is visible.
    """
    panes = [(rect, copy.copy(scene)) for rect, scene in layout.panes]
    for _, scene in panes:
        scene.background, scene.ground, scene.display = _CLEAR, None, bare(scene.display, keeps_light)
        if scene.environment and not keeps_light:
            scene.environment = dataclasses.replace(scene.environment, visible=False)
    return Layout(layout.size, _CLEAR, panes, [])
