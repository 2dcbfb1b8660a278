"""The pairs of directions on which a model's properties are tested, and its symmetries there."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from viewer.brdf.directions import direction, mirrored, uniform_directions
from viewer.brdf.model import Model, has_gaps

TOLERANCE = 0.005
STEEPEST_PROBE = np.radians(89)
# Differences count against f plus this many 1/sr, so that rounding in a lobe's far tail does not.
_DARK = 1e-3
# A nearest-cell table differs wherever rounding crosses a cell's edge, so a few pairs are forgiven.
_TABLE_OUTLIERS = 0.002


@dataclass(frozen=True)
class Finding:
    """One property, with its worst value and the directions that gave it. An albedo has no `v`."""

    passed: bool
    value: float
    l: tuple[float, ...]
    v: tuple[float, ...] | None = None


def is_isotropic(model: Model) -> bool:
    """With its present parameters."""
    return model.declaration.isotropic or isotropy(model, model(*probes()), TOLERANCE).passed


def isotropy(model: Model, f: np.ndarray, tolerance: float) -> Finding:
    pairs = np.array(probes())
    turns = np.exp(2j * np.pi * np.random.default_rng(0).random(len(f)))
    turns[pairs[0, :, 2] == 1] = 1  # a light on the normal has no azimuth for a table to go by
    turned = (pairs[..., 0] + 1j * pairs[..., 1]) * turns
    return agreement(model, f, model(*np.stack([turned.real, turned.imag, pairs[..., 2]], -1)), tolerance)


def agreement(model: Model, f: np.ndarray, other: np.ndarray, tolerance: float) -> Finding:
    with np.errstate(invalid="ignore", over="ignore"):
        change = np.abs(f - other) / (np.maximum(np.abs(f), np.abs(other)) + _DARK)
    change = np.nan_to_num(change)  # what is not finite has a finding of its own
    forgiven = int(_TABLE_OUTLIERS * change.size) if has_gaps(model.declaration) else 0
    worst = np.argpartition(-change, forgiven, axis=None)[forgiven]
    return finding_at(change.flat[worst] <= tolerance, change, worst)


def finding_at(passed: bool | np.bool_, values: np.ndarray, index: np.intp) -> Finding:
    l, v = (tuple(w[index // 3].tolist()) for w in probes())
    return Finding(bool(passed), float(values.flat[index]), l, v)


@cache
def probes() -> tuple[np.ndarray, np.ndarray]:
    """Pairs all over, pairs near the highlight, and the exact ones on which formulas divide by zero."""
    rng = np.random.default_rng(0)
    count = 20_000
    l, v = uniform_directions(rng, count, STEEPEST_PROBE), uniform_directions(rng, count, STEEPEST_PROBE)
    near = mirrored(l, direction(0.5 * rng.random(count) ** 2 + 1e-3, rng.uniform(0, 2 * np.pi, count)))
    above = near[:, 2] > np.cos(STEEPEST_PROBE)
    exact = direction(np.radians([0, 30, 45, 60, 89])[:, None], np.arange(4) * np.pi / 2).reshape(-1, 3)
    exact = exact.round(12) + 0.0
    lights = np.concatenate([l, l[above], np.repeat(exact, len(exact), axis=0)])
    return lights, np.concatenate([v, near[above], np.tile(exact, (len(exact), 1))])
