"""Numerical tests of a BRDF's symmetries, on a fixed set of "probes": pairs of light and view directions."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from viewer.brdf.directions import direction, reflect_about, uniform_directions
from viewer.brdf.model import Model, may_have_gaps

DEFAULT_TOLERANCE = 0.005
MAX_PROBE_ANGLE = np.radians(89)
# Added to the denominator of a relative difference, in 1/sr, so that rounding in a lobe's tail is ignored.
_ABSOLUTE_FLOOR = 1e-3
# A nearest-neighbour table jumps wherever rounding crosses a cell boundary, so a few outliers are allowed.
_TABLE_OUTLIER_FRACTION = 0.002


@dataclass(frozen=True)
class Finding:
    """The result of testing one property of a BRDF.

    Attributes:
        passed: Whether the property holds.
        value: The worst value found. `Report` says what it measures for each property.
        l: The tangent-space direction toward the light at which `value` occurred.
        v: The direction toward the eye there, or None for a reflectance, which integrates over v.
    """

    passed: bool
    value: float
    l: tuple[float, ...]
    v: tuple[float, ...] | None = None


def is_isotropic(model: Model) -> bool:
    """Return whether the model is declared isotropic, or tests as isotropic with its current parameters."""
    if model.declaration.isotropic:
        return True
    return check_isotropy(model, model(*probe_pairs()), DEFAULT_TOLERANCE).passed


def check_isotropy(model: Model, f: np.ndarray, tolerance: float) -> Finding:
    """Test that `f`, the BRDF at the probes, is unchanged when each pair is rotated about the normal."""
    pairs = np.array(probe_pairs())
    rotations = np.exp(2j * np.pi * np.random.default_rng(0).random(len(f)))
    rotations[pairs[0, :, 2] == 1] = 1  # a light along the normal has no azimuth by which to index a table
    rotated = (pairs[..., 0] + 1j * pairs[..., 1]) * rotations
    l, v = np.stack([rotated.real, rotated.imag, pairs[..., 2]], -1)
    return check_agreement(model, f, model(l, v), tolerance)


def check_agreement(model: Model, f: np.ndarray, other: np.ndarray, tolerance: float) -> Finding:
    """Test that two (n, 3) arrays of BRDF values at the probes agree within a relative tolerance.

    Non-finite values count as agreeing. For a MERL table, the worst 0.2% of the differences are ignored.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        change = np.abs(f - other) / (np.maximum(np.abs(f), np.abs(other)) + _ABSOLUTE_FLOOR)
    change = np.nan_to_num(change)  # non-finite values are reported by a separate check
    outlier_count = int(_TABLE_OUTLIER_FRACTION * change.size) if may_have_gaps(model.declaration) else 0
    worst = np.argpartition(-change, outlier_count, axis=None)[outlier_count]
    return finding_at(change.flat[worst] <= tolerance, change, worst)


def finding_at(passed: bool | np.bool_, values: np.ndarray, index: np.intp) -> Finding:
    """Build the finding for the flat `index` into `values`, which is (n, 3) with one row per probe."""
    l, v = (tuple(w[index // 3].tolist()) for w in probe_pairs())
    return Finding(bool(passed), float(values.flat[index]), l, v)


@cache
def probe_pairs() -> tuple[np.ndarray, np.ndarray]:
    """Return the probes' l and v, each (n, 3).

    There are uniform random pairs, pairs near the highlight, and pairs at special angles (such as l = v, or
    the exact mirror direction), where formulas tend to divide by zero.
    """
    rng = np.random.default_rng(0)
    count = 20_000
    l, v = uniform_directions(rng, count, MAX_PROBE_ANGLE), uniform_directions(rng, count, MAX_PROBE_ANGLE)
    h = direction(0.5 * rng.random(count) ** 2 + 1e-3, rng.uniform(0, 2 * np.pi, count))  # up to 29°
    near_mirror = reflect_about(l, h)
    above = near_mirror[:, 2] > np.cos(MAX_PROBE_ANGLE)
    special = direction(np.radians([0, 30, 45, 60, 89])[:, None], np.arange(4) * np.pi / 2).reshape(-1, 3)
    special = special.round(12) + 0.0  # makes the zeros exact, and turns -0 into 0
    lights = np.concatenate([l, l[above], np.repeat(special, len(special), axis=0)])
    return lights, np.concatenate([v, near_mirror[above], np.tile(special, (len(special), 1))])
