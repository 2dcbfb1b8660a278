"""Panels that picture one model: its lobe in space, a lit sphere, and its half-angle/difference slice."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from viewer.brdf.directions import direction, dot
from viewer.brdf.lobes import shown
from viewer.brdf.model import Model, call
from viewer.brdf.plots import style
from viewer.brdf.plots.style import View
from viewer.scene.srgb import srgb_encoded

_PIXELS = 512
_MARGIN = 1.12
_BACKDROP = np.array([0.13, 0.14, 0.17])
_EYE = np.radians([66, -68])  # from the normal and from the mirror direction's side


def lobe(axes: Axes, model: Model, view: View) -> None:
    """Drawn in plain 2D, far faces first, which frames it tightly."""
    theta, phi = np.radians([view.incidence, view.azimuth])
    v = _about_mirror(theta)
    cos, sin = -np.cos(phi), -np.sin(phi)
    to_surface = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    f = shown(model(direction(theta, phi), v @ to_surface)) @ style.LUMINANCE
    seen = v[..., 2] > np.cos(view.widest)
    r = np.minimum(view.radius(f, f[seen].max() or 1.0), 1.25)

    eye = direction(*_EYE)
    right = direction(np.pi / 2, _EYE[1] + np.pi / 2)
    screen = np.stack([right, np.cross(eye, right)], axis=1)
    _ground(axes, screen)
    points = r[..., None] * v
    quads = np.stack([points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]], 2).reshape(
        -1, 4, 3
    )
    normals = np.cross(quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    middles = quads.mean(axis=1)
    lamp = direction(np.radians(35), _EYE[1] - 0.6)
    brightness = 0.74 + 0.26 * np.sign(normals @ eye) * (normals @ lamp)
    colors = colormaps["plasma"](0.12 + 0.8 * np.linalg.norm(middles, axis=1))[:, :3] * brightness[:, None]
    order = np.argsort(middles @ eye)
    order = order[(normals[order] @ eye) * dot(normals, middles)[order] > 0]  # the rest face away
    faces = PolyCollection(quads[order] @ screen, color=colors[order], linewidths=0.4, zorder=3)
    faces.set_rasterized(True)
    axes.add_collection(faces)

    light = direction(-theta) @ screen
    behind = r.flat[np.argmax(dot(v, direction(-theta)))]
    axes.annotate(
        "",
        tuple(behind * light),
        tuple(max(1, behind + 0.22) * light),
        arrowprops=style.LIGHT_ARROW,
        zorder=4,
    )
    axes.set(xlim=(-1.1, 1.1), ylim=(-0.45, 1.2), aspect="equal")
    axes.set_axis_off()


def sphere(axes: Axes, model: Model, view: View) -> None:
    """A white light at the upper left, `incidence` from the eye. An ideal surface needs the studio."""
    x, y = np.meshgrid(*[np.linspace(-_MARGIN, _MARGIN, _PIXELS)] * 2)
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
    coverage = np.clip((1 - distance) * _PIXELS / (2 * _MARGIN) + 0.5, 0, 1)[..., None]
    axes.imshow(coverage * _on_screen(color, model) + (1 - coverage) * _BACKDROP, origin="lower")
    axes.set_axis_off()


def half_difference_slice(axes: Axes, model: Model, view: View) -> None:
    """At a difference azimuth of 90°, as in Burley 2012: the highlight is left, and Fresnel's rise on top."""
    angles = (np.arange(_PIXELS) + 0.5) / _PIXELS * np.pi / 2
    phi, opening = np.radians(view.azimuth), angles[:, None, None]
    middle = direction(angles, phi) * np.cos(opening)
    offset = direction(np.pi / 2, phi + np.pi / 2) * np.sin(opening)
    f = shown(model(middle + offset, middle - offset))
    color = f * np.pi
    # Highlights are rolled off, so that their shape shows and they keep their colour.
    axes.imshow(srgb_encoded(color / (1 + color)), origin="lower", extent=(0, 90, 0, 90))
    style.in_degrees(axes, "xy")
    axes.set(xlabel="half angle", ylabel="difference angle")


def _about_mirror(theta: float) -> np.ndarray:
    """Rings of directions from the mirror direction, where they crowd, out to the horizon."""
    turn = np.linspace(0, 2 * np.pi, 145)
    horizon = np.arctan2(np.cos(theta), np.sin(theta) * np.cos(turn)) * 0.995
    u = np.linspace(0, 1, 110)[:, None]
    cos, sin = np.cos(theta), np.sin(theta)
    return direction(horizon * u * (0.15 + 0.85 * u), turn) @ np.array(
        [[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]]
    )


def _ground(axes: Axes, screen: np.ndarray) -> None:
    rim = direction(np.pi / 2, np.linspace(0, 2 * np.pi, 145)) @ screen
    axes.fill(*rim.T, color="#f3f5f8", linewidth=0)
    for line in (
        *(ring * rim for ring in (0.25, 0.5, 0.75, 1)),
        *(rim[[i, i + 72]] for i in range(0, 72, 12)),
    ):
        axes.plot(*line.T, color=style.GRID, linewidth=0.8)
    axes.plot([0, 0], [0, screen[2, 1]], color=style.FAINT, linewidth=0.9, linestyle=style.DASHED)


def _on_screen(color: np.ndarray, model: Model) -> np.ndarray:
    color = np.clip(color, 0, 1)
    return srgb_encoded(color) if model.declaration.physical else color
