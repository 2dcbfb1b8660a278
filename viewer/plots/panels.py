"""Preparing the panel for each kind of plot: a function that draws it on matplotlib axes.

Slow work, such as rendering and integration, happens here, before any drawing. A "pane" is one of the
viewports in a comparison. An em is the font size.
"""

import copy
import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from viewer import brdf
from viewer.brdf.model import Model
from viewer.brdf.plots import curves, images, lobe, rays, style, verdicts
from viewer.brdf.plots.style import LUMINANCE_WEIGHTS, Palette, PlotOptions
from viewer.brdf.plotting import MAX_MODELS, can_plot
from viewer.errors import ViewerError
from viewer.gpu.headless import headless
from viewer.plots import vectors
from viewer.plots.request import LabeledMaterial, PaneCopy, PlotRequest
from viewer.rendering.layout import Layout, Rect
from viewer.rendering.pipeline import shared_pipeline
from viewer.scene.display import SHARED_PLOT_KINDS, without_overlays
from viewer.scene.schema.setting import screen_color
from viewer.scenefile.programs import load_programs

Panel = Callable[[Axes], None]
Margins = tuple[float, ...]  # left, bottom, right and top, in ems

_NO_MARGINS = (0, 0, 0, 0)
_TITLE_MARGINS = (0, 0.2, 0, 2.3)
_GRAPH_MARGINS = (3.2, 3.6, 1.2, 2)
_LEGEND_ROW_HEIGHT = 1.5  # in ems
_CHARACTERS_PER_EM = 1.6  # for estimating the width of a legend
_LEGEND_STYLE = {
    "handlelength": 1,
    "handletextpad": 0.6,
    "columnspacing": 1.2,
    "borderaxespad": 0,
    "borderpad": 0,
}
_FRESNEL_KINDS = ("fresnel", "schlick", "rays")  # these need a Fresnel term; the others need a finite BRDF


def _draw_slice(axes: Axes, model: Model, options: PlotOptions) -> None:
    """Draw the half/difference slice with the light's contour on it, and ticks that suit a small panel."""
    images.draw_half_difference_slice(axes, model, options)
    images.draw_incidence_contour(axes, options)
    style.set_degree_ticks(axes, "xy", 45)
    axes.set_ylabel("difference")


