"""Laying out a BRDF figure: one row of curve panels shared by all models, then each model's image panels."""

import io
import textwrap
from collections.abc import Callable, Sequence

from matplotlib.figure import Figure, SubFigure

from viewer.brdf.model import Model
from viewer.brdf.plots import curves, images, lobe, style

_CURVE_PANELS: dict[str, Callable[..., None]] = {
    "polar": curves.draw_polar,
    "albedo": curves.draw_albedo,
    "fresnel": curves.draw_fresnel,
}
_IMAGE_PANELS = {
    "lobe": (lobe.draw_lobe, "Lobe"),
    "sphere": (images.draw_sphere, "Lit sphere"),
    "slice": (images.draw_half_difference_slice, "Half-angle/difference slice"),
}
_RELATIVE_WIDTHS = {"polar": 1.5, "lobe": 1.5}  # any other panel has width 1
_PANEL_INCHES = 3.3
_MAX_COLUMNS = 4
_NOTEBOOK_DPI = 80
_CHARACTERS_PER_INCH = 14  # for estimating the width of a legend


class _NotebookFigure(Figure):
    """A figure that displays itself in a notebook, which a plain `Figure` does only once pyplot is in use."""

    def _repr_png_(self) -> bytes:
        """Return the figure as a PNG, for IPython."""
        stream = io.BytesIO()
        with style.plot_style(style.LIGHT_PALETTE):
            self.savefig(stream, format="png", dpi=_NOTEBOOK_DPI)
        return stream.getvalue()


def build_figure(models: Sequence[Model], kinds: Sequence[str], options: style.PlotOptions) -> Figure:
    """Create a figure of the right size, and draw the panels named in `kinds` for all models."""
    curve_kinds = [kind for kind in kinds if kind in _CURVE_PANELS]
    image_kinds = [kind for kind in kinds if kind in _IMAGE_PANELS]
    cells = [(kind, model) for model in models for kind in image_kinds]
    columns = len(image_kinds) if len(image_kinds) > 1 else min(len(cells), _MAX_COLUMNS)
    rows = [cells[start : start + columns] for start in range(0, len(cells), columns or 1)]

    width = max(_row_width(curve_kinds), _row_width([kind for kind, _ in rows[0]]) if rows else 0)
    heights = [1.0] * len(rows)
    if curve_kinds:
        heights.insert(0, 1.08 if len(models) > 1 else 0.95)  # several models need room for a legend
    inches = _PANEL_INCHES * (1.4 if width < 2 and len(heights) == 1 else 1)  # a lone panel is enlarged
    is_lone_graph = not image_kinds and width == 1
    size = inches * (width + (0.3 if is_lone_graph else 0)), inches * sum(heights) + 0.3
    figure = _NotebookFigure(size, dpi=130, layout="constrained")
    figure.get_layout_engine().set(w_pad=0.1, h_pad=0.08)  # type: ignore[union-attr, call-arg]
    if len(models) == 1:
        figure.suptitle(models[0].name, fontsize=14, fontweight="bold")
    subfigures = list(figure.subfigures(len(heights), squeeze=False, height_ratios=heights).flat)
    if curve_kinds:
        _draw_curve_row(subfigures.pop(0), curve_kinds, models, options)
    for subfigure, row in zip(subfigures, rows, strict=True):
        ratios = [_RELATIVE_WIDTHS.get(kind, 1) for kind, _ in rows[0]]
        panels = subfigure.subplots(1, columns, squeeze=False, width_ratios=ratios)[0]
        for index, axes in enumerate(panels):
            if index >= len(row) or (row[index][1].declaration.is_ideal and row[index][0] != "sphere"):
                axes.set_axis_off()
                continue
            kind, model = row[index]
            draw, title = _IMAGE_PANELS[kind]
            draw(axes, model, options)
            axes.set_anchor("N")
            axes.set_title(textwrap.fill(model.name, 34) if len(models) > 1 else title)
    return figure


def _row_width(kinds: Sequence[str]) -> float:
    """Return the width of a row of panels, in units of a standard panel."""
    return sum(_RELATIVE_WIDTHS.get(kind, 1.0) for kind in kinds)


def _draw_curve_row(
    subfigure: SubFigure, kinds: Sequence[str], models: Sequence[Model], options: style.PlotOptions
) -> None:
    """Draw the curve panels side by side, with a legend below them if there are several models."""
    ratios = [_RELATIVE_WIDTHS.get(kind, 1) for kind in kinds]
    panels = subfigure.subplots(1, len(kinds), squeeze=False, width_ratios=ratios)
    for axes, kind in zip(panels[0], kinds, strict=True):
        _CURVE_PANELS[kind](axes, models, options)
    if len(models) > 1:
        entry_length = max(len(model.name) for model in models) + 8  # in characters, with the colour sample
        legend_columns = int(_CHARACTERS_PER_INCH * subfigure.figure.get_figwidth()) // entry_length
        subfigure.legend(
            *curves.legend_entries(models, options), loc="outside lower center", ncols=max(legend_columns, 1)
        )
