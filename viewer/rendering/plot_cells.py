"""Finding room for a scene's plots: beside all the panes, under each, or over it."""

import math

from viewer.rendering.layout import Layout, PlotCell, Rect, Size, Subject
from viewer.rendering.lettering import line_height
from viewer.scene.plot import OWN, SHARED, Plot
from viewer.scene.scene import Scene

_BESIDE = (0.36, 0.56)  # of the picture, for plots in one column and in two
_UNDER = 0.42  # of a pane's room, at most, for one row of plots
_BRIEF = 12  # letters of a name that another pane's verdicts have room for
_TALLEST = 0.9  # a plot's height, in its widths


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
