"""Reflectance lobes, which show f over view directions for a fixed light: 2D sections, and the 3D panel."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from viewer.brdf.directions import MAX_ERROR_ANGLE, direction, dot
from viewer.brdf.model import Model, call_glsl, evaluate_with_gaps, may_have_gaps
from viewer.brdf.plots import style
from viewer.brdf.plots.style import Palette, PlotOptions

_POLAR_SAMPLES = 721
_MAX_RADIUS = 1.08  # the longest radius that fits in the 3D panel
_RINGS, _SPOKES = 110, 144  # the lobe's tessellation, in a panel of 512 pixels or more
_BLUR_SIGMA = 0.016  # of the Gaussian that smooths a table, as a fraction of the ring and spoke counts


def polar_lobe(
    model: Model, incidence: float, azimuth: float = 0.0, swapped: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Sample the BRDF in the plane of incidence, most densely around the mirror direction.

    Return the increasing view angles in radians, (n,), and the RGB value of f at each, (n, 3). The light
    is `incidence` degrees from the normal, on the side of the negative angles, so the lobe's point at
    angle θ is f (sin θ, cos θ). `azimuth` is in degrees too. `swapped` exchanges l and v. The values are
    those of `rendered_brdf`.
    """
    theta, phi = np.radians([incidence, azimuth])
    max_angle = np.radians(89.5)
    u = np.linspace(-1, 1, _POLAR_SAMPLES)
    peak = np.clip(theta, -max_angle, max_angle)
    angles = peak + u * (0.1 + 0.9 * np.abs(u)) * np.where(u < 0, max_angle + peak, max_angle - peak)
    l, v = direction(theta, phi), direction(-angles, phi)
    return angles, rendered_brdf(model, v, l) if swapped else rendered_brdf(model, l, v)


def rendered_brdf(model: Model, l: np.ndarray, v: np.ndarray) -> np.ndarray:
    """Evaluate f as the renderer does, with n·v clamped away from 0, and then `clamp_for_display`.

    An ideal mirror or glass gives 0, instead of raising an error.
    """
    return clamp_for_display(call_glsl(model, "call_drawn_brdf", l, v))


def clamp_for_display(f: np.ndarray) -> np.ndarray:
    """Clamp negative values to 0, as a render does, and replace non-finite values with NaN."""
    return np.where(np.isfinite(f), np.maximum(f, 0), np.nan)


