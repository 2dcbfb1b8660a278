"""Plot panels that show one BRDF as an image: a lit sphere, and a slice in half/difference angles."""

import numpy as np
from matplotlib.axes import Axes

from viewer.brdf.directions import direction
from viewer.brdf.model import Model, call_glsl
from viewer.brdf.plots import style
from viewer.brdf.plots.lobe import clamp_for_display
from viewer.brdf.plots.style import PlotOptions
from viewer.scene.color import linear_to_srgb

_IMAGE_HALF_WIDTH = 1.12  # in sphere radii
_BACKGROUND_COLOR = np.array([0.13, 0.14, 0.17])  # sRGB


def draw_sphere(axes: Axes, model: Model, options: PlotOptions) -> None:
    """Draw a sphere under a white directional light from the upper left, at the incidence angle from the eye.

    The built-in studio environment is added if the options ask for it. An ideal mirror or glass always
    reflects that environment, and not the light.
    """
    x, y = np.meshgrid(*[np.linspace(-_IMAGE_HALF_WIDTH, _IMAGE_HALF_WIDTH, options.pixels)] * 2)
    distance = np.hypot(x, y)
    n = direction(np.arcsin(np.minimum(distance, 0.9995)), np.arctan2(y, x))
    eye, light = np.array([0, 0, 1.0]), direction(np.radians(options.incidence), np.radians(135))
    in_studio = options.studio_lighting or model.declaration.is_ideal
    color = call_glsl(model, "call_environment_reflection", n, eye) if in_studio else np.zeros(3)
    if not model.declaration.is_ideal:
        tangent = np.cross([0, 1, 0], n)  # circles the y axis, as on a mesh with no UVs
        tangent /= np.linalg.norm(tangent, axis=-1, keepdims=True)
        frame = np.stack([tangent, np.cross(n, tangent), n], axis=-2)
        l = frame @ light
        color = color + clamp_for_display(model(l, frame @ eye)) * l[..., 2:] * np.pi
    style.flag_non_finite(axes, [model], [color])
    coverage = np.clip((1 - distance) * options.pixels / (2 * _IMAGE_HALF_WIDTH) + 0.5, 0, 1)[..., None]
    image = coverage * _display_color(np.nan_to_num(color), model) + (1 - coverage) * _BACKGROUND_COLOR
    axes.imshow(image, origin="lower")
    axes.set_axis_off()


def draw_half_difference_slice(axes: Axes, model: Model, options: PlotOptions) -> None:
    """Draw f against the half angle θh and the difference angle θd, at φd = 90° (Burley 2012).

    φh is the plot's azimuth. The specular highlight is at the left edge, and the Fresnel peak at the top.
    """
    angles = (np.arange(options.pixels) + 0.5) / options.pixels * np.pi / 2
    phi, theta_d = np.radians(options.azimuth), angles[:, None, None]
    along_h = direction(angles, phi) * np.cos(theta_d)
    offset = direction(np.pi / 2, phi + np.pi / 2) * np.sin(theta_d)
    f = clamp_for_display(model(along_h + offset, along_h - offset))
    style.flag_non_finite(axes, [model], [f])
    color = np.nan_to_num(f) * np.pi
    # Reinhard tone mapping preserves the shape and colour of highlights.
    axes.imshow(linear_to_srgb(color / (1 + color)), origin="lower", extent=(0, 90, 0, 90))
    style.set_degree_ticks(axes, "xy")
    axes.set(xlabel="half angle", ylabel="difference angle")


def draw_incidence_contour(axes: Axes, options: PlotOptions) -> None:
    """Draw the curve on a half/difference slice where θl is the plot's incidence: cos θl = cos θh cos θd."""
    half = np.radians(options.incidence) * np.sin(np.linspace(0, np.pi / 2, 60))
    difference = np.arccos(np.minimum(np.cos(half[-1]) / np.cos(half), 1))
    axes.plot(*np.degrees([half, difference]), color=style.LIGHT_COLOR, linewidth=1.2, linestyle=style.DASHED)


def _display_color(color: np.ndarray, model: Model) -> np.ndarray:
    """Clamp a colour to [0, 1], and encode it as sRGB if the model is physical (works in linear light)."""
    color = np.clip(color, 0, 1)
    return linear_to_srgb(color) if model.declaration.physical else color
