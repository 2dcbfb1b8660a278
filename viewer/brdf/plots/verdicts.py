"""The verdicts panel: lines of text on a BRDF's reciprocity, energy conservation and relative error."""

import numpy as np
from matplotlib.axes import Axes

from viewer.brdf.checking import check, relative_error
from viewer.brdf.model import Model
from viewer.brdf.plots.style import Palette

Verdict = tuple[str, bool | None]  # the text, and whether the check passed (None if it is not a check)


def compute_verdicts(model: Model, reference: Model | None) -> list[Verdict]:
    """Return the verdicts on a model's reciprocity and energy, or one failure if it is not finite.

    The first line is the error against `reference`, unless that is None, or an ideal mirror or glass.
    """
    report = check(model)
    reciprocity, energy = report.reciprocal, report.energy_conserving
    peak_albedo = f"{energy.value:.2f} at {np.degrees(np.arccos(energy.l[2])):.0f}°"
    # A relative difference over 100% needs a negative f, and is not worth quoting.
    asymmetry = f", by {reciprocity.value:.1%}" if reciprocity.value <= 1 else ""
    lines: list[Verdict] = [
        ("reciprocal" if reciprocity.passed else f"not reciprocal{asymmetry}", reciprocity.passed),
        ("conserves energy" if energy.passed else f"gains energy: {peak_albedo}", energy.passed),
    ]
    if not report.finite.passed:  # the other checks are then meaningless
        lines = [("not finite everywhere", False)]
    if reference and not reference.declaration.is_ideal:
        lines.insert(0, (f"error {relative_error(model, reference):.1%} vs {reference.name}", None))
    return lines


def draw_verdicts(axes: Axes, lines: list[Verdict], palette: Palette) -> None:
    """Draw the lines, marking passes and failures. A line that is too wide is shrunk, and then truncated."""
    red, green, _ = palette.channels
    marks = {True: ("✓ ", green), False: ("✗ ", red), None: ("", palette.foreground)}
    line_spacing = min(15, 72 * axes.bbox.height / axes.figure.dpi / len(lines))  # points
    for row, (label, passed) in enumerate(lines):
        mark, color = marks[passed]
        text = axes.annotate(
            mark + label, (0.5, 1), (0, -1 - line_spacing * row), "axes fraction", "offset points"
        )
        text.set(color=color, size=10.5, ha="center", va="top")
        shrink = min(axes.bbox.width / text.get_window_extent().width, 1)
        text.set_fontsize(max(10.5 * shrink - 0.3, 8))
        while len(label) > 1 and text.get_window_extent().width > axes.bbox.width:
            label = label[: len(label) * 9 // 10]
            text.set_text(f"{mark}{label}…")
    axes.set_axis_off()
