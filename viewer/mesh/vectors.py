"""Vector algebra and bounding volumes for arrays of 3D vectors.

Vectors are stored as the columns of a (3, n) array, because numpy is several times faster along rows than
across them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

# An outlier is farther from the median point than _OUTLIER_FACTOR times this quantile of all the distances.
_INLIER_QUANTILE = 0.95
_OUTLIER_FACTOR = 4
_SAMPLED_POINTS = 20_000  # for estimating that median and quantile


def columns(points: np.ndarray, dtype: type | None = None) -> np.ndarray:
    """Transpose (n, 3) points to a contiguous (3, n) array, which is a view if no copy is needed."""
    return np.ascontiguousarray(points.T, dtype=dtype)


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the (n,) dot products of two (3, n) arrays."""
    return np.einsum("in,in->n", a, b)


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the (3, n) cross products of two (3, n) arrays."""
    product = np.empty(np.broadcast_shapes(a.shape, b.shape), np.result_type(a, b))
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        np.multiply(a[j], b[k], out=product[i])
        product[i] -= a[k] * b[j]
    return product


def length(a: np.ndarray) -> np.ndarray:
    """Return the (n,) Euclidean lengths of (3, n) vectors."""
    return np.sqrt(dot(a, a))


def normalize(a: np.ndarray) -> np.ndarray:
    """Return (3, n) vectors scaled to unit length. A zero vector stays zero."""
    lengths = length(a)
    lengths[lengths == 0] = 1
    return a / lengths


def barycentric_weights(corners: np.ndarray, point: ArrayLike) -> list[float]:
    """Return the weights of a point, line or triangle's (k, 3) corners that come nearest to `point`."""
    origin, edges = corners[0], corners[1:] - corners[0]
    weights = np.linalg.lstsq(edges.T, point - origin)[0].tolist() if len(edges) else []
    return [1.0 - sum(weights), *weights]


def scatter_add(totals: np.ndarray, indices: np.ndarray, values: np.ndarray, weights: np.ndarray) -> None:
    """Add `values[:, i] * weights[i]` to `totals[:, indices[i]]` for every i, in place."""
    indices = indices.astype(np.intp, copy=False)
    for total, row in zip(totals, values, strict=True):
        np.add.at(total, indices, (row * weights).astype(totals.dtype, copy=False))


def scale_to_unit_size(points: np.ndarray) -> np.ndarray:
    """Scale points so that the largest coordinate's magnitude is 0.5 to 1.

    Products of lengths then stay within floating-point range. The factor is a power of two, so it is exact.
    """
    largest = max(float(points.max(initial=0)), -float(points.min(initial=0)))
    exponent = -int(np.frexp(largest)[1])
    # The scale is applied in two halves, because a single factor could overflow.
    return points * 2.0 ** (exponent // 2) * 2.0 ** (exponent - exponent // 2)


class BoundingVolume(NamedTuple):
    """An axis-aligned bounding box, and a bounding sphere with the same centre."""

    bounds: np.ndarray  # (2, 3): the box's minimum and maximum corners
    radius: float  # of the sphere


def bounding_volume(points: np.ndarray) -> BoundingVolume:
    """Return the bounding box and sphere of (3, n) points."""
    bounds = np.array([points.min(axis=1), points.max(axis=1)])
    bounds.flags.writeable = False
    offsets = points - bounds.mean(axis=0)[:, None]
    return BoundingVolume(bounds, float(np.sqrt(dot(offsets, offsets).max())))


def bounds_without_outliers(points: np.ndarray, full_volume: BoundingVolume) -> BoundingVolume:
    """Return the bounding volume of (3, n) points, ignoring a few distant outliers.

    `full_volume` bounds all the points. It is returned unless dropping the outliers more than halves the
    radius.
    """
    sample = points[:, :: 1 + points.shape[1] // _SAMPLED_POINTS].astype(np.float64)
    median = np.sort(sample)[:, sample.shape[1] // 2, None]
    squared_distances = np.sort(dot(sample - median, sample - median))
    cutoff = _OUTLIER_FACTOR * np.sqrt(squared_distances[int(_INLIER_QUANTILE * len(squared_distances))])
    if not 0 < cutoff < 2 * full_volume.radius:
        return full_volume
    offsets = points - median
    inlier_volume = bounding_volume(points[:, dot(offsets, offsets) <= cutoff**2].astype(np.float64))
    return inlier_volume if 0 < inlier_volume.radius < full_volume.radius / 2 else full_volume
