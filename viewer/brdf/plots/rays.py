"""The panel of one ray at a smooth surface: what is reflected, and where the rest goes."""

from functools import cache

import numpy as np
from matplotlib.axes import Axes

from viewer.brdf.model import Model, call
from viewer.brdf.plots import style
from viewer.brdf.plots.style import PlotOptions
from viewer.files import bundled
from viewer.scene.declaration import builtin
from viewer.shadertest.function import GlslFunction, glsl_function

_WIDEST_RAY = 5.0  # points, for all of the light


def rays(axes: Axes, model: Model, view: PlotOptions) -> None:
    """A ray's width is its share of the light. Only glass lets any through."""
    theta, palette = np.radians(view.incidence), view.palette
    reflected = float(call(model, "call_fresnel", np.cos(theta)) @ style.LUMINANCE)
    axes.fill_between([-1.5, 1.5], -1.25, 0, color=palette.channels[2], alpha=0.16, linewidth=0)
    axes.plot([-1.5, 1.5], [0, 0], color=palette.ink, linewidth=1.2)
    axes.plot([0, 0], [-1, 1], color=palette.faint, linewidth=0.9, linestyle=style.DASHED)
    _ray(axes, -np.sin(theta), np.cos(theta), 1, f"{view.incidence:g}°", is_inward=True)
    _ray(axes, np.sin(theta), np.cos(theta), reflected, f"{reflected:.0%}")
    if model.declaration is builtin("glass"):
        eta = model.parameters["eta"]
        axes.text(-1.42, -1.17, f"η = {eta:.3g}")
        if cosine := min(float(_refracted_cosine()(np.cos(theta), eta)), 1):
            words = f"{np.degrees(np.arccos(cosine)):.0f}°, {1 - reflected:.0%}"
            _ray(axes, np.sqrt(1 - cosine**2), -cosine, 1 - reflected, words)
    axes.set(xlim=(-1.5, 1.5), ylim=(-1.25, 1.25), aspect="equal")
    axes.set_axis_off()


def _ray(axes: Axes, x: float, y: float, share: float, words: str, is_inward: bool = False) -> None:
    head, tail = [(0.95 * x, 0.95 * y), (0, 0)][:: -1 if is_inward else 1]
    arrow = style.LIGHT_ARROW | {"linewidth": max(_WIDEST_RAY * share, 0.5), "joinstyle": "miter"}
    axes.annotate("", head, tail, arrowprops=arrow)
    axes.text(x, y + np.copysign(0.13, y), words, ha="center", va="center")


@cache
def _refracted_cosine() -> GlslFunction:
    return glsl_function(bundled("shaders/brdf/fresnel.glsl"), "refracted_cosine")
