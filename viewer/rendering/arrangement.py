"""Computing a picture's `Layout`: the rectangles of its title, caption, panes, labels and plots.

A pane is one of the side-by-side views of a scene. A shared plot shows several panes together, and a
per-pane plot shows one. Verdicts are a pane's results of the BRDF checks, as text. All lengths are in pixels.
"""

import math
from dataclasses import replace

from viewer.errors import warn
from viewer.gpu.textures import Table
from viewer.rendering.layout import DifferenceCell, Label, Layout, PlotCell, PlottedPane, Rect, Size
from viewer.rendering.text import contrasting_color, line_height, rasterize_text
from viewer.scene.display import PER_PANE_PLOT_KINDS, SHARED_PLOT_KINDS, Plot
from viewer.scene.program import LoadedPrograms
from viewer.scene.scene import Scene, check_panes, check_scene, scene_as_drawn
from viewer.scene.schema.setting import screen_color

_SIDE_PLOT_FRACTIONS = (0.36, 0.56)  # of the area, for plots in one column and in two
_MAX_PLOT_ROW_FRACTION = 0.42  # of the height that a pane shares with a row of plots under it
_MAX_REFERENCE_NAME = 12  # characters; verdicts call a reference pane with a longer name by its number
_MAX_PLOT_ASPECT = 0.9  # height over width
_MIN_FONT_SIZE = 9  # pixels
_MAX_CAPTION_LINES = 8
# A pane's maximum height over width, by `fov_side`. Where the field of view spans the width, more height
# would only separate the label from the object that it names.
_MAX_PANE_ASPECT = {"shorter": 1.1, "vertical": 1.5}
_LONGEST_DIFFERENCE_LABEL = "Difference\nat most 255/255; over 2/255 in 1,000,000 pixels"
_FULL_GRID_BONUS = 1.2  # prefer a grid whose last row is full, unless another's panes are this much larger


