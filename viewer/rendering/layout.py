"""Laying a picture out: its size, its title, its caption, and its panes with their labels."""

import copy
import dataclasses
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from viewer.errors import ViewerError
from viewer.gpu.textures import Table
from viewer.scene.display import bare
from viewer.scene.scene import Scene, check_scene
from viewer.scene.schema.arguments import whole
from viewer.scene.schema.setting import Vector, screen_color

Size = tuple[int, int]

DEFAULT_SIZE = (1280, 720)
DEFAULT_SAMPLES = 4
MAX_SIDE = 16_384
_CLEAR = (0.0, 0.0, 0.0, 0.0)
_SMALLEST_TEXT = 9  # pixels
_CAPTION_LINES = 8
# A pane's greatest height in widths, by `fov_side`. Where the view spans the width, more height would only
# part the label from what it names.
_TALLEST_PANE = {"shorter": 1.1, "vertical": 1.5}
_FULL_GRID_BONUS = 1.2  # a grid with no gap in its last row wins against panes this much larger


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
    coverage: Table
    color: Vector


@dataclass(frozen=True)
class Layout:
    """Everything in a picture, and where it goes."""

    size: Size
    background: Vector
    panes: list[tuple[Rect, Scene]]
    labels: list[Label]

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


def layout_of(scene: Scene, scenes: list[Scene], size: Size) -> Layout:
    """`scenes` has one for each of the scene's panes, or else is the scene alone."""
    for each in scenes:
        check_scene(each)
    layout = Layout(size, screen_color(scene.background), [], [])
    if not (scene.panes or scene.title or scene.caption):
        layout.panes.append((Rect(0, 0, *size), scene))
        return layout

    width, height = size
    text = max(round(min(math.sqrt(width * height) / 54, width / 40, height / 30)), _SMALLEST_TEXT)
    top = _add_heading(layout, scene, text) if scene.title or scene.caption else 0
    _add_panes(layout, Rect(0, top, width, height - top), scene, scenes, text)
    return layout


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


def ink_on(background: Vector) -> Vector:
    """Black or white, whichever shows."""
    red, green, blue = background[:3]
    return (0.0, 0.0, 0.0) if 0.3 * red + 0.6 * green + 0.1 * blue > 0.55 else (1.0, 1.0, 1.0)


def text_label(string: str, x: float, y: float, size: int, width: int, color: Vector) -> Label:
    """One line, with its middle at (x, y)."""
    coverage = _lettering(string, size, width, 1, centered=True)
    height = len(coverage.data)
    return Label(Rect(round(x - width / 2), round(y - height / 2), width, height), coverage, color)


def _add_heading(layout: Layout, scene: Scene, text: int) -> int:
    """Returns its height, which is at most half the layout's."""
    width, height = layout.size
    margin, top = min(text * 3 // 2, width // 8), text
    for string, size, lines, strength, bold in (
        (scene.title, round(1.5 * text), 2, 1.0, True),
        (scene.caption, text, _CAPTION_LINES, 0.78, False),
    ):
        if string and (room := (height // 2 - top) // _line_height(size)) > 0:
            coverage = _lettering(string, size, width - 2 * margin, min(lines, room), bold=bold)
            top += _add_label(layout, margin, top, coverage, strength) + text // 4
    return min(top, height // 2)


def _add_panes(layout: Layout, area: Rect, scene: Scene, scenes: list[Scene], text: int) -> None:
    count = len(scenes)
    gap = text // 2 if count > 1 and min(area.size) > count * text else 0
    tallest = min(_TALLEST_PANE[each.camera.fov_side] for each in scenes) if count > 1 else math.inf
    names = [pane.label for pane in scene.panes] or [""]
    area = Rect(area.x + gap, area.y + gap, area.width - gap, area.height - gap)
    columns = min(scene.columns or _best_columns(scenes, area, 3 * text * any(names)), count)
    rows = math.ceil(count / columns)
    step, room = max(area.width // columns, 1), max(area.height // rows, 1)
    width = max(step - gap, 1)

    labels = [_pane_label(each, text, width, room // 3) for each in names]
    strip = max(sum(len(coverage.data) for coverage, _ in label) for label in labels)
    strip += text // 3 if strip else 0
    height = max(math.ceil(min(room - strip - gap, tallest * width)), 1)
    top = area.y + max(area.height - rows * (height + strip + gap), 0) // 2
    for index, shown in enumerate(scenes):
        row, column = divmod(index, columns)
        left = area.x + max(area.width - step * min(columns, count - row * columns), 0) // 2
        rect = Rect(left + column * step, top + row * (height + strip + gap), width, height)
        layout.panes.append((rect, shown))
        y = rect.y + height + text // 6
        for coverage, strength in labels[index]:
            y += _add_label(layout, rect.x, y, coverage, strength)


def _best_columns(scenes: list[Scene], area: Rect, strip: int) -> int:
    """The number that shows the panes' contents largest."""
    count = len(scenes)
    is_tall = all(each.camera.fov_side == "vertical" for each in scenes)

    def merit(columns: int) -> float:
        across = area.width / columns * (_TALLEST_PANE["vertical"] if is_tall else 1)
        size = min(across, area.height / math.ceil(count / columns) - strip)
        return size if count % columns else size * _FULL_GRID_BONUS

    return max(range(count, 0, -1), key=merit)


def _pane_label(string: str, text: int, width: int, height: int) -> list[tuple[Table, float]]:
    """Its first line, then the rest smaller and fainter, as far as `height` allows. Each with its alpha."""
    name, _, detail = string.strip().partition("\n")
    parts = []
    for part, size, strength in ((name, text, 1.0), (detail, max(round(0.85 * text), _SMALLEST_TEXT), 0.7)):
        if part and width > text and (lines := min(height // _line_height(size), 2)) > 0:
            parts.append((_lettering(part, size, width, lines, centered=True), strength))
            height -= len(parts[-1][0].data)
    return parts


def _line_height(size: int) -> int:
    return round(1.34 * size)


def _lettering(
    string: str, size: int, width: int, lines: int, bold: bool = False, centered: bool = False
) -> Table:
    from viewer.rendering.lettering import lettering  # Pillow is slow to import

    return lettering(string, size, _line_height(size), width, lines, bold, centered)


def _add_label(layout: Layout, x: int, y: int, coverage: Table, strength: float) -> int:
    """Returns the label's height."""
    height, width = coverage.data.shape[:2]
    layout.labels.append(Label(Rect(x, y, width, height), coverage, (*ink_on(layout.background), strength)))
    return height
