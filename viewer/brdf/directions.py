"""Directions in tangent space, the grids on which BRDFs are tabulated, and sample sets for error estimates.

The normal is z and the tangent is x. A "pair" is a direction to the light, l, and one to the eye, v. In
half/difference coordinates (Rusinkiewicz 1998) a pair is given by the spherical angles of its half vector h,
(θh, φh), and those of l in a frame about h, (θd, φd). Angles are in radians.

`shaders/brdf/coordinates.glsl` has the inverse mapping, from directions to grid coordinates.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

# Grid directions are clamped to at least this z, so that a table does not fade to black at the horizon.
MIN_COSINE = 0.02
MAX_ERROR_ANGLE = np.radians(80)  # errors are measured on directions within this angle of the normal
_MAX_HIGHLIGHT_ANGLE = np.pi / 4  # the largest θh of the samples that are aimed at the highlight
# The increments of a 4D low-discrepancy sequence (an additive recurrence). The base solves x⁵ = x + 1.
_SEQUENCE_STEPS = 1.1673039782614187 ** -np.arange(1, 5)


class DirectionGrid(NamedTuple):
    """The light and view directions, each (..., 3), at every node of a 4D grid."""

    l: np.ndarray
    v: np.ndarray
    min_z: np.ndarray  # min(l.z, v.z); on a half/difference grid, before θd is clamped to the horizon


def direction(theta: ArrayLike, phi: ArrayLike = 0.0) -> np.ndarray:
    """Return the unit vectors, (..., 3), at polar angle `theta` and azimuth `phi`, which broadcast."""
    theta, phi = np.asarray(theta), np.asarray(phi)
    sine = np.sin(theta)
    return np.stack(np.broadcast_arrays(sine * np.cos(phi), sine * np.sin(phi), np.cos(theta)), axis=-1)


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the dot product along the last axis."""
    return np.einsum("...i,...i", a, b)


