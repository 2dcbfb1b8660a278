"""The ray diagram panel: Fresnel reflection and Snell refraction of one ray at a smooth surface."""

from functools import cache

import numpy as np
from matplotlib.axes import Axes

from viewer.brdf.model import Model, call_glsl
from viewer.brdf.plots import style
from viewer.brdf.plots.style import PlotOptions
from viewer.files import bundled_path
from viewer.scene.declaration import builtin_model
from viewer.shadertest.function import GlslFunction, glsl_function

_FULL_RAY_WIDTH = 5.0  # the line width, in points, of a ray that carries all of the light


def draw_rays(axes: Axes, model: Model, options: PlotOptions) -> None:
    """Draw the incident and reflected rays, and for glass the refracted ray. Line width shows power."""
    theta, palette = np.radians(options.incidence), options.palette
    reflected = float(call_glsl(model, "call_fresnel", np.cos(theta)) @ style.LUMINANCE_WEIGHTS)
    axes.fill_between([-1.5, 1.5], -1.25, 0, color=palette.channels[2], alpha=0.16, linewidth=0)
    axes.plot([-1.5, 1.5], [0, 0], color=palette.foreground, linewidth=1.2)
    axes.plot([0, 0], [-1, 1], color=palette.muted, linewidth=0.9, linestyle=style.DASHED)
    _draw_ray(axes, -np.sin(theta), np.cos(theta), 1, f"{options.incidence:g}°", is_inward=True)
    _draw_ray(axes, np.sin(theta), np.cos(theta), reflected, f"{reflected:.0%}")
    if model.declaration is builtin_model("glass"):
        eta = model.parameters["eta"]
        axes.text(-1.42, -1.17, f"η = {eta:.3g}")
        if cosine := min(float(_refracted_cosine_function()(np.cos(theta), eta)), 1):
            label = f"{np.degrees(np.arccos(cosine)):.0f}°, {1 - reflected:.0%}"
            _draw_ray(axes, np.sqrt(1 - cosine**2), -cosine, 1 - reflected, label)
    axes.set(xlim=(-1.5, 1.5), ylim=(-1.25, 1.25), aspect="equal")
    axes.set_axis_off()


def _draw_ray(axes: Axes, x: float, y: float, power: float, label: str, is_inward: bool = False) -> None:
    """Draw a labelled arrow from the origin toward (x, y), or the reverse. `power` is from 0 to 1."""
    head, tail = (0.95 * x, 0.95 * y), (0.0, 0.0)
    if is_inward:
        head, tail = tail, head
    arrow = style.LIGHT_ARROW | {"linewidth": max(_FULL_RAY_WIDTH * power, 0.5), "joinstyle": "miter"}
    axes.annotate("", head, tail, arrowprops=arrow)
    axes.text(x, y + np.copysign(0.13, y), label, ha="center", va="center")


@cache
def _refracted_cosine_function() -> GlslFunction:
    """Compile the GLSL function that gives cos θt from cos θi and eta, or 0 for total internal reflection."""
    return glsl_function(bundled_path("shaders/brdf/fresnel.glsl"), "refracted_cosine")
