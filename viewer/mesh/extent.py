"""How far a set of points reaches, with and without its strays."""

from typing import NamedTuple

import numpy as np

from viewer.mesh.vectors import dot

_BULK_SHARE = 0.95
_STRAY_DISTANCE = 4  # times that from the median within which the bulk's share lies
_SAMPLED_POINTS = 20_000


class BoundingVolume(NamedTuple):
    bounds: np.ndarray  # [[min], [max]]
    radius: float  # around the middle of the bounds


def extent(points: np.ndarray) -> BoundingVolume:
    """Of (3, n) points."""
    bounds = np.array([points.min(axis=1), points.max(axis=1)])
    bounds.flags.writeable = False
    offsets = points - bounds.mean(axis=0)[:, None]
    return BoundingVolume(bounds, float(np.sqrt(dot(offsets, offsets).max())))


def without_strays(points: np.ndarray, whole: BoundingVolume) -> BoundingVolume:
    """Strays are a few far points that would leave the rest less than half of the picture's width."""
    sample = points[:, :: 1 + points.shape[1] // _SAMPLED_POINTS].astype(np.float64)
    median = np.sort(sample)[:, sample.shape[1] // 2, None]
    squares = np.sort(dot(sample - median, sample - median))
    reach = _STRAY_DISTANCE * np.sqrt(squares[int(_BULK_SHARE * len(squares))])
    if not 0 < reach < 2 * whole.radius:
        return whole
    offsets = points - median
    bulk = extent(points[:, dot(offsets, offsets) <= reach**2].astype(np.float64))
    return bulk if 0 < bulk.radius < whole.radius / 2 else whole