def draw_lobe(axes: Axes, model: Model, options: PlotOptions) -> None:
    """Draw a model's lobe as a 3D surface whose radius is the luminance of f, with an arrow for the light.

    The quads are projected onto 2D axes and sorted back to front, which frames the lobe tightly. A
    tabulated or factorised BRDF is smoothed first.
    """
    theta, phi = np.radians([options.incidence, options.azimuth])
    v = _grid_about_mirror(theta, np.clip(options.pixels / 512, 0.5, 1))
    cos, sin = -np.cos(phi), -np.sin(phi)
    # The lobe is built with the light toward -x. This turns that frame about the normal into tangent space.
    to_tangent = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    evaluate = _smoothed_brdf if model.declaration.constants else rendered_brdf
    f = evaluate(model, direction(theta, phi), v @ to_tangent) @ style.LUMINANCE_WEIGHTS
    style.flag_non_finite(axes, [model], [f])
    f = np.nan_to_num(f)
    r = np.minimum(options.radius(f, options.full_scale(f, v[..., 2], _MAX_RADIUS)), _MAX_RADIUS)

    eye_azimuth, eye_polar = np.radians([options.eye[0] - 90, 90 - options.eye[1]])
    eye, right = direction(eye_polar, eye_azimuth), direction(np.pi / 2, eye_azimuth + np.pi / 2)
    to_screen = np.stack([right, np.cross(eye, right)], axis=1)
    _draw_ground(axes, to_screen, options.palette)
    points = r[..., None] * v
    corners = [points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]]
    quads = np.stack(corners, 2).reshape(-1, 4, 3)
    normals = np.cross(quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    centers = quads.mean(axis=1)
    shading_light = direction(np.radians(35), eye_azimuth - 0.6)
    brightness = 0.74 + 0.26 * np.sign(normals @ eye) * (normals @ shading_light)
    colors = colormaps["plasma"](0.12 + 0.8 * np.linalg.norm(centers, axis=1))[:, :3] * brightness[:, None]
    order = np.argsort(centers @ eye)
    order = order[(normals[order] @ eye) * dot(normals, centers)[order] > 0]  # back-face culling
    faces = PolyCollection(quads[order] @ to_screen, color=colors[order], linewidths=0.4, zorder=3)
    faces.set_rasterized(True)
    axes.add_collection(faces, autolim=False)

    light = direction(-theta) @ to_screen
    radius_at_light = r.flat[np.argmax(dot(v, direction(-theta)))]
    axes.annotate(
        "",
        tuple(radius_at_light * light),
        tuple(max(1, radius_at_light + 0.22) * light),
        arrowprops=style.LIGHT_ARROW,
        zorder=4,
    )
    axes.set(xlim=(-1.1, 1.1), ylim=(min(-0.45, -1.1 * eye[2]), 1.2), aspect="equal")
    axes.set_axis_off()


def _smoothed_brdf(model: Model, l: np.ndarray, v: np.ndarray) -> np.ndarray:
    """Evaluate a tabulated BRDF on the lobe's grid, blurred to hide its cell edges, noise and missing cells.

    A real gonioreflectometer is unreliable at grazing angles, so for a MERL or RGL file θv is clamped to 80°,
    or to 5° past the mirror direction if that is larger.
    """
    from scipy.ndimage import gaussian_filter

    is_real_measurement = (path := model.declaration.path) is not None and path.suffix.lower() != ".npz"
    max_angle = max(MAX_ERROR_ANGLE, np.arccos(l[2]) + np.radians(5)) if is_real_measurement else np.pi / 2
    theta_v = np.minimum(np.arccos(v[..., 2].clip(0, 1)), max_angle)
    clamped_v = direction(theta_v, np.arctan2(v[..., 1], v[..., 0]))
    clamped_v = clamped_v[:, :-1]  # the last spoke duplicates the first
    f = rendered_brdf(model, l, clamped_v)
    if may_have_gaps(model.declaration):
        f[np.isnan(evaluate_with_gaps(model, l, clamped_v))] = np.nan
    total, weight = (
        gaussian_filter(values, _BLUR_SIGMA * np.array(f.shape[:2]), mode=("nearest", "wrap"), axes=(0, 1))
        for values in (np.nan_to_num(f), 1.0 - np.isnan(f))
    )
    f = total / np.maximum(weight, 1e-30)
    return np.concatenate([f, f[:, :1]], axis=1)


def _grid_about_mirror(theta: float, detail: float) -> np.ndarray:
    """Return a polar grid of view directions, (rings, spokes, 3), from the mirror direction to the horizon.

    The mirror direction is at polar angle `theta` and azimuth 0, and the rings are densest there. `detail`
    scales the numbers of rings and spokes.
    """
    spoke_angles = np.linspace(0, 2 * np.pi, 2 * round(detail * _SPOKES / 2) + 1)
    # The angle along each spoke from the mirror direction to just short of the horizon.
    horizon = np.arctan2(np.cos(theta), np.sin(theta) * np.cos(spoke_angles)) * 0.995
    u = np.linspace(0, 1, round(detail * _RINGS))[:, None]
    cos, sin = np.cos(theta), np.sin(theta)
    pole_to_mirror = np.array([[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]])
    return direction(horizon * u * (0.15 + 0.85 * u), spoke_angles) @ pole_to_mirror


def _draw_ground(axes: Axes, to_screen: np.ndarray, palette: Palette) -> None:
    """Draw the tangent plane as a gridded disc, and the normal. `to_screen` is the (3, 2) projection."""
    rim = direction(np.pi / 2, np.linspace(0, 2 * np.pi, 145)) @ to_screen
    style.fill_polygon(axes, *rim.T, color=palette.ground)
    rings = [radius * rim for radius in (0.25, 0.5, 0.75, 1)]
    diameters = [rim[[i, i + 72]] for i in range(0, 72, 12)]  # every 30°
    for line in rings + diameters:
        axes.plot(*line.T, color=palette.grid, linewidth=0.8)
    axes.plot([0, 0], [0, to_screen[2, 1]], color=palette.muted, linewidth=0.9, linestyle=style.DASHED)
