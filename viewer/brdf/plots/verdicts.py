"""A panel of words: whether a model is reciprocal, whether it conserves energy, and its error."""

import numpy as np
from matplotlib.axes import Axes

from viewer.brdf.checking import check, relative_error
from viewer.brdf.model import Model
from viewer.brdf.plots.style import Palette

Line = tuple[str, bool | None]  # the words, and whether they are good news


def of(model: Model, reference: Model | None) -> list[Line]:
    report = check(model)
    swapped, energy = report.reciprocal, report.energy_conserving
    at = f"{energy.value:.2f} at {np.degrees(np.arccos(energy.l[2])):.0f}°"
    by = f", by {swapped.value:.1%}" if swapped.value <= 1 else ""  # more takes a negative f
    lines: list[Line] = [
        ("reciprocal" if swapped.passed else f"not reciprocal{by}", swapped.passed),
        ("conserves energy" if energy.passed else f"gains energy: {at}", energy.passed),
    ]
    if not report.finite.passed:  # the other two then mean nothing
        lines = [("not finite everywhere", False)]
    if reference and not reference.declaration.is_ideal:
        lines.insert(0, (f"error {relative_error(model, reference):.1%} vs {reference.name}", None))
    return lines


def draw(axes: Axes, lines: list[Line], palette: Palette) -> None:
    """Where the room is narrow the words are smaller, and a long name is cut."""
    red, green, _ = palette.channels
    looks = {True: ("✓ ", green), False: ("✗ ", red), None: ("", palette.ink)}
    step = min(15, 72 * axes.bbox.height / axes.figure.dpi / len(lines))  # points
    for row, (words, is_good) in enumerate(lines):
        sign, color = looks[is_good]
        text = axes.annotate(sign + words, (0.5, 1), (0, -1 - step * row), "axes fraction", "offset points")
        text.set(color=color, size=10.5, ha="center", va="top")
        text.set_fontsize(max(10.5 * min(axes.bbox.width / text.get_window_extent().width, 1) - 0.3, 8))
        while len(words) > 1 and text.get_window_extent().width > axes.bbox.width:
            words = words[: len(words) * 9 // 10]
            text.set_text(f"{sign}{words}…")
    axes.set_axis_off()
