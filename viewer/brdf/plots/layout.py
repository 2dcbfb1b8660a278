"""Arranging panels: a row of curves that all models share, and then each model's pictures."""

import io
import textwrap
from collections.abc import Callable, Sequence

from matplotlib.figure import Figure, SubFigure

from viewer.brdf.model import Model
from viewer.brdf.plots import curves, lobe, pictures, style

_CURVES: dict[str, Callable[..., None]] = {
    "polar": curves.polar,
    "albedo": curves.albedo_curves,
    "fresnel": curves.fresnel,
}
_PICTURES = {
    "lobe": (lobe.lobe, "Lobe"),
    "sphere": (pictures.sphere, "Lit sphere"),
    "slice": (pictures.half_difference_slice, "Half-angle/difference slice"),
}
_WIDE = {"polar": 1.5, "lobe": 1.5}  # against the other panels
_PANEL_INCHES = 3.3
_MOST_COLUMNS = 4
_NOTEBOOK_DPI = 80
_LETTERS_PER_INCH = 14


class _Sheet(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only once pyplot is in use."""
        stream = io.BytesIO()
        with style.styled(style.ON_LIGHT):
            self.savefig(stream, format="png", dpi=_NOTEBOOK_DPI)
        return stream.getvalue()


def figure_of(models: Sequence[Model], kinds: Sequence[str], view: style.PlotOptions) -> Figure:
    shared = [kind for kind in kinds if kind in _CURVES]
    own = [kind for kind in kinds if kind in _PICTURES]
    cells = [(kind, model) for model in models for kind in own]
    columns = len(own) if len(own) > 1 else min(len(cells), _MOST_COLUMNS)
    rows = [cells[start : start + columns] for start in range(0, len(cells), columns or 1)]

    width = max(_width(shared), _width([kind for kind, _ in rows[0]]) if rows else 0)
    heights = [1.08 if len(models) > 1 else 0.95] * bool(shared) + [1.0] * len(rows)
    inches = _PANEL_INCHES * (1.4 if width < 2 and len(heights) == 1 else 1)
    size = inches * (width + 0.3 * (len(kinds) == len(shared) == width == 1)), inches * sum(heights) + 0.3
    figure = _Sheet(size, dpi=130, layout="constrained")
    figure.get_layout_engine().set(w_pad=0.1, h_pad=0.08)  # type: ignore[union-attr, call-arg]
    if len(models) == 1:
        figure.suptitle(models[0].name, fontsize=14, fontweight="bold")
    bands = list(figure.subfigures(len(heights), squeeze=False, height_ratios=heights).flat)
    if shared:
        _curve_row(bands.pop(0), shared, models, view)
    for band, row in zip(bands, rows, strict=True):
        ratios = [_WIDE.get(kind, 1) for kind, _ in rows[0]]
        panels = band.subplots(1, columns, squeeze=False, width_ratios=ratios)[0]
        for index, axes in enumerate(panels):
            if index >= len(row) or (row[index][1].declaration.is_ideal and row[index][0] != "sphere"):
                axes.set_axis_off()
                continue
            kind, model = row[index]
            draw, title = _PICTURES[kind]
            draw(axes, model, view)
            axes.set_anchor("N")
            axes.set_title(textwrap.fill(model.name, 34) if len(models) > 1 else title)
    return figure


def _width(kinds: Sequence[str]) -> float:
    return sum(_WIDE.get(kind, 1.0) for kind in kinds)


def _curve_row(
    band: SubFigure, kinds: Sequence[str], models: Sequence[Model], view: style.PlotOptions
) -> None:
    panels = band.subplots(1, len(kinds), squeeze=False, width_ratios=[_WIDE.get(kind, 1) for kind in kinds])
    for axes, kind in zip(panels[0], kinds, strict=True):
        _CURVES[kind](axes, models, view)
    if len(models) > 1:
        fitting = int(_LETTERS_PER_INCH * band.figure.get_figwidth()) // (
            max(len(m.name) for m in models) + 8
        )
        band.legend(*curves.legend(models, view), loc="outside lower center", ncols=max(fitting, 1))
