"""The panel of one model's lobe in space."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from viewer.brdf.directions import WIDEST, direction, dot
from viewer.brdf.lobes import as_drawn
from viewer.brdf.model import Model, has_gaps, known_values
from viewer.brdf.plots import style
from viewer.brdf.plots.style import Palette, PlotOptions

_ROOM = 1.08  # the longest radius that the panel holds
_RINGS, _SPOKES = 110, 144  # at the full 512 pixels
_BLUR = 0.016  # of the rings, and of the spokes


def lobe(axes: Axes, model: Model, view: PlotOptions) -> None:
    """Drawn in plain 2D, far faces first, which frames it tightly."""
    theta, phi = np.radians([view.incidence, view.azimuth])
    v = _about_mirror(theta, np.clip(view.pixels / 512, 0.5, 1))
    cos, sin = -np.cos(phi), -np.sin(phi)
    to_surface = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    read = _smoothed if model.declaration.constants else as_drawn
    f = read(model, direction(theta, phi), v @ to_surface) @ style.LUMINANCE
    style.flag_non_finite(axes, [model], [f])
    f = np.nan_to_num(f)
    r = np.minimum(view.radius(f, view.top(f, v[..., 2], _ROOM)), _ROOM)

    turn, tilt = np.radians([view.eye[0] - 90, 90 - view.eye[1]])
    eye, right = direction(tilt, turn), direction(np.pi / 2, turn + np.pi / 2)
    screen = np.stack([right, np.cross(eye, right)], axis=1)
    _ground(axes, screen, view.palette)
    points = r[..., None] * v
    quads = np.stack([points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]], 2).reshape(
        -1, 4, 3
    )
    normals = np.cross(quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    middles = quads.mean(axis=1)
    lamp = direction(np.radians(35), turn - 0.6)
    brightness = 0.74 + 0.26 * np.sign(normals @ eye) * (normals @ lamp)
    colors = colormaps["plasma"](0.12 + 0.8 * np.linalg.norm(middles, axis=1))[:, :3] * brightness[:, None]
    order = np.argsort(middles @ eye)
    order = order[(normals[order] @ eye) * dot(normals, middles)[order] > 0]  # the rest face away
    faces = PolyCollection(quads[order] @ screen, color=colors[order], linewidths=0.4, zorder=3)
    faces.set_rasterized(True)
    axes.add_collection(faces, autolim=False)

    light = direction(-theta) @ screen
    behind = r.flat[np.argmax(dot(v, direction(-theta)))]
    axes.annotate(
        "",
        tuple(behind * light),
        tuple(max(1, behind + 0.22) * light),
        arrowprops=style.LIGHT_ARROW,
        zorder=4,
    )
    axes.set(xlim=(-1.1, 1.1), ylim=(min(-0.45, -1.1 * eye[2]), 1.2), aspect="equal")
    axes.set_axis_off()


def _smoothed(model: Model, l: np.ndarray, v: np.ndarray) -> np.ndarray:
    """A table, less its cells' steps, its noise and its gaps.

    A real instrument reads poorly past 80°, so its values are held from there, or from 5° past the peak.
    """
    from scipy.ndimage import gaussian_filter

    is_real = (path := model.declaration.path) is not None and path.suffix.lower() != ".npz"
    widest = max(WIDEST, np.arccos(l[2]) + np.radians(5)) if is_real else np.pi / 2
    held = direction(np.minimum(np.arccos(v[..., 2].clip(0, 1)), widest), np.arctan2(v[..., 1], v[..., 0]))
    held = held[:, :-1]  # the last spoke is the first again
    f = as_drawn(model, l, held)
    if has_gaps(model.declaration):
        f[np.isnan(known_values(model, l, held))] = np.nan
    total, weight = (
        gaussian_filter(each, _BLUR * np.array(f.shape[:2]), mode=("nearest", "wrap"), axes=(0, 1))
        for each in (np.nan_to_num(f), 1.0 - np.isnan(f))
    )
    f = total / np.maximum(weight, 1e-30)
    return np.concatenate([f, f[:, :1]], axis=1)


def _about_mirror(theta: float, detail: float) -> np.ndarray:
    """Rings of directions from the mirror direction, where they crowd, out to the horizon."""
    turn = np.linspace(0, 2 * np.pi, 2 * round(detail * _SPOKES / 2) + 1)
    horizon = np.arctan2(np.cos(theta), np.sin(theta) * np.cos(turn)) * 0.995
    u = np.linspace(0, 1, round(detail * _RINGS))[:, None]
    cos, sin = np.cos(theta), np.sin(theta)
    return direction(horizon * u * (0.15 + 0.85 * u), turn) @ np.array(
        [[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]]
    )


def _ground(axes: Axes, screen: np.ndarray, palette: Palette) -> None:
    rim = direction(np.pi / 2, np.linspace(0, 2 * np.pi, 145)) @ screen
    style.fill(axes, *rim.T, color=palette.ground)
    for line in (
        *(ring * rim for ring in (0.25, 0.5, 0.75, 1)),
        *(rim[[i, i + 72]] for i in range(0, 72, 12)),
    ):
        axes.plot(*line.T, color=palette.grid, linewidth=0.8)
    axes.plot([0, 0], [0, screen[2, 1]], color=palette.faint, linewidth=0.9, linestyle=style.DASHED)
