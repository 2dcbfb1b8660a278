"""Panels that picture one model: a lit sphere, and its half-angle/difference slice."""

import numpy as np
from matplotlib.axes import Axes

from viewer.brdf.directions import direction
from viewer.brdf.lobes import shown
from viewer.brdf.model import Model, call
from viewer.brdf.plots import style
from viewer.brdf.plots.style import PlotOptions
from viewer.scene.srgb import srgb_encoded

_MARGIN = 1.12
_BACKDROP = np.array([0.13, 0.14, 0.17])


def sphere(axes: Axes, model: Model, view: PlotOptions) -> None:
    """A white light at the upper left, `incidence` from the eye. An ideal surface needs the studio."""
    x, y = np.meshgrid(*[np.linspace(-_MARGIN, _MARGIN, view.pixels)] * 2)
    distance = np.hypot(x, y)
    n = direction(np.arcsin(np.minimum(distance, 0.9995)), np.arctan2(y, x))
    eye, light = np.array([0, 0, 1.0]), direction(np.radians(view.incidence), np.radians(135))
    in_studio = view.studio or model.declaration.is_ideal
    color = call(model, "call_environment_reflection", n, eye) if in_studio else np.zeros(3)
    if not model.declaration.is_ideal:
        tangent = np.cross([0, 1, 0], n)  # it circles the y axis, as on a mesh with no UVs
        tangent /= np.linalg.norm(tangent, axis=-1, keepdims=True)
        frame = np.stack([tangent, np.cross(n, tangent), n], axis=-2)
        l = frame @ light
        color = color + shown(model(l, frame @ eye)) * l[..., 2:] * np.pi
    style.flag_non_finite(axes, [model], [color])
    coverage = np.clip((1 - distance) * view.pixels / (2 * _MARGIN) + 0.5, 0, 1)[..., None]
    axes.imshow(
        coverage * _on_screen(np.nan_to_num(color), model) + (1 - coverage) * _BACKDROP, origin="lower"
    )
    axes.set_axis_off()


def half_difference_slice(axes: Axes, model: Model, view: PlotOptions) -> None:
    """At a difference azimuth of 90°, as in Burley 2012: the highlight is left, and Fresnel's rise on top."""
    angles = (np.arange(view.pixels) + 0.5) / view.pixels * np.pi / 2
    phi, opening = np.radians(view.azimuth), angles[:, None, None]
    middle = direction(angles, phi) * np.cos(opening)
    offset = direction(np.pi / 2, phi + np.pi / 2) * np.sin(opening)
    f = shown(model(middle + offset, middle - offset))
    style.flag_non_finite(axes, [model], [f])
    color = np.nan_to_num(f) * np.pi
    # Highlights are rolled off, so that their shape shows and they keep their colour.
    axes.imshow(srgb_encoded(color / (1 + color)), origin="lower", extent=(0, 90, 0, 90))
    style.in_degrees(axes, "xy")
    axes.set(xlabel="half angle", ylabel="difference angle")


def light_on_slice(axes: Axes, view: PlotOptions) -> None:
    """The pairs of the slice whose light has the view's incidence: cos θl = cos θh cos θd."""
    half = np.radians(view.incidence) * np.sin(np.linspace(0, np.pi / 2, 60))
    difference = np.arccos(np.minimum(np.cos(half[-1]) / np.cos(half), 1))
    axes.plot(*np.degrees([half, difference]), color=style.LIGHT, linewidth=1.2, linestyle=style.DASHED)


def _on_screen(color: np.ndarray, model: Model) -> np.ndarray:
    color = np.clip(color, 0, 1)
    return srgb_encoded(color) if model.declaration.physical else color