class PlotPlacer:
    """A builder of a layout's plot cells.

    A plot that is repeated for every pane goes under each pane. The other plots go beside the panes.
    """

    def __init__(self, layout: Layout, scene: Scene, font_size: int) -> None:
        self.font_size, self._layout, self._scene = font_size, layout, scene
        names = [pane.label.strip().partition("\n")[0] for pane in scene.panes] or [""]
        self._plotted_panes = [PlottedPane(index, name) for index, name in enumerate(names)]
        for index, pane in enumerate(scene.panes):
            if (other := pane.reference) is not None:
                is_short = 0 < len(names[other]) <= _MAX_REFERENCE_NAME
                short_name = names[other] if is_short else f"pane {other + 1}"
                self._plotted_panes[index] = PlottedPane(index, names[index], PlottedPane(other, short_name))
        self._plots_under = [
            plot for plot in scene.plots if plot.kind in PER_PANE_PLOT_KINDS and plot.panes is None
        ]
        has_verdicts = any(plot.kind == "verdicts" for plot in scene.plots)
        verdict_lines = 3 if any(pane.reference for pane in self._plotted_panes) else 2
        self._verdicts_height = verdict_lines * line_height(font_size) if has_verdicts else 0

    def add_beside(self, area: Rect) -> Rect:
        """Add the plots that go beside the panes, and return the part of `area` that is left for the panes.

        If the area is taller than it is wide, the plots go below the panes instead.
        """
        plots: list[tuple[Plot, list[int]]] = []  # each cell's plot, and the panes that it shows
        for plot in self._scene.plots:
            if plot.kind in SHARED_PLOT_KINDS:
                plots.append((plot, self._pane_indices(plot)))
            elif plot.kind in PER_PANE_PLOT_KINDS and plot.panes is not None:
                plots += [(plot, [index]) for index in self._pane_indices(plot)]
        if not plots:
            return area
        columns = 1 if len(plots) <= 2 else 2
        rows, (x, y, width, height) = math.ceil(len(plots) / columns), area
        if width >= height:
            panes_length = round(width * (1 - _SIDE_PLOT_FRACTIONS[columns - 1]))
            plots_height = min(height, round(rows * _MAX_PLOT_ASPECT * (width - panes_length) / columns))
            plots_top = y + (height - plots_height) // 2
            plots_area = Rect(x + panes_length, plots_top, width - panes_length, plots_height)
            cells = _split_into_grid(plots_area, columns, rows)
            area = Rect(x, y, panes_length, height)
        else:
            panes_length = round(height * (1 - _SIDE_PLOT_FRACTIONS[columns - 1]))
            cells = _split_into_grid(Rect(x, y + panes_length, width, height - panes_length), rows, columns)
            area = Rect(x, y, width, panes_length)
        for (plot, panes), rect in zip(plots, cells, strict=False):
            self._add_cell(rect.grown(-self.font_size // 2), plot, panes)
        return area

    def height_under(self, available: Size) -> int:
        """Return the height of the verdicts and plots under a pane, given the space they share with it."""
        _, rows, height = self._grid_under(available)
        return self._verdicts_height + rows * height

    def add_for_pane(self, index: int, pane: Rect, top: int, available_height: int) -> None:
        """Add one pane's plots: the `vectors` plot as an overlay, and its verdicts and other plots under it.

        `top` is the y at which the pane's label ends. The pane and its plots share `available_height`.
        """
        for plot in self._scene.plots:
            if plot.kind == "vectors" and index in self._pane_indices(plot):
                self._add_cell(pane, plot, [index])
            elif plot.kind == "verdicts" and index in self._pane_indices(plot):
                self._add_cell(Rect(pane.x, top, pane.width, self._verdicts_height), plot, [index])
        columns, rows, height = self._grid_under((pane.width, available_height))
        area = Rect(pane.x, top + self._verdicts_height, pane.width, rows * height)
        for plot, rect in zip(self._plots_under, _split_into_grid(area, columns, rows), strict=True):
            self._add_cell(rect, plot, [index])

    def _grid_under(self, available: Size) -> tuple[int, int, int]:
        """Return (columns, rows, row height) for the plots under a pane.

        The plots form one row or one column, whichever makes them larger.
        """
        count, width, height = len(self._plots_under), available[0], available[1] - self._verdicts_height
        height_in_row = min(_MAX_PLOT_ROW_FRACTION * height, _MAX_PLOT_ASPECT * width / max(count, 1))
        height_in_column = min(height / (count + 1), _MAX_PLOT_ASPECT * width)
        if count == 1 or (count and height_in_row >= height_in_column):
            return count, 1, int(height_in_row)
        return 1, count, int(height_in_column)

    def _pane_indices(self, plot: Plot) -> list[int]:
        """Return the indices of the panes that a plot shows, without duplicates."""
        return list(range(len(self._plotted_panes)) if plot.panes is None else dict.fromkeys(plot.panes))

    def _add_cell(self, rect: Rect, plot: Plot, panes: list[int]) -> None:
        """Add a cell for a plot of these panes, unless it has no area or no panes."""
        if min(rect.size) > 0 and panes:
            plotted = [self._plotted_panes[index] for index in panes]
            self._layout.plots.append(PlotCell(rect, plot, plotted, self._scene.camera, self.font_size))


def _split_into_grid(area: Rect, columns: int, rows: int) -> list[Rect]:
    """Split a rectangle into equal cells, and return them in row-major order."""
    width, height = area.width // max(columns, 1), area.height // max(rows, 1)
    return [
        Rect(area.x + column * width, area.y + row * height, width, height)
        for row in range(rows)
        for column in range(columns)
    ]


def build_layout(
    scene: Scene, scenes: list[Scene], size: Size, programs: LoadedPrograms | None = None
) -> Layout:
    """Validate a scene, and lay out a picture of it.

    `scenes` holds the resolved scene of each pane, or only `scene` itself if it has no panes. `programs`
    holds the files of their objects' programs. An invalid scene raises `ViewerError`.
    """
    for pane_scene in scenes:
        check_scene(pane_scene)
    check_panes(scene)
    scenes = list(map(scene_as_drawn, scenes))
    layout = Layout(size, screen_color(scene.background), [], [], programs=programs or {})
    if scene.display.difference and len(scene.panes) != 2:
        warn(f"display.difference: it needs two panes, and the scene has {len(scene.panes) or 'none'}")
    if not (scene.panes or scene.plots or scene.title or scene.caption):
        layout.panes.append((Rect(0, 0, *size), scenes[0]))
        return layout

    width, height = size
    # The font scales with the picture, and is limited by the shorter side of a very wide or very tall one.
    font_size = max(round(min(math.sqrt(width * height) / 54, width / 40, height / 30)), _MIN_FONT_SIZE)
    top = _add_heading(layout, scene, font_size) if scene.title or scene.caption else 0
    placer = PlotPlacer(layout, scene, font_size)
    area = placer.add_beside(Rect(0, top, width, height - top))
    return replace(layout, difference=_add_panes(layout, area, scene, scenes, placer))


def _add_heading(layout: Layout, scene: Scene, font_size: int) -> int:
    """Add the title and the caption, and return their height, which is at most half the picture's."""
    width, height = layout.size
    margin, top = min(font_size * 3 // 2, width // 8), font_size
    for text, size, max_lines, alpha, bold in (
        (scene.title, round(1.5 * font_size), 2, 1.0, True),
        (scene.caption, font_size, _MAX_CAPTION_LINES, 0.78, False),
    ):
        if text and (fitting_lines := (height // 2 - top) // line_height(size)) > 0:
            image = rasterize_text(text, size, width - 2 * margin, min(max_lines, fitting_lines), bold=bold)
            layout.labels.append(_text_label(layout, margin, top, image, alpha))
            top += len(image.data) + font_size // 4
    return min(top, height // 2)


def _add_panes(
    layout: Layout, area: Rect, scene: Scene, scenes: list[Scene], placer: PlotPlacer
) -> DifferenceCell | None:
    """Add the panes as a grid that is centred in `area`, each with its label and plots under it.

    Return the grid's last cell if the scene asks for the difference of its two panes there.
    """
    names = [pane.label for pane in scene.panes] or [""]
    if has_difference := scene.display.difference and len(scene.panes) == 2:
        scenes, names = [*scenes, scenes[0]], [*names, _LONGEST_DIFFERENCE_LABEL]
    count, font_size = len(scenes), placer.font_size
    gap = font_size // 2 if count > 1 and min(area.size) > count * font_size else 0
    aspect_limits = [_MAX_PANE_ASPECT[pane_scene.camera.fov_side] for pane_scene in scenes]
    max_aspect = min(aspect_limits) if count > 1 else math.inf
    area = Rect(area.x + gap, area.y + gap, area.width - gap, area.height - gap)
    estimated_label_height = 3 * font_size if any(names) else 0
    columns = min(scene.columns or _best_column_count(scenes, area, estimated_label_height, placer), count)
    rows = math.ceil(count / columns)
    cell_width, cell_height = max(area.width // columns, 1), max(area.height // rows, 1)
    width = max(cell_width - gap, 1)

    labels = [_rasterize_pane_label(name, font_size, width, cell_height // 3) for name in names]
    label_height = max(sum(len(image.data) for image, _ in label) for label in labels)
    label_height += font_size // 3 if label_height else 0
    plots_height = placer.height_under((width, cell_height - label_height - gap))
    height = max(math.ceil(min(cell_height - label_height - gap - plots_height, max_aspect * width)), 1)
    row_pitch = height + label_height + plots_height + gap
    top = area.y + max(area.height - rows * row_pitch, 0) // 2
    for index, pane_scene in enumerate(scenes):
        row, column = divmod(index, columns)
        left = area.x + max(area.width - cell_width * min(columns, count - row * columns), 0) // 2
        rect = Rect(left + column * cell_width, top + row * row_pitch, width, height)
        if has_difference and index == count - 1:
            return DifferenceCell(rect, font_size, cell_height // 3)
        layout.panes.append((rect, pane_scene))
        layout.labels.extend(_labels_under(layout, rect, labels[index], font_size))
        placer.add_for_pane(index, rect, rect.y + height + label_height, cell_height - label_height - gap)
    return None


def difference_caption(layout: Layout, cell: DifferenceCell, text: str) -> list[Label]:
    """Return the labels that show a text under the difference pane."""
    images = _rasterize_pane_label(text, cell.font_size, cell.rect.width, cell.label_height)
    return _labels_under(layout, cell.rect, images, cell.font_size)


def _labels_under(
    layout: Layout, pane: Rect, images: list[tuple[Table, float]], font_size: int
) -> list[Label]:
    """Return the labels that stack images of text, each with its opacity, under a pane."""
    labels, y = [], pane.y + pane.height + font_size // 6
    for image, alpha in images:
        labels.append(_text_label(layout, pane.x, y, image, alpha))
        y += len(image.data)
    return labels


def _best_column_count(scenes: list[Scene], area: Rect, label_height: int, placer: PlotPlacer) -> int:
    """Return the number of columns of panes that shows their contents largest, favouring a full grid."""
    count = len(scenes)
    is_tall = all(scene.camera.fov_side == "vertical" for scene in scenes)

    def score(columns: int) -> float:
        width_limit = area.width / columns * (_MAX_PANE_ASPECT["vertical"] if is_tall else 1)
        height = area.height / math.ceil(count / columns) - label_height
        size = min(width_limit, height - placer.height_under((area.width // columns, int(height))))
        return size if count % columns else size * _FULL_GRID_BONUS

    return max(range(count, 0, -1), key=score)


def _rasterize_pane_label(text: str, font_size: int, width: int, height: int) -> list[tuple[Table, float]]:
    """Return a pane's label as (image, alpha) pairs, with as many lines as fit in `height`.

    The first line of the text is the pane's name. The rest is drawn smaller and fainter. Each of the two
    wraps to at most two lines.
    """
    name, _, detail = text.strip().partition("\n")
    parts = []
    for part, size, alpha in (
        (name, font_size, 1.0),
        (detail, max(round(0.85 * font_size), _MIN_FONT_SIZE), 0.7),
    ):
        if part and width > font_size and (lines := min(height // line_height(size), 2)) > 0:
            parts.append((rasterize_text(part, size, width, lines, centered=True), alpha))
            height -= len(parts[-1][0].data)
    return parts


def _text_label(layout: Layout, x: int, y: int, image: Table, alpha: float) -> Label:
    """Return the label for an image of text whose top left corner is at (x, y)."""
    height, width = image.data.shape[:2]
    color = (*contrasting_color(layout.background), alpha)
    return Label(Rect(x, y, width, height), image, color)
