"""The panel that draws each kind of plot. What is slow to work out is done here, before any drawing."""

import copy
import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from viewer import brdf
from viewer.brdf.model import Model
from viewer.brdf.plots import curves, lobe, pictures, rays, style, verdicts
from viewer.brdf.plots.style import LUMINANCE, Palette, PlotOptions
from viewer.brdf.plotting import MAX_MODELS, shows
from viewer.errors import ViewerError
from viewer.gpu.headless import headless
from viewer.plots import vectors
from viewer.plots.request import Named, PaneView, Request
from viewer.rendering.layout import Layout, Rect
from viewer.rendering.pipeline import shared_pipeline
from viewer.scene.display import bare
from viewer.scene.plot import SHARED
from viewer.scene.schema.setting import screen_color

Panel = Callable[[Axes], None]
Margins = tuple[float, ...]  # left, bottom, right and top, in heights of the text

_NONE, _TITLED, _GRAPH = (0, 0, 0, 0), (0, 0.2, 0, 2.3), (3.2, 3.6, 1.2, 2)
_LEGEND_ROW = 1.5
_LETTERS = 1.6  # in a text's height, along a legend
_TIGHT = {"handlelength": 1, "handletextpad": 0.6, "columnspacing": 1.2, "borderaxespad": 0, "borderpad": 0}
_OF_FRESNEL = ("fresnel", "schlick", "rays")  # the rest are of the BRDF


def _slice(axes: Axes, model: Model, view: PlotOptions) -> None:
    pictures.half_difference_slice(axes, model, view)
    pictures.light_on_slice(axes, view)
    style.in_degrees(axes, "xy", 45)
    axes.set_ylabel("difference")


def _middle_row(pane: PaneView) -> np.ndarray:
    """0 to 255, for each column of the pane, without its lines and markers."""
    scene, size = copy.copy(pane.scene), pane.size
    scene.display = bare(scene.display, keeps_term=True)
    layout = Layout(size, screen_color(scene.background), [(Rect(0, 0, *size), scene)], [])
    pixels = headless().run(lambda: shared_pipeline().pixels(layout, 0, floats=True))
    return 255 * pixels[size[1] // 2, :, :3].clip(0, 1) @ LUMINANCE


def _draw_profile(axes: Axes, levels: np.ndarray, palette: Palette) -> None:
    """Each level lies under its own column. The axes are as wide as the pane, so their numbers are inside."""
    columns = np.arange(len(levels)) + 0.5
    axes.fill_between(columns, levels, color=palette.grey, alpha=0.1, linewidth=0)
    axes.plot(columns, levels, color=palette.grey)
    for level in (0, 128, 255):
        axes.axhline(level, color=palette.grid, linewidth=0.8)
        axes.text(1, level + 3, str(level), color=palette.faint, fontsize=8.5, va="bottom")
    axes.set(xlim=(0, len(levels)), ylim=(-2, 285))
    axes.set_axis_off()


_PANELS: dict[str, tuple[Callable[..., None], Margins]] = {
    "polar": (curves.polar, _TITLED),
    "reciprocity": (partial(curves.polar, swapped=True), _TITLED),
    "albedo": (curves.albedo_curves, _GRAPH),
    "fresnel": (curves.fresnel, _GRAPH),
    "schlick": (partial(curves.fresnel, schlick=True), _GRAPH),
    "lobe": (lobe.lobe, _NONE),
    "slice": (_slice, (4, 3.4, 1.2, 0.8)),
    "rays": (rays.rays, _NONE),
    "profile": (_draw_profile, (0, 0.5, 0, 0.5)),
    "verdicts": (verdicts.draw, _NONE),
    "vectors": (vectors.draw, _NONE),
}


def panel_of(request: Request, palette: Palette) -> tuple[Panel, Margins]:
    """The panel, and the margins that its axes need."""
    plot, kind = request.plot, request.plot.kind
    draw, margins = _PANELS[kind]
    if request.pane and kind == "profile":
        return partial(draw, levels=_middle_row(request.pane), palette=palette), margins
    if request.pane:
        return partial(draw, found=vectors.read(request.pane), plot=plot), margins

    models = _models(kind, request.materials)
    if kind == "verdicts":
        lines = verdicts.of(models[0], request.reference and _model(request.reference))
        return partial(draw, lines=lines, palette=palette), margins
    view = PlotOptions(plot.incidence, plot.azimuth, plot.log, False, palette, min(request.size), plot.eye)
    if kind not in SHARED:
        return partial(draw, model=models[0], view=view), margins
    if kind == "albedo":
        draw = partial(draw, shares=curves.albedos(models, view))
    panel = partial(draw, models=models, view=view)
    if len(models) == 1:
        return panel, margins
    return _with_legend(panel, margins, *curves.legend(models, view), request.size[0] / request.text)


def plain(text: str) -> str:
    """A file's name may hold bytes that are no characters."""
    return text.encode(errors="replace").decode()


def _model(named: Named) -> Model:
    model = brdf.load(named[1])
    model.name = plain(named[0] or model.name)
    return model


def _models(kind: str, materials: Sequence[Named]) -> list[Model]:
    """One that has nothing to show keeps its place and its colour, and the legend says so."""
    if not materials:
        raise ViewerError("no object to plot")
    if len(materials) > MAX_MODELS:
        raise ViewerError(f"a plot holds {MAX_MODELS} materials at most: choose its panes")
    models = [_model(each) for each in materials]
    is_fresnel = kind in _OF_FRESNEL
    lacking = [each for each in models if not shows("fresnel" if is_fresnel else kind, each)]
    if lacking == models:
        raise ViewerError("no Fresnel term" if is_fresnel else "an ideal surface: no BRDF")
    for model in lacking:
        model.name = f"none for {model.name}"
    return models


def _with_legend(
    panel: Panel, margins: Margins, lines: list[Line2D], names: list[str], width: float
) -> tuple[Panel, Margins]:
    """`width` is in heights of the text."""
    letters = max(int(_LETTERS * width), 12)
    names = [name if len(name) <= letters - 6 else name[: letters - 7] + "…" for name in names]
    rows = math.ceil(len(names) / max(letters // (max(map(len, names)) + 5), 1))

    def draw(axes: Axes) -> None:
        panel(axes)
        axes.set_anchor("S")
        axes.figure.legend(lines, names, loc="lower center", ncols=math.ceil(len(names) / rows), **_TIGHT)

    return draw, (margins[0], margins[1] + rows * _LEGEND_ROW + 0.3, *margins[2:])
