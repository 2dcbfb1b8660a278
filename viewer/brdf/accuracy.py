"""How far one model is from another: the relative RMS of f·cos, over pairs of directions up to 80°."""

from functools import cache
from typing import NamedTuple

import numpy as np

from viewer.brdf.directions import direction, dot, mirrored
from viewer.brdf.loading import ModelLike, load
from viewer.brdf.model import known_values

WIDEST = np.radians(80)
_TEST_PAIRS = 60_000
_TEST_SEED = 1  # fits draw their pairs with another
_WIDEST_HALF_ANGLE = np.pi / 4
# Steps of these sizes fill four dimensions more evenly than chance does. The base solves x⁵ = x + 1.
_STRIDES = 1.1673039782614187 ** -np.arange(1, 5)


class Samples(NamedTuple):
    """The sum of (`weight` f)² estimates the integral of (f cos)², to a constant factor."""

    l: np.ndarray
    v: np.ndarray
    weight: np.ndarray


def relative_error(model: ModelLike, reference: ModelLike) -> float:
    """The RMS of the difference in f·cos over the reference's own, on directions that no fit has seen."""
    l, v, weight = weighted_pairs(_TEST_PAIRS, _TEST_SEED)
    wanted = known_values(load(reference), l, v) * weight[:, None]
    known = np.isfinite(wanted)
    miss = np.linalg.norm((load(model)(l, v) * weight[:, None])[known] - wanted[known])
    size = np.linalg.norm(wanted[known])
    return float(miss / size) if size else float("inf") if miss else 0.0


@cache
def weighted_pairs(count: int, seed: int) -> Samples:
    """Half of the pairs crowd about the highlight, which even ones would miss, and weigh less for it."""
    u = (np.random.default_rng(seed).random(4)[:, None] + _STRIDES[:, None] * np.arange(count)) % 1
    l, v = direction(np.arccos(1 - u[:2] * (1 - np.cos(WIDEST))), 2 * np.pi * u[2:])
    half = count // 2
    h = direction(_WIDEST_HALF_ANGLE * u[1, :half] ** 3, 2 * np.pi * (u[2, :half] + u[3, :half]))
    v[:half] = mirrored(l[:half], h)
    inside = v[:, 2] >= np.cos(WIDEST)
    l, v = l[inside], v[inside]

    h = (l + v) / np.linalg.norm(l + v, axis=1, keepdims=True)
    angle = np.maximum(np.arctan2(np.hypot(h[:, 0], h[:, 1]), h[:, 2]), 1e-12)
    per_angle = (angle < _WIDEST_HALF_ANGLE) / (3 * np.cbrt(angle**2 * _WIDEST_HALF_ANGLE))
    crowded = per_angle / (2 * np.pi * np.sin(angle) * 4 * dot(l, h))
    even = 1 / (2 * np.pi * (1 - np.cos(WIDEST)))
    return Samples(l, v, l[:, 2] / np.sqrt(crowded + even))
