"""Algebra on many 3D vectors, held as (3, n): numpy is several times faster along rows than across them."""

import numpy as np


def columns(points: np.ndarray, dtype: type | None = None) -> np.ndarray:
    """(n, 3) points as (3, n)."""
    return np.ascontiguousarray(points.T, dtype=dtype)


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("in,in->n", a, b)


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    product = np.empty(np.broadcast_shapes(a.shape, b.shape), np.result_type(a, b))
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        np.multiply(a[j], b[k], out=product[i])
        product[i] -= a[k] * b[j]
    return product


def length(a: np.ndarray) -> np.ndarray:
    return np.sqrt(dot(a, a))


def unit(a: np.ndarray) -> np.ndarray:
    """Unit vectors; a zero vector stays zero."""
    size = length(a)
    size[size == 0] = 1
    return a / size


def accumulate(totals: np.ndarray, groups: np.ndarray, values: np.ndarray, weights: np.ndarray) -> None:
    """Add each weighted vector to the one of the totals that `groups` names."""
    groups = groups.astype(np.intp, copy=False)
    for total, row in zip(totals, values, strict=True):
        np.add.at(total, groups, (row * weights).astype(totals.dtype, copy=False))


def near_unit_size(points: np.ndarray) -> np.ndarray:
    """The points scaled exactly, by a power of two, so that products of lengths stay in range."""
    largest = max(float(points.max(initial=0)), -float(points.min(initial=0)))
    exponent = -int(np.frexp(largest)[1])
    return points * 2.0 ** (exponent // 2) * 2.0 ** (exponent - exponent // 2)  # one factor could overflow