def reflect_about(w: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """Return the mirror reflection of `w` about a unit `axis`: 2 (w·axis) axis - w."""
    return 2 * dot(w, axis)[..., None] * axis - w


def uniform_directions(rng: "np.random.Generator", count: int, max_angle: float) -> np.ndarray:
    """Return `count` random directions, uniform in solid angle within `max_angle` of the normal."""
    return direction(np.arccos(rng.uniform(np.cos(max_angle), 1, count)), rng.uniform(0, 2 * np.pi, count))


def polar_nodes(count: int, quadratic: bool = False) -> np.ndarray:
    """Return polar angles from 0 to π/2 inclusive. `quadratic` spacing is densest at the pole."""
    return np.linspace(0, 1, count) ** (2 if quadratic else 1) * np.pi / 2


def azimuth_nodes(count: int) -> np.ndarray:
    """Return evenly spaced azimuths in [0, 2π)."""
    return np.arange(count) * 2 * np.pi / count


def half_difference_axes(*counts: int) -> list[np.ndarray]:
    """Return the θh, φh, θd and φd axes of a half/difference grid, given the node count of each."""
    theta_h, phi_h, theta_d, phi_d = counts
    theta_h_nodes = polar_nodes(theta_h, quadratic=True)
    return [theta_h_nodes, azimuth_nodes(phi_h), polar_nodes(theta_d), azimuth_nodes(phi_d)]


def anisotropic_axes(resolution: int) -> list[np.ndarray]:
    """Return the θh, φh, θd and φd axes of the grid for an anisotropic BRDF.

    `resolution` is the number of θh nodes. φh has twice as many, and θd and φd about three quarters as many.
    The number of φd nodes is even, so that swapping l and v maps each node to another node.
    """
    difference_count = 2 * round(3 * resolution / 8)
    return half_difference_axes(resolution, 2 * resolution, difference_count, difference_count)


def half_difference_pairs(
    theta_h: np.ndarray, phi_h: np.ndarray, theta_d: np.ndarray, phi_d: np.ndarray
) -> DirectionGrid:
    """Return l and v, each (θh, φh, θd, φd, 3), on the half/difference grid with the given axes.

    The difference is measured in the Gram-Schmidt frame of h and the tangent (Kautz and McCool 1999), which
    at φh = 0 is also Rusinkiewicz's frame. Directions are clamped to stay above the horizon.
    """
    # h stays just above MIN_COSINE, so that `horizon_angle` is positive.
    h = direction(np.minimum(theta_h, np.arccos(1.01 * MIN_COSINE))[:, None], phi_h).astype(np.float32)
    bitangent = np.cross(h, np.array([1, 0, 0], np.float32))
    bitangent /= np.linalg.norm(bitangent, axis=-1, keepdims=True)
    azimuth = phi_d.astype(np.float32)[:, None]
    # The unit vector perpendicular to h at each azimuth φd.
    across = np.cross(bitangent, h)[:, :, None] * np.cos(azimuth) + bitangent[:, :, None] * np.sin(azimuth)
    h, across, difference_angle = h[:, :, None, None], across[:, :, None], theta_d.astype(np.float32)[:, None]

    # Raise a pair above the horizon by reducing θd. This keeps h, and so its position in the highlight.
    h_z, across_z = h[..., 2], np.abs(across[..., 2])
    horizon_angle = np.arccos(MIN_COSINE / np.hypot(h_z, across_z)) - np.arctan2(across_z, h_z)
    angle = np.minimum(difference_angle, horizon_angle)[..., None]
    along_h, offset = h * np.cos(angle), across * np.sin(angle)
    min_z = h_z * np.cos(difference_angle) - across_z * np.sin(difference_angle)
    return DirectionGrid(along_h + offset, along_h - offset, min_z)


def incident_view_pairs(theta: np.ndarray, phi: np.ndarray) -> DirectionGrid:
    """Return l and v, each (θl, φl, θv, φv, 3), on the grid that uses the given axes for both directions."""
    w = direction(np.minimum(theta, np.arccos(MIN_COSINE))[:, None], phi).astype(np.float32)
    l, v = np.broadcast_arrays(w[:, :, None, None], w)
    return DirectionGrid(l, v, np.minimum(l[..., 2], v[..., 2]))


class WeightedPairs(NamedTuple):
    """Weighted pairs of directions. Σ (`weight` f)² is proportional to an estimate of ∫ (f cos θl)²."""

    l: np.ndarray
    v: np.ndarray
    weight: np.ndarray  # cos θl / √PDF


@cache
def weighted_pairs(count: int, seed: int) -> WeightedPairs:
    """Return up to `count` quasi-random pairs of directions within 80° of the normal, with their weights.

    Half of the pairs are uniform. The other half importance-sample the highlight, which uniform pairs would
    miss, and are dropped if v falls past 80°. The weights combine both PDFs by the balance heuristic.
    """
    u = (np.random.default_rng(seed).random(4)[:, None] + _SEQUENCE_STEPS[:, None] * np.arange(count)) % 1
    l, v = direction(np.arccos(1 - u[:2] * (1 - np.cos(MAX_ERROR_ANGLE))), 2 * np.pi * u[2:])
    half = count // 2
    h = direction(_MAX_HIGHLIGHT_ANGLE * u[1, :half] ** 3, 2 * np.pi * (u[2, :half] + u[3, :half]))
    v[:half] = reflect_about(l[:half], h)
    inside = v[:, 2] >= np.cos(MAX_ERROR_ANGLE)
    l, v = l[inside], v[inside]

    h = (l + v) / np.linalg.norm(l + v, axis=1, keepdims=True)
    theta_h = np.maximum(np.arctan2(np.hypot(h[:, 0], h[:, 1]), h[:, 2]), 1e-12)
    theta_h_pdf = (theta_h < _MAX_HIGHLIGHT_ANGLE) / (3 * np.cbrt(theta_h**2 * _MAX_HIGHLIGHT_ANGLE))
    highlight_pdf = theta_h_pdf / (2 * np.pi * np.sin(theta_h) * 4 * dot(l, h))
    uniform_pdf = 1 / (2 * np.pi * (1 - np.cos(MAX_ERROR_ANGLE)))
    return WeightedPairs(l, v, l[:, 2] / np.sqrt(highlight_pdf + uniform_pdf))
