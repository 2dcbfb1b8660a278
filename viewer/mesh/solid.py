"""Telling whether a mesh is the skin of a solid, whose back faces cannot be seen from outside."""

import numpy as np

from viewer.mesh.grouping import connected, first_equal, row_keys
from viewer.mesh.vectors import columns, cross, dot, near_unit_size

_CHUNK = 1 << 15  # triangles at a time, so that the temporaries stay in the cache
# A shell whose volume is below this share of what it is summed from is flat, and has no outside.
_FLAT = 1e-5


def is_solid(positions: np.ndarray, places: np.ndarray, triangles: np.ndarray) -> bool:
    """Whether every edge is crossed equally often in each direction, and every shell faces outward.

    Vertices with the same key in `places` count as one.
    """
    if not _is_closed(places, triangles):
        return False
    return _faces_outward(near_unit_size(columns(positions)), first_equal(places), triangles)


def _is_closed(keys: np.ndarray, triangles: np.ndarray) -> bool:
    """With random numbers for coordinates, the signed areas of a closed surface, and of no other, cancel."""
    x, y = keys, row_keys(keys)
    total = 0
    for start in range(0, len(triangles), _CHUNK):
        corners = triangles[start : start + _CHUNK].T.astype(np.intp, order="C")
        (xa, xb, xc), (ya, yb, yc) = x.take(corners), y.take(corners)
        total += int(((xb - xa) * (yc - ya) - (xc - xa) * (yb - ya)).sum())
    return total % 2**64 == 0


def _faces_outward(points: np.ndarray, places: np.ndarray, triangles: np.ndarray) -> bool:
    a, b, c = (places.take(column) for column in triangles.T)
    shells = connected(len(places), np.concatenate([a, a]), np.concatenate([b, c])).take(a)
    volumes = np.empty(len(triangles))
    for start in range(0, len(triangles), _CHUNK):
        part = slice(start, start + _CHUNK)
        first, second, third, apex = (points.take(each[part], axis=1) for each in (a, b, c, shells))
        volumes[part] = dot(first - apex, cross(second - first, third - first))
    signed, unsigned = np.bincount(shells, volumes), np.bincount(shells, np.abs(volumes))
    return bool((signed > _FLAT * unsigned)[np.bincount(shells) > 0].all())
