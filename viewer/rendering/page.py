"""Laying a picture out: its title, its caption, and its panes with their labels."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from viewer.gpu.textures import Table
from viewer.rendering.view import Size
from viewer.scene.scene import Scene, check_scene
from viewer.scene.setting import Vector, rgba
from viewer.scenefile.panes import pane_scenes

_SMALLEST_TEXT = 9  # pixels
_TALLEST_PANE = 1.15  # widths, so that a label stays close to what it names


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


class Label(NamedTuple):
    rect: Rect
    coverage: Table
    color: Vector


@dataclass(frozen=True)
class Page:
    """Everything in a picture, and where it goes."""

    size: Size
    background: Vector
    panes: list[tuple[Rect, Scene]]
    labels: list[Label]

    def pane_at(self, x: float, y: float) -> tuple[Rect, Scene] | None:
        return next((pane for pane in self.panes if pane[0].contains(x, y)), None)


def page_of(scene: Scene, size: Size) -> Page:
    scenes = pane_scenes(scene)
    for each in scenes:
        check_scene(each)
    page = Page(size, background_of(scene), [], [])
    if not (scene.panes or scene.title or scene.caption):
        page.panes.append((Rect(0, 0, *size), scene))
        return page

    width, height = size
    text = max(round(min(width / 76, height / 36)), _SMALLEST_TEXT)
    top = margin = min(text, width // 8) if scene.title or scene.caption else 0
    for words, scale, lines, strength in ((scene.title, 1.5, 1, 1.0), (scene.caption, 1, 5, 0.72)):
        if words:
            place = Rect(margin * 3 // 2, top, width - 3 * margin, 0)
            top += (
                _add_label(page, place, words, round(scale * text), lines, strength, heading=True) + text // 4
            )
    top = min(top, height // 2)
    _add_panes(page, Rect(0, top, width, height - top), scene, scenes, text)
    return page


def background_of(scene: Scene) -> Vector:
    return tuple(min(max(channel, 0.0), 1.0) for channel in rgba(scene.background))


def _add_panes(page: Page, area: Rect, scene: Scene, scenes: list[Scene], text: int) -> None:
    count, words = len(scenes), [pane.label for pane in scene.panes]
    strip = round(2.9 * text) if any(words) else 0
    columns = scene.columns or max(
        range(count, 0, -1), key=lambda n: min(area.width / n, area.height / math.ceil(count / n) - strip)
    )
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    strip = min(strip, area.height // rows // 3)
    width, height = max(area.width // columns, 1), max(area.height // rows - strip, 1)
    height = min(height, math.ceil(_TALLEST_PANE * width)) if count > 1 else height
    top = area.y + (area.height - rows * (height + strip)) // 2
    for index, shown in enumerate(scenes):
        row, column = divmod(index, columns)
        left = (area.width - width * min(columns, count - row * columns)) // 2
        rect = Rect(left + column * width, top + row * (height + strip), width, height)
        page.panes.append((rect, shown))
        if words and words[index] and width > text:
            place = Rect(rect.x + text // 4, rect.y + height + text // 6, width - text // 2, 0)
            _add_label(page, place, words[index], text, 2, 0.95, heading=False)


def _add_label(
    page: Page, place: Rect, words: str, size: int, lines: int, strength: float, heading: bool
) -> int:
    """Returns the label's height."""
    from viewer.rendering.lettering import lettering  # Pillow is slow to import

    coverage = lettering(words, size, place.width, lines, bold=heading and lines == 1, centered=not heading)
    red, green, blue, _ = page.background
    ink = (0.0, 0.0, 0.0) if 0.3 * red + 0.6 * green + 0.1 * blue > 0.55 else (1.0, 1.0, 1.0)
    page.labels.append(Label(place._replace(height=len(coverage.data)), coverage, (*ink, strength)))
    return len(coverage.data)
