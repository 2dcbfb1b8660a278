"""Plots of one or several models, as PNG or SVG."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from viewer.brdf.loading import ModelLike, load
from viewer.brdf.model import Model, has_fresnel
from viewer.errors import ViewerError
from viewer.files import PathLike, writing
from viewer.scene.plot import STEEPEST
from viewer.scene.schema.arguments import number, one_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = ("polar", "albedo", "fresnel", "lobe", "sphere", "slice")
MAX_MODELS = 8
_FORMATS = (".png", ".svg", ".pdf")


def plot(
    models: ModelLike | Sequence[ModelLike] | Mapping[str, ModelLike],
    path: PathLike | None = None,
    *,
    kind: str | Sequence[str] = "all",
    incidence: float = 45.0,
    azimuth: float = 0.0,
    log: bool = False,
) -> Figure:
    """A matplotlib figure, which is also written to `path` if there is one. A dict's keys are labels.

    `kind` is "polar", "albedo", "fresnel", "lobe", "sphere" or "slice", a list of them, or "all".
    The light's angles are in degrees. `log` gives lobes a logarithmic radius.
    """
    if path is not None and Path(path).suffix.lower() not in _FORMATS:
        raise ViewerError(f"{path}: a plot's name ends in {', '.join(_FORMATS[:-1])} or {_FORMATS[-1]}")
    loaded = _labelled(models)
    kinds = _kinds(kind, loaded)

    from viewer.brdf.plots import layout, style

    studio = all("environment_reflection" in model.declaration.functions for model in loaded)
    angles = number("incidence", incidence, 0, STEEPEST), number("azimuth", azimuth, -360, 360)
    view = style.PlotOptions(*angles, bool(log), studio)
    with style.styled(view.palette):
        figure = layout.figure_of(loaded, kinds, view)
        if path is not None:
            suffix = Path(path).suffix.lower()[1:]
            with writing(path) as stream:
                figure.savefig(stream, format=suffix, metadata={"Date": None} if suffix == "svg" else None)
    return figure


def _labelled(models: ModelLike | Sequence[ModelLike] | Mapping[str, ModelLike]) -> list[Model]:
    listed = [models] if isinstance(models, str) or not isinstance(models, Sequence | Mapping) else models
    if not 1 <= len(listed) <= MAX_MODELS:
        raise ViewerError(f"a plot holds 1 to {MAX_MODELS} models, not {len(listed)}")
    loaded = [load(each) for each in (listed.values() if isinstance(listed, Mapping) else listed)]
    labels = map(str, listed) if isinstance(listed, Mapping) else [_label(each, loaded) for each in loaded]
    return [
        Model(each.declaration, each.parameters, label) for each, label in zip(loaded, labels, strict=True)
    ]


def _label(model: Model, models: list[Model]) -> str:
    """Its name, and the parameters that tell it from its namesakes."""
    namesakes = [other for other in models if other.name == model.name]
    telling = [
        f"{key} {_spelt(value)}"
        for key, value in model.parameters.items()
        if any(other.parameters.get(key) != value for other in namesakes)
    ]
    return textwrap.shorten(", ".join([model.name, *telling]), 80, placeholder="…") if telling else model.name


def _spelt(value: object) -> str:
    if isinstance(value, tuple):
        return " ".join(map(_spelt, value[:1] if len(set(value)) == 1 else value))
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _kinds(kind: str | Sequence[str], models: list[Model]) -> list[str]:
    asked = [one_of("kind", each, ("all", *KINDS)) for each in ([kind] if isinstance(kind, str) else kind)]
    possible = [each for each in KINDS if any(shows(each, model) for model in models)]
    for each in asked:
        if each not in (*possible, "all"):
            lack = (
                "no Fresnel term" if each == "fresnel" else "no finite BRDF; try the kinds fresnel and sphere"
            )
            raise ViewerError(f"{', '.join(model.name for model in models)}: {lack}")
    return [each for each in possible if each in asked or "all" in asked or not asked]


def shows(kind: str, model: Model) -> bool:
    if kind == "fresnel":
        return has_fresnel(model.declaration)
    return kind == "sphere" or not model.declaration.is_ideal
