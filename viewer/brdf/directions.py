"""Directions in a surface's frame, and the grids of them on which a BRDF is tabulated.

`shaders/brdf/coordinates.glsl` goes the other way, from directions to a place in a grid.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

# A node of a grid that lies under this height takes the value here, so that a table has no dark edge.
LOWEST_COSINE = 0.02
WIDEST = np.radians(80)  # from the normal, of the directions on which an error is measured
_WIDEST_HALF_ANGLE = np.pi / 4
# Steps of these sizes fill four dimensions more evenly than chance does. The base solves x⁵ = x + 1.
_STRIDES = 1.1673039782614187 ** -np.arange(1, 5)


class Pairs(NamedTuple):
    """Directions for each node of a grid. `height` is the lower one's z before it was lifted."""

    l: np.ndarray
    v: np.ndarray
    height: np.ndarray


def direction(theta: ArrayLike, phi: ArrayLike = 0.0) -> np.ndarray:
    """The unit vector at `theta` radians from the normal and `phi` from the tangent."""
    theta, phi = np.asarray(theta), np.asarray(phi)
    sine = np.sin(theta)
    return np.stack(np.broadcast_arrays(sine * np.cos(phi), sine * np.sin(phi), np.cos(theta)), axis=-1)


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i", a, b)


def mirrored(w: np.ndarray, axis: np.ndarray) -> np.ndarray:
    return 2 * dot(w, axis)[..., None] * axis - w


def uniform_directions(rng: "np.random.Generator", count: int, widest: float) -> np.ndarray:
    """Evenly spread over the solid angle within `widest` radians of the normal."""
    return direction(np.arccos(rng.uniform(np.cos(widest), 1, count)), rng.uniform(0, 2 * np.pi, count))


def polar_nodes(count: int, crowded: bool = False) -> np.ndarray:
    """Angles from the pole to the horizon, both included. `crowded` ones are densest at the pole."""
    return np.linspace(0, 1, count) ** (2 if crowded else 1) * np.pi / 2


def azimuth_nodes(count: int) -> np.ndarray:
    return np.arange(count) * 2 * np.pi / count


def half_difference_axes(*counts: int) -> list[np.ndarray]:
    """The half vector's angles and azimuths, and the difference's, with this many nodes each."""
    theta_h, phi_h, theta_d, phi_d = counts
    return [polar_nodes(theta_h, True), azimuth_nodes(phi_h), polar_nodes(theta_d), azimuth_nodes(phi_d)]


def anisotropic_axes(resolution: int) -> list[np.ndarray]:
    """The difference has an even count of azimuths, so that each pair's reverse is a node too."""
    coarse = 2 * round(3 * resolution / 8)
    return half_difference_axes(resolution, 2 * resolution, coarse, coarse)


def half_difference_pairs(
    theta_h: np.ndarray, phi_h: np.ndarray, theta_d: np.ndarray, phi_d: np.ndarray
) -> Pairs:
    """The pairs of the grid with these four axes. At `phi_h` = 0 it is Rusinkiewicz's, as well."""
    h = direction(np.minimum(theta_h, np.arccos(1.01 * LOWEST_COSINE))[:, None], phi_h).astype(np.float32)
    bitangent = np.cross(h, np.array([1, 0, 0], np.float32))
    bitangent /= np.linalg.norm(bitangent, axis=-1, keepdims=True)
    turn = phi_d.astype(np.float32)[:, None]
    across = np.cross(bitangent, h)[:, :, None] * np.cos(turn) + bitangent[:, :, None] * np.sin(turn)
    h, across, opening = h[:, :, None, None], across[:, :, None], theta_d.astype(np.float32)[:, None]

    # A pair is lifted by closing it about h, which keeps it on the same part of the highlight.
    up, tilt = h[..., 2], np.abs(across[..., 2])
    widest = np.arccos(LOWEST_COSINE / np.hypot(up, tilt)) - np.arctan2(tilt, up)
    angle = np.minimum(opening, widest)[..., None]
    middle, offset = h * np.cos(angle), across * np.sin(angle)
    return Pairs(middle + offset, middle - offset, up * np.cos(opening) - tilt * np.sin(opening))


def incident_view_pairs(theta: np.ndarray, phi: np.ndarray) -> Pairs:
    """The pairs of the grid that has these two axes for l, and then again for v."""
    w = direction(np.minimum(theta, np.arccos(LOWEST_COSINE))[:, None], phi).astype(np.float32)
    l, v = np.broadcast_arrays(w[:, :, None, None], w)
    return Pairs(l, v, np.minimum(l[..., 2], v[..., 2]))


class Samples(NamedTuple):
    """The sum of (`weight` f)² estimates the integral of (f cos)², to a constant factor."""

    l: np.ndarray
    v: np.ndarray
    weight: np.ndarray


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
