"""The panel that draws each kind of plot. What is slow to work out is done here, before any drawing."""

from collections.abc import Callable, Sequence
from functools import partial

from matplotlib.axes import Axes

from viewer import brdf
from viewer.brdf.model import Model, has_fresnel
from viewer.brdf.plots import curves, lobe, pictures, rays, style, verdicts
from viewer.brdf.plots.style import Palette, View
from viewer.brdf.plotting import MAX_MODELS
from viewer.errors import ViewerError
from viewer.plots import profile, vectors
from viewer.plots.request import Named, Request

Panel = Callable[[Axes], None]

# Left, bottom, right and top, in heights of the text.
_NONE, _TITLED, _GRAPH, _SLICE = (0, 0, 0, 0), (0, 0.2, 0, 2.3), (3.2, 3.6, 1.2, 2), (4, 3.4, 1.2, 0.8)
_LEGEND_ROW = 1.5
_LETTERS = 1.6  # in a text's height, along a legend


def panel_of(request: Request, palette: Palette) -> tuple[Panel, tuple[float, ...]]:
    """The panel, and the margins that its axes need."""
    plot, kind = request.plot, request.plot.kind
    if (pane := request.pane) and request.camera:
        if kind == "profile":
            return partial(profile.draw, levels=profile.read(pane.scene, pane.size), palette=palette), (
                0,
                0.5,
                0,
                0.5,
            )
        return partial(
            vectors.draw, found=vectors.read(pane.scene, request.camera, pane.size), plot=plot
        ), _NONE

    models = _models(kind, request.materials)
    view = View(plot.incidence, plot.azimuth, plot.log, False, palette, min(request.size), plot.eye)
    if kind == "verdicts":
        lines = verdicts.of(models[0], request.reference and _model(request.reference))
        return partial(verdicts.draw, lines=lines, palette=palette), _NONE
    if kind in _OWN:
        draw, margins = _OWN[kind]
        return partial(draw, model=models[0], view=view), margins
    draw, margins = _SHARED[kind]
    draw = partial(draw, shares=curves.albedos(models, view)) if kind == "albedo" else draw
    return _with_legend(partial(draw, models=models, view=view), margins, request, models, view)


def _model(named: Named) -> Model:
    model = brdf.load(named[1])
    model.name = named[0] or model.name
    return model


def _models(kind: str, materials: Sequence[Named]) -> list[Model]:
    if not materials:
        raise ViewerError("no object to plot")
    if len(materials) > MAX_MODELS:
        raise ViewerError(f"a plot holds {MAX_MODELS} materials at most: choose its panes")
    models = [_model(each) for each in materials]
    if kind in ("fresnel", "schlick", "rays"):
        models, lack = [each for each in models if has_fresnel(each.declaration)], "no Fresnel term"
    else:
        lack = "an ideal surface: one ray, and no BRDF"
        models = models * any(not each.declaration.is_ideal for each in models)
    if not models:
        raise ViewerError(lack)
    return models


def _with_legend(
    panel: Panel, margins: tuple[float, ...], request: Request, models: list[Model], view: View
) -> tuple[Panel, tuple[float, ...]]:
    if len(request.materials) == 1:
        return panel, margins
    letters = max(int(_LETTERS * request.size[0] / (0.75 * request.text)), 12)
    lines, names = curves.legend(models, view)
    names = [name if len(name) <= letters - 6 else name[: letters - 7] + "…" for name in names]
    rows = -(len(names) // -max(letters // (max(map(len, names)) + 5), 1))

    def draw(axes: Axes) -> None:
        panel(axes)
        axes.set_anchor("S")
        tight = {
            "handlelength": 1,
            "handletextpad": 0.6,
            "columnspacing": 1.2,
            "borderaxespad": 0,
            "borderpad": 0,
        }
        axes.figure.legend(lines, names, loc="lower center", ncols=-(len(names) // -rows), **tight)

    return draw, (margins[0], margins[1] + rows * _LEGEND_ROW + 0.3, *margins[2:])


def _slice(axes: Axes, model: Model, view: View) -> None:
    pictures.half_difference_slice(axes, model, view)
    pictures.light_on_slice(axes, view)
    style.in_degrees(axes, "xy", 45)
    axes.set_ylabel("difference")


_OWN: dict[str, tuple[Callable[..., None], tuple[float, ...]]] = {
    "lobe": (lobe.lobe, _NONE),
    "slice": (_slice, _SLICE),
    "rays": (rays.rays, _NONE),
}
_SHARED: dict[str, tuple[Callable[..., None], tuple[float, ...]]] = {
    "polar": (curves.polar, _TITLED),
    "reciprocity": (partial(curves.polar, swapped=True), _TITLED),
    "albedo": (curves.albedo_curves, _GRAPH),
    "fresnel": (curves.fresnel, _GRAPH),
    "schlick": (partial(curves.fresnel, schlick=True), _GRAPH),
}