def _middle_row_luminance(pane: PaneCopy) -> np.ndarray:
    """Render a pane without overlays, and return the luminance of its middle row of pixels, from 0 to 255."""
    scene, size = copy.copy(pane.scene), pane.size
    scene.display = without_overlays(scene.display, keeps_term=True)
    layout = Layout(
        size,
        screen_color(scene.background),
        [(Rect(0, 0, *size), scene)],
        [],
        programs=load_programs([scene]),
    )
    pixels = headless().run(lambda: shared_pipeline().render_to_array(layout, 0, floats=True))
    return 255 * pixels[size[1] // 2, :, :3].clip(0, 1) @ LUMINANCE_WEIGHTS


def _draw_profile(axes: Axes, levels: np.ndarray, palette: Palette) -> None:
    """Draw a scanline's luminance, with each level directly below its column of the pane.

    The axes are as wide as the pane, so the tick labels go inside them.
    """
    columns = np.arange(len(levels)) + 0.5
    axes.fill_between(columns, levels, color=palette.gray, alpha=0.1, linewidth=0)
    axes.plot(columns, levels, color=palette.gray)
    for level in (0, 128, 255):
        axes.axhline(level, color=palette.grid, linewidth=0.8)
        axes.text(1, level + 3, str(level), color=palette.muted, fontsize=8.5, va="bottom")
    axes.set(xlim=(0, len(levels)), ylim=(-2, 285))
    axes.set_axis_off()


_PANELS: dict[str, tuple[Callable[..., None], Margins]] = {
    "polar": (curves.draw_polar, _TITLE_MARGINS),
    "reciprocity": (partial(curves.draw_polar, swapped=True), _TITLE_MARGINS),
    "albedo": (curves.draw_albedo, _GRAPH_MARGINS),
    "fresnel": (curves.draw_fresnel, _GRAPH_MARGINS),
    "schlick": (partial(curves.draw_fresnel, schlick=True), _GRAPH_MARGINS),
    "lobe": (lobe.draw_lobe, _NO_MARGINS),
    "slice": (_draw_slice, (4, 3.4, 1.2, 0.8)),
    "rays": (rays.draw_rays, _NO_MARGINS),
    "profile": (_draw_profile, (0, 0.5, 0, 0.5)),
    "verdicts": (verdicts.draw_verdicts, _NO_MARGINS),
    "vectors": (vectors.draw_vectors, _NO_MARGINS),
}


def prepare_panel(request: PlotRequest, palette: Palette) -> tuple[Panel, Margins]:
    """Compute a plot's data, and return the function that draws it and the margins that its axes need.

    A plot with nothing to show, such as a mirror's lobe, raises `ViewerError`.
    """
    plot, kind = request.plot, request.plot.kind
    draw, margins = _PANELS[kind]
    if request.pane and kind == "profile":
        return partial(draw, levels=_middle_row_luminance(request.pane), palette=palette), margins
    if request.pane:
        return partial(draw, probed=vectors.probe_vectors(request.pane), plot=plot), margins

    models = _load_models(kind, request.materials)
    if kind == "verdicts":
        lines = verdicts.compute_verdicts(models[0], request.reference and _load_model(request.reference))
        return partial(draw, lines=lines, palette=palette), margins
    options = PlotOptions(plot.incidence, plot.azimuth, plot.log, False, palette, min(request.size), plot.eye)
    if kind not in SHARED_PLOT_KINDS:
        return partial(draw, model=models[0], options=options), margins
    if kind == "albedo":
        draw = partial(draw, albedo_values=curves.sample_albedos(models, options))
    panel = partial(draw, models=models, options=options)
    if len(models) == 1:
        return panel, margins
    handles, names = curves.legend_entries(models, options)
    return _with_legend(panel, margins, handles, names, request.size[0] / request.font_size)


def replace_surrogates(text: str) -> str:
    """Replace lone surrogates, which stand for undecodable bytes in a file name, with question marks."""
    return text.encode(errors="replace").decode()


def _load_model(labeled: LabeledMaterial) -> Model:
    """Load a material's BRDF, named by its label if it has one."""
    label, material = labeled
    model = brdf.load(material)
    model.name = replace_surrogates(label or model.name)
    return model


def _load_models(kind: str, materials: Sequence[LabeledMaterial]) -> list[Model]:
    """Load the models for a plot, raising `ViewerError` if there are too many or none can be plotted.

    A model with nothing to show keeps its position and colour in the legend, labelled "none for NAME".
    """
    if not materials:
        raise ViewerError("no object to plot")
    if len(materials) > MAX_MODELS:
        raise ViewerError(f"a plot holds {MAX_MODELS} materials at most: choose its panes")
    models = [_load_model(material) for material in materials]
    is_fresnel = kind in _FRESNEL_KINDS
    unplottable = [model for model in models if not can_plot("fresnel" if is_fresnel else kind, model)]
    if unplottable == models:
        raise ViewerError("no Fresnel term" if is_fresnel else "an ideal surface: no BRDF")
    for model in unplottable:
        model.name = f"none for {model.name}"
    return models


def _with_legend(
    panel: Panel, margins: Margins, handles: list[Line2D], names: list[str], width: float
) -> tuple[Panel, Margins]:
    """Return the panel with a legend below it, and margins that make room for that. `width` is in ems."""
    max_characters = max(int(_CHARACTERS_PER_EM * width), 12)
    # An entry's colour sample and spacing take up about five characters.
    names = [name if len(name) <= max_characters - 6 else name[: max_characters - 7] + "…" for name in names]
    rows = math.ceil(len(names) / max(max_characters // (max(map(len, names)) + 5), 1))

    def draw(axes: Axes) -> None:
        panel(axes)
        axes.set_anchor("S")
        axes.figure.legend(
            handles, names, loc="lower center", ncols=math.ceil(len(names) / rows), **_LEGEND_STYLE
        )

    return draw, (margins[0], margins[1] + rows * _LEGEND_ROW_HEIGHT + 0.3, *margins[2:])
