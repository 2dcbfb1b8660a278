"""Plot panels that compare BRDFs as curves: the polar lobe, the albedo and the Fresnel reflectance.

"Albedo" is directional-hemispherical reflectance.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from viewer.brdf.model import Model, call_glsl, has_fresnel
from viewer.brdf.plots import style
from viewer.brdf.plots.lobe import polar_lobe
from viewer.brdf.plots.style import Palette, PlotOptions
from viewer.brdf.reflectance import albedo
from viewer.scene.declaration import builtin_model

_ALBEDO_ANGLES = np.array([*range(0, 80, 4), *np.arange(80, 89.1, 1.5)])  # degrees

RgbCurves = Sequence[np.ndarray | None]  # per model: its RGB values, (angles, 3), or None if it has no curve


def draw_polar(axes: Axes, models: Sequence[Model], options: PlotOptions, swapped: bool = False) -> None:
    """Draw each model's f in the plane of incidence as a polar plot.

    `swapped` adds a dashed lobe with l and v exchanged, which coincides if the BRDF is reciprocal.
    """
    lobes = [polar_lobe(model, options.incidence, options.azimuth) for model in models]
    angles = lobes[0][0]
    style.flag_non_finite(axes, models, [f for _, f in lobes])
    curves: list[tuple[np.ndarray, str, Any]] = [
        (f, color, "solid") for f, color in _colored_curves([f for _, f in lobes], options)
    ]
    if swapped:
        swapped_lobes = [
            polar_lobe(model, options.incidence, options.azimuth, swapped)[1] for model in models
        ]
        curves += [(f, color, style.DASHED) for f, color in _colored_curves(swapped_lobes, options)]
    max_radius = 1.05 if options.log else 1.06
    headroom = 1.6 if options.log else max_radius  # keeps the peak inside the disc
    envelope = np.nan_to_num([f for f, *_ in curves]).max(axis=0)
    full_scale = options.full_scale(envelope, np.cos(angles), max_radius) * headroom
    if options.log:
        rings = 10 ** (np.floor(np.log10(full_scale)) - np.arange(style.LOG_DECADES))
    else:
        rings = np.asarray(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]).tick_values(0, full_scale))[1:-1]

    outline = _draw_polar_grid(axes, options.radius(rings, full_scale), rings, options.palette)
    for f, color, dashes in curves:
        x, y = options.radius(f, full_scale) * [np.sin(angles), np.cos(angles)]
        fill_x, fill_y = [0, *np.nan_to_num(x)], [0, *np.nan_to_num(y)]
        area = style.fill_polygon(axes, fill_x, fill_y, color=color, alpha=0.2 / max(len(curves), 2))
        (line,) = axes.plot(x, y, color=color, linestyle=dashes, zorder=3)
        area.set_clip_path(outline)
        line.set_clip_path(outline)
    x, y = np.sin(np.radians(options.incidence)), np.cos(np.radians(options.incidence))
    axes.annotate("", (-0.02 * x, 0.02 * y), (-x, y), arrowprops=style.LIGHT_ARROW, zorder=2)
    axes.plot([0, x], [0, y], color=style.LIGHT_COLOR, linewidth=1, linestyle=style.DASHED, zorder=2)
    title = f"{'f at' if swapped else 'f in 1/sr, lit at'} {options.incidence:g}°"
    if options.log:
        title += ", logarithmic"
    if swapped:
        title += "; dashed: l ↔ v"
    axes.set_title(title)


def sample_albedos(models: Sequence[Model], options: PlotOptions) -> RgbCurves:
    """Integrate each model's albedo at the plotted angles. An ideal mirror or glass gets None."""
    return [None if m.declaration.is_ideal else albedo(m, _ALBEDO_ANGLES, options.azimuth) for m in models]


def draw_albedo(
    axes: Axes, models: Sequence[Model], options: PlotOptions, albedo_values: RgbCurves = ()
) -> None:
    """Draw each model's albedo against incidence. `albedo_values`, from `sample_albedos`, saves time."""
    axes.axhline(1, color=options.palette.muted, linewidth=1, linestyle=style.DASHED)
    albedo_values = albedo_values or sample_albedos(models, options)
    _draw_against_incidence(axes, models, _ALBEDO_ANGLES, albedo_values, options, "Albedo")


