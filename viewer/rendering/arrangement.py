"""Laying a picture out: its title, its caption, its panes with their labels, and its plots."""

import math

from viewer.gpu.textures import Table
from viewer.rendering.layout import Label, Layout, PlotCell, Rect, Size, Subject
from viewer.rendering.lettering import ink_on, lettering, line_height
from viewer.scene.plot import OWN, SHARED, Plot
from viewer.scene.scene import Scene, check_panes, check_scene
from viewer.scene.schema.setting import screen_color

_BESIDE = (0.36, 0.56)  # of the picture, for plots in one column and in two
_UNDER = 0.42  # of a pane's room, at most, for one row of plots
_BRIEF = 12  # letters of a name that another pane's verdicts have room for
_TALLEST = 0.9  # a plot's height, in its widths
_SMALLEST_TEXT = 9  # pixels
_CAPTION_LINES = 8
# A pane's greatest height in widths, by `fov_side`. Where the view spans the width, more height would only
# part the label from what it names.
_TALLEST_PANE = {"shorter": 1.1, "vertical": 1.5}
_FULL_GRID_BONUS = 1.2  # a grid with no gap in its last row wins against panes this much larger


class PlotCells:
    """Adds cells to a layout. A pane's own plot goes under it if every pane has one, and else beside."""

    def __init__(self, layout: Layout, scene: Scene, text: int) -> None:
        self.text, self._layout, self._scene = text, layout, scene
        names = [pane.label.strip().partition("\n")[0] for pane in scene.panes] or [""]
        self._subjects = [Subject(index, name) for index, name in enumerate(names)]
        for index, pane in enumerate(scene.panes):
            if (other := pane.reference) is not None:
                brief = names[other] if 0 < len(names[other]) <= _BRIEF else f"pane {other + 1}"
                self._subjects[index] = Subject(index, names[index], Subject(other, brief))
        self._under = [plot for plot in scene.plots if plot.kind in OWN and plot.panes is None]
        has_verdicts = any(plot.kind == "verdicts" for plot in scene.plots)
        self._verdicts_height = (
            has_verdicts * (2 + any(each.reference for each in self._subjects)) * line_height(text)
        )

    def add_beside(self, area: Rect) -> Rect:
        """Returns what is left for the panes. In an upright picture the plots go below them."""
        wanted = [
            (plot, panes)
            for plot in self._scene.plots
            if plot.kind in SHARED or (plot.kind in OWN and plot.panes is not None)
            for panes in ([self._panes(plot)] if plot.kind in SHARED else [[i] for i in self._panes(plot)])
        ]
        if not wanted:
            return area
        columns = 1 if len(wanted) <= 2 else 2
        rows, (x, y, width, height) = math.ceil(len(wanted) / columns), area
        if width >= height:
            kept = round(width * (1 - _BESIDE[columns - 1]))
            used = min(height, round(rows * _TALLEST * (width - kept) / columns))
            cells = _grid(Rect(x + kept, y + (height - used) // 2, width - kept, used), columns, rows)
            area = Rect(x, y, kept, height)
        else:
            kept = round(height * (1 - _BESIDE[columns - 1]))
            cells = _grid(Rect(x, y + kept, width, height - kept), rows, columns)
            area = Rect(x, y, width, kept)
        for (plot, panes), rect in zip(wanted, cells, strict=False):
            self._add(rect.grown(-self.text // 2), plot, panes)
        return area

    def height_under(self, room: Size) -> int:
        """What a pane's plots take of the room that it shares with them."""
        _, rows, height = self._shape_under(room)
        return self._verdicts_height + rows * height

    def add_for_pane(self, index: int, pane: Rect, top: int, room: int) -> None:
        """`top` is where its label ends."""
        for plot in self._scene.plots:
            if plot.kind == "vectors" and index in self._panes(plot):
                self._add(pane, plot, [index])
            elif plot.kind == "verdicts" and index in self._panes(plot):
                self._add(Rect(pane.x, top, pane.width, self._verdicts_height), plot, [index])
        columns, rows, height = self._shape_under((pane.width, room))
        area = Rect(pane.x, top + self._verdicts_height, pane.width, rows * height)
        for plot, rect in zip(self._under, _grid(area, columns, rows), strict=True):
            self._add(rect, plot, [index])

    def _shape_under(self, room: Size) -> tuple[int, int, int]:
        """Columns, rows and a row's height: one row or one column, whichever makes the plots larger."""
        count, width, height = len(self._under), room[0], room[1] - self._verdicts_height
        in_row = min(_UNDER * height, _TALLEST * width / max(count, 1))
        in_column = min(height / (count + 1), _TALLEST * width)
        if count == 1 or (count and in_row >= in_column):
            return count, 1, int(in_row)
        return 1, count, int(in_column)

    def _panes(self, plot: Plot) -> list[int]:
        return list(range(len(self._subjects)) if plot.panes is None else dict.fromkeys(plot.panes))

    def _add(self, rect: Rect, plot: Plot, panes: list[int]) -> None:
        if min(rect.size) > 0 and panes:
            subjects = [self._subjects[index] for index in panes]
            self._layout.plots.append(PlotCell(rect, plot, subjects, self._scene.camera, self.text))


def _grid(area: Rect, columns: int, rows: int) -> list[Rect]:
    width, height = area.width // max(columns, 1), area.height // max(rows, 1)
    return [
        Rect(area.x + column * width, area.y + row * height, width, height)
        for row in range(rows)
        for column in range(columns)
    ]


def layout_of(scene: Scene, scenes: list[Scene], size: Size) -> Layout:
    """`scenes` has one for each of the scene's panes, or else is the scene alone."""
    for each in scenes:
        check_scene(each)
    check_panes(scene)
    layout = Layout(size, screen_color(scene.background), [], [])
    if not (scene.panes or scene.plots or scene.title or scene.caption):
        layout.panes.append((Rect(0, 0, *size), scene))
        return layout

    width, height = size
    text = max(round(min(math.sqrt(width * height) / 54, width / 40, height / 30)), _SMALLEST_TEXT)
    top = _add_heading(layout, scene, text) if scene.title or scene.caption else 0
    cells = PlotCells(layout, scene, text)
    _add_panes(layout, cells.add_beside(Rect(0, top, width, height - top)), scene, scenes, cells)
    return layout


def _add_heading(layout: Layout, scene: Scene, text: int) -> int:
    """Returns its height, which is at most half the layout's."""
    width, height = layout.size
    margin, top = min(text * 3 // 2, width // 8), text
    for string, size, lines, strength, bold in (
        (scene.title, round(1.5 * text), 2, 1.0, True),
        (scene.caption, text, _CAPTION_LINES, 0.78, False),
    ):
        if string and (room := (height // 2 - top) // line_height(size)) > 0:
            picture = lettering(string, size, width - 2 * margin, min(lines, room), bold=bold)
            top += _add_label(layout, margin, top, picture, strength) + text // 4
    return min(top, height // 2)


def _add_panes(layout: Layout, area: Rect, scene: Scene, scenes: list[Scene], cells: PlotCells) -> None:
    count, text = len(scenes), cells.text
    gap = text // 2 if count > 1 and min(area.size) > count * text else 0
    tallest = min(_TALLEST_PANE[each.camera.fov_side] for each in scenes) if count > 1 else math.inf
    names = [pane.label for pane in scene.panes] or [""]
    area = Rect(area.x + gap, area.y + gap, area.width - gap, area.height - gap)
    columns = min(scene.columns or _best_columns(scenes, area, 3 * text * any(names), cells), count)
    rows = math.ceil(count / columns)
    step, room = max(area.width // columns, 1), max(area.height // rows, 1)
    width = max(step - gap, 1)

    labels = [_pane_label(each, text, width, room // 3) for each in names]
    strip = max(sum(len(picture.data) for picture, _ in label) for label in labels)
    strip += text // 3 if strip else 0
    under = cells.height_under((width, room - strip - gap))
    height = max(math.ceil(min(room - strip - gap - under, tallest * width)), 1)
    pitch = height + strip + under + gap
    top = area.y + max(area.height - rows * pitch, 0) // 2
    for index, shown in enumerate(scenes):
        row, column = divmod(index, columns)
        left = area.x + max(area.width - step * min(columns, count - row * columns), 0) // 2
        rect = Rect(left + column * step, top + row * pitch, width, height)
        layout.panes.append((rect, shown))
        y = rect.y + height + text // 6
        for picture, strength in labels[index]:
            y += _add_label(layout, rect.x, y, picture, strength)
        cells.add_for_pane(index, rect, rect.y + height + strip, room - strip - gap)


def _best_columns(scenes: list[Scene], area: Rect, strip: int, cells: PlotCells) -> int:
    """The number that shows the panes' contents largest."""
    count = len(scenes)
    is_tall = all(each.camera.fov_side == "vertical" for each in scenes)

    def merit(columns: int) -> float:
        across = area.width / columns * (_TALLEST_PANE["vertical"] if is_tall else 1)
        height = area.height / math.ceil(count / columns) - strip
        size = min(across, height - cells.height_under((area.width // columns, int(height))))
        return size if count % columns else size * _FULL_GRID_BONUS

    return max(range(count, 0, -1), key=merit)


def _pane_label(string: str, text: int, width: int, height: int) -> list[tuple[Table, float]]:
    """Its first line, then the rest smaller and fainter, as far as `height` allows. Each with its alpha."""
    name, _, detail = string.strip().partition("\n")
    parts = []
    for part, size, strength in ((name, text, 1.0), (detail, max(round(0.85 * text), _SMALLEST_TEXT), 0.7)):
        if part and width > text and (lines := min(height // line_height(size), 2)) > 0:
            parts.append((lettering(part, size, width, lines, centered=True), strength))
            height -= len(parts[-1][0].data)
    return parts


def _add_label(layout: Layout, x: int, y: int, picture: Table, strength: float) -> int:
    """Returns the label's height."""
    height, width = picture.data.shape[:2]
    layout.labels.append(Label(Rect(x, y, width, height), picture, (*ink_on(layout.background), strength)))
    return height
