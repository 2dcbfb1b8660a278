"""Panels of curves, on which models are compared: the polar lobe, the albedo and Fresnel's F."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from viewer.brdf.lobes import polar_lobe
from viewer.brdf.model import Model, call, has_fresnel
from viewer.brdf.plots import style
from viewer.brdf.plots.style import Palette, PlotOptions
from viewer.brdf.reflectance import albedo
from viewer.scene.declaration import builtin

_ALBEDO_ANGLES = np.array([*range(0, 80, 4), *np.arange(80, 89.1, 1.5)])

Shares = Sequence[np.ndarray | None]  # RGB at each angle, for each model that has them


def polar(axes: Axes, models: Sequence[Model], view: PlotOptions, swapped: bool = False) -> None:
    """`swapped` adds each lobe with the light and the eye exchanged, dashed."""
    lobes = [polar_lobe(model, view.incidence, view.azimuth) for model in models]
    angles = lobes[0][0]
    style.flag_non_finite(axes, models, [f for _, f in lobes])
    curves: list[tuple[np.ndarray, str, Any]] = [
        (f, color, "solid") for f, color in _curves([f for _, f in lobes], view)
    ]
    if swapped:
        reverse = [polar_lobe(model, view.incidence, view.azimuth, swapped)[1] for model in models]
        curves += [(f, color, style.DASHED) for f, color in _curves(reverse, view)]
    room = 1.05 if view.log else 1.06
    top = view.top(np.nan_to_num([f for f, *_ in curves]).max(axis=0), np.cos(angles), room) * (
        1.6 if view.log else room
    )
    if view.log:
        rings = 10 ** (np.floor(np.log10(top)) - np.arange(style.DECADES))
    else:
        rings = np.asarray(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]).tick_values(0, top))[1:-1]

    outline = _polar_grid(axes, view.radius(rings, top), rings, view.palette)
    for f, color, dashes in curves:
        x, y = view.radius(f, top) * [np.sin(angles), np.cos(angles)]
        area = style.fill(
            axes, [0, *np.nan_to_num(x)], [0, *np.nan_to_num(y)], color=color, alpha=0.2 / max(len(curves), 2)
        )
        (line,) = axes.plot(x, y, color=color, linestyle=dashes, zorder=3)
        area.set_clip_path(outline)
        line.set_clip_path(outline)
    x, y = np.sin(np.radians(view.incidence)), np.cos(np.radians(view.incidence))
    axes.annotate("", (-0.02 * x, 0.02 * y), (-x, y), arrowprops=style.LIGHT_ARROW, zorder=2)
    axes.plot([0, x], [0, y], color=style.LIGHT, linewidth=1, linestyle=style.DASHED, zorder=2)
    lit = f"{'f at' if swapped else 'f in 1/sr, lit at'} {view.incidence:g}°"
    axes.set_title(lit + ", logarithmic" * view.log + "; dashed: l ↔ v" * swapped)


def albedos(models: Sequence[Model], view: PlotOptions) -> Shares:
    return [None if m.declaration.is_ideal else albedo(m, _ALBEDO_ANGLES, view.azimuth) for m in models]


def albedo_curves(axes: Axes, models: Sequence[Model], view: PlotOptions, shares: Shares = ()) -> None:
    """`shares` are the slow part, `albedos`, if that is done."""
    axes.axhline(1, color=view.palette.faint, linewidth=1, linestyle=style.DASHED)
    _against_incidence(axes, models, _ALBEDO_ANGLES, shares or albedos(models, view), view, "Albedo")


def fresnel(axes: Axes, models: Sequence[Model], view: PlotOptions, schlick: bool = False) -> None:
    """`schlick` adds his curve from the same reflectance head-on, dashed."""
    angles = np.linspace(0, 90, 901)
    cosines = np.cos(np.radians(angles))
    shares = [call(m, "call_fresnel", cosines) if has_fresnel(m.declaration) else None for m in models]
    _against_incidence(
        axes,
        models,
        angles,
        shares,
        view,
        "Fresnel, and Schlick dashed" if schlick else "Fresnel reflectance",
    )

    def approximated(exact: np.ndarray) -> np.ndarray:
        twin = Model(
            builtin("cook-torrance"), {"fresnel": "schlick", "f0": np.nan_to_num(exact[0]).clip(0, 1)}
        )
        return call(twin, "call_fresnel", cosines)

    if schlick:
        for curve, color in _curves([F if F is None else approximated(F) for F in shares], view):
            axes.plot(angles, curve, color=color, linewidth=1.3, linestyle=style.DASHED)


def legend(models: Sequence[Model], view: PlotOptions) -> tuple[list[Line2D], list[str]]:
    lines = [Line2D([], [], color=color, linewidth=3) for color in view.palette.models[: len(models)]]
    return lines, [model.name for model in models]


def _curves(values: Shares, view: PlotOptions) -> Iterator[tuple[np.ndarray, str]]:
    """A lone model's three channels, if they differ; otherwise each model's luminance, in its colour."""
    for index, rgb in enumerate(values):
        if rgb is None:
            continue
        rgb = np.where(np.isfinite(rgb), rgb, np.nan)  # a gap in the curve
        if len(values) == 1 and not np.allclose(rgb, rgb[:, :1], rtol=1e-3, equal_nan=True):
            yield from zip(rgb.T, view.palette.channels, strict=True)
        else:
            yield rgb @ style.LUMINANCE, view.palette.models[index] if len(values) > 1 else view.palette.grey


def _against_incidence(
    axes: Axes, models: Sequence[Model], angles: np.ndarray, values: Shares, view: PlotOptions, title: str
) -> None:
    style.flag_non_finite(axes, models, values)
    top = 1.0
    for curve, color in _curves(values, view):
        axes.plot(angles, curve, color=color)
        top = np.nanmax([top, *curve])
    style.in_degrees(axes, step=15 if axes.bbox.width > 2 * axes.figure.dpi else 30)
    axes.set(xlim=(0, 90), ylim=(0, 1.05 * top), xlabel="angle of incidence", title=title)
    axes.grid()


def _polar_grid(axes: Axes, radii: np.ndarray, labels: np.ndarray, palette: Palette) -> Patch:
    """Draw the half disc, and return its outline."""
    arc = np.linspace(-np.pi / 2, np.pi / 2, 181)
    disc = style.fill(axes, 1.004 * np.sin(arc), 1.004 * np.cos(arc), color=palette.well, zorder=0)
    thin: dict[str, Any] = {"color": palette.grid, "linewidth": 0.8, "zorder": 0.5}
    small: dict[str, Any] = {"color": palette.faint, "fontsize": 8.5, "ha": "center"}
    for ring, label in zip(radii, labels, strict=True):
        axes.plot(ring * np.sin(arc), ring * np.cos(arc), **thin)
        axes.text(ring, -0.035, f"{label:g}", va="top", **small)
    axes.plot(np.sin(arc), np.cos(arc), **thin)
    for degrees in range(-75, 76, 15):
        x, y = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
        axes.plot([0, x], [0, y], **thin)
        if degrees % 30 == 0:
            axes.text(1.07 * x, 1.06 * y, f"{abs(degrees)}°", va="center", **small)
    axes.plot([-1, 1], [0, 0], color=palette.ink, linewidth=1.2, zorder=4)
    axes.set(xlim=(-1.08, 1.08), ylim=(-0.12, 1.13), aspect="equal", anchor="N")
    axes.set_axis_off()
    return disc