def draw_fresnel(axes: Axes, models: Sequence[Model], options: PlotOptions, schlick: bool = False) -> None:
    """Draw each model's Fresnel reflectance against incidence.

    `schlick` adds Schlick's approximation for the same reflectance at normal incidence, dashed.
    """
    angles = np.linspace(0, 90, 901)
    cosines = np.cos(np.radians(angles))
    reflectances = [
        call_glsl(m, "call_fresnel", cosines) if has_fresnel(m.declaration) else None for m in models
    ]
    title = "Fresnel, and Schlick dashed" if schlick else "Fresnel reflectance"
    _draw_against_incidence(axes, models, angles, reflectances, options, title)

    def schlick_curve(exact: np.ndarray) -> np.ndarray:
        parameters = {"fresnel": "schlick", "f0": np.nan_to_num(exact[0]).clip(0, 1)}
        return call_glsl(Model(builtin_model("cook-torrance"), parameters), "call_fresnel", cosines)

    if schlick:
        approximations = [None if F is None else schlick_curve(F) for F in reflectances]
        for curve, color in _colored_curves(approximations, options):
            axes.plot(angles, curve, color=color, linewidth=1.3, linestyle=style.DASHED)


def legend_entries(models: Sequence[Model], options: PlotOptions) -> tuple[list[Line2D], list[str]]:
    """Return the legend's handles and labels, one of each per model."""
    lines = [Line2D([], [], color=color, linewidth=3) for color in options.palette.models[: len(models)]]
    return lines, [model.name for model in models]


def _colored_curves(values: RgbCurves, options: PlotOptions) -> Iterator[tuple[np.ndarray, str]]:
    """Yield each curve to draw, with its colour.

    A single model gives its three channels, if they differ. Otherwise each model gives its luminance.
    """
    for index, rgb in enumerate(values):
        if rgb is None:
            continue
        rgb = np.where(np.isfinite(rgb), rgb, np.nan)  # a gap in the curve
        if len(values) == 1 and not np.allclose(rgb, rgb[:, :1], rtol=1e-3, equal_nan=True):
            yield from zip(rgb.T, options.palette.channels, strict=True)
        else:
            color = options.palette.models[index] if len(values) > 1 else options.palette.gray
            yield rgb @ style.LUMINANCE_WEIGHTS, color


def _draw_against_incidence(
    axes: Axes,
    models: Sequence[Model],
    angles: np.ndarray,
    values: RgbCurves,
    options: PlotOptions,
    title: str,
) -> None:
    """Draw a graph of each model's `values` against the angle of incidence, from 0° to 90°."""
    style.flag_non_finite(axes, models, values)
    y_max = 1.0
    for curve, color in _colored_curves(values, options):
        axes.plot(angles, curve, color=color)
        y_max = np.nanmax([y_max, *curve])
    is_wide = axes.bbox.width > 2 * axes.figure.dpi  # over two inches
    style.set_degree_ticks(axes, step=15 if is_wide else 30)
    axes.set(xlim=(0, 90), ylim=(0, 1.05 * y_max), xlabel="angle of incidence", title=title)
    axes.grid()


def _draw_polar_grid(axes: Axes, radii: np.ndarray, labels: np.ndarray, palette: Palette) -> Patch:
    """Draw a polar plot's half disc, spokes and labelled rings at `radii`. Return the disc, to clip to."""
    arc = np.linspace(-np.pi / 2, np.pi / 2, 181)
    disc = style.fill_polygon(
        axes, 1.004 * np.sin(arc), 1.004 * np.cos(arc), color=palette.polar_fill, zorder=0
    )
    line_style: dict[str, Any] = {"color": palette.grid, "linewidth": 0.8, "zorder": 0.5}
    text_style: dict[str, Any] = {"color": palette.muted, "fontsize": 8.5, "ha": "center"}
    for ring, label in zip(radii, labels, strict=True):
        axes.plot(ring * np.sin(arc), ring * np.cos(arc), **line_style)
        axes.text(ring, -0.035, f"{label:g}", va="top", **text_style)
    axes.plot(np.sin(arc), np.cos(arc), **line_style)
    for degrees in range(-75, 76, 15):
        x, y = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
        axes.plot([0, x], [0, y], **line_style)
        if degrees % 30 == 0:
            axes.text(1.07 * x, 1.06 * y, f"{abs(degrees)}°", va="center", **text_style)
    axes.plot([-1, 1], [0, 0], color=palette.foreground, linewidth=1.2, zorder=4)
    axes.set(xlim=(-1.08, 1.08), ylim=(-0.12, 1.13), aspect="equal", anchor="N")
    axes.set_axis_off()
    return disc
