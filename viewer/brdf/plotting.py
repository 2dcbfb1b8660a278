"""The public `plot` function: a figure of one or more BRDFs, as PNG, SVG or PDF.

This module validates the arguments. The drawing is in `viewer.brdf.plots`, which is imported on demand
because it needs matplotlib.
"""

from __future__ import annotations

import io
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from viewer.brdf.loading import ModelLike, load
from viewer.brdf.model import Model, has_fresnel
from viewer.errors import ViewerError
from viewer.files import PathLike, write_file
from viewer.scene.display import MAX_INCIDENCE
from viewer.scene.schema.setting import require_choice, require_number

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
    """Plot one or more BRDFs, and optionally save the figure.

    One model's curves are drawn per colour channel, and several models' by luminance. NaN and infinite
    values are omitted, with a `ViewerWarning`.

    Args:
        models: A model or anything that `load` accepts, a sequence of up to 8 of them, or a dict of them
            whose keys are the labels.
        path: The `.png`, `.svg` or `.pdf` file to write. None writes nothing.
        kind: The panel to draw, or a sequence of panels: "polar" (f in the plane of incidence), "albedo"
            (directional-hemispherical reflectance against incidence), "fresnel" (Fresnel reflectance
            against incidence), "lobe" (f over the hemisphere, in 3D), "sphere" (a lit sphere) or "slice"
            (f by half angle and difference angle). "all" draws every panel that applies.
        incidence: The light's angle from the normal, in degrees, from 0 to 89.
        azimuth: The light's angle from the tangent, in degrees, from -360 to 360.
        log: Whether "polar" and "lobe" have a logarithmic radius, spanning four decades.

    Returns:
        The matplotlib `Figure`.

    Raises:
        ViewerError: An argument is invalid, a model cannot be loaded, a requested panel applies to none of
            the models, or the file cannot be written.
    """
    if path is not None and Path(path).suffix.lower() not in _FORMATS:
        raise ViewerError(f"{path}: a plot's file name ends in {', '.join(_FORMATS[:-1])} or {_FORMATS[-1]}")
    loaded = _load_labeled(models)
    kinds = _select_kinds(kind, loaded)

    from viewer.brdf.plots import layout, style

    studio_lighting = all("environment_reflection" in model.declaration.functions for model in loaded)
    incidence = require_number("incidence", incidence, 0, MAX_INCIDENCE)
    azimuth = require_number("azimuth", azimuth, -360, 360)
    options = style.PlotOptions(incidence, azimuth, bool(log), studio_lighting)
    with style.plot_style(options.palette):
        figure = layout.build_figure(loaded, kinds, options)
        style.add_fallback_fonts(figure)
        if path is not None:
            suffix, stream = Path(path).suffix.lower()[1:], io.BytesIO()
            figure.savefig(stream, format=suffix, metadata={"Date": None} if suffix == "svg" else None)
            write_file(path, stream.getvalue())
    return figure


def _load_labeled(models: ModelLike | Sequence[ModelLike] | Mapping[str, ModelLike]) -> list[Model]:
    """Load the models to plot, each renamed to its label in the legend."""
    sources = [models] if isinstance(models, str) or not isinstance(models, Sequence | Mapping) else models
    if not 1 <= len(sources) <= MAX_MODELS:
        raise ViewerError(f"a plot holds 1 to {MAX_MODELS} models, not {len(sources)}")
    if isinstance(sources, Mapping):
        loaded = [load(source) for source in sources.values()]
        labels = [str(key) for key in sources]
    else:
        loaded = [load(source) for source in sources]
        labels = [_legend_label(model, loaded) for model in loaded]
    return [
        Model(model.declaration, model.parameters, label) for model, label in zip(loaded, labels, strict=True)
    ]


def _legend_label(model: Model, models: list[Model]) -> str:
    """Return a model's name, followed by the parameters that differ from other models of that name."""
    namesakes = [other for other in models if other.name == model.name]
    differences = [
        f"{key} {_format_value(value)}"
        for key, value in model.parameters.items()
        if any(other.parameters.get(key) != value for other in namesakes)
    ]
    if not differences:
        return model.name
    return textwrap.shorten(", ".join([model.name, *differences]), 80, placeholder="…")


def _format_value(value: object) -> str:
    """Format a parameter for a label. A tuple of equal components is shown as one number."""
    if isinstance(value, tuple):
        return " ".join(map(_format_value, value[:1] if len(set(value)) == 1 else value))
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _select_kinds(kind: str | Sequence[str], models: list[Model]) -> list[str]:
    """Return the requested panel kinds in drawing order, or raise `ViewerError` if one suits no model.

    "all", or an empty sequence, selects every kind that suits any of the models.
    """
    names = [kind] if isinstance(kind, str) else kind
    requested = [require_choice("kind", name, ("all", *KINDS)) for name in names]
    possible = [name for name in KINDS if any(can_plot(name, model) for model in models)]
    for name in requested:
        if name not in (*possible, "all"):
            cause = (
                "no Fresnel term" if name == "fresnel" else "no finite BRDF; try the kinds fresnel and sphere"
            )
            raise ViewerError(f"{', '.join(model.name for model in models)}: {cause}")
    return [name for name in possible if name in requested or "all" in requested or not requested]


def can_plot(kind: str, model: Model) -> bool:
    """Return whether a model suits a panel kind.

    "fresnel" needs a Fresnel term, "sphere" suits any model, and the others need a finite BRDF.
    """
    if kind == "fresnel":
        return has_fresnel(model.declaration)
    return kind == "sphere" or not model.declaration.is_ideal
