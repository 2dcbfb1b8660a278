"""Sorting triangles by the plane that they lie in."""

import math

import numpy as np

from viewer.mesh.grouping import first_equal, row_keys
from viewer.mesh.vectors import cross, dot, length

_CHUNK = 1 << 14  # triangles at a time, so that the temporaries stay in the cache
# No usual plane holds this direction, and no round number lies on the border of a cell that is shifted so.
_UPWARD = np.array([0.5377, 0.8143, 0.2186], np.float32)
_SHIFT = np.float32(0.4142)


def first_in_plane(points: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """For each triangle, the first that lies in about the same plane, whichever way the two face.

    The (3, n) points lie in the unit sphere. Planes are cells of a grid, which is finer for more triangles.
    """
    # Fine cells keep a curved surface's triangles apart, and coarse ones keep a rounded plane's together.
    cells = np.float32(min(4.1 + len(triangles) / 200, 4.1 * math.sqrt(len(triangles)), 2047))
    keys = np.empty(len(triangles), np.uint64)
    for start in range(0, len(triangles), _CHUNK):
        a, b, c = (points.take(column, axis=1) for column in triangles[start : start + _CHUNK].T)
        normals = cross(b - a, c - a)
        side = np.einsum("i,in->n", _UPWARD, normals)
        normals *= np.copysign(cells / np.maximum(length(normals), 1e-30), side)
        x, y, z, offset = (np.floor(row + _SHIFT).astype(np.int64) for row in (*normals, dot(normals, a)))
        keys[start : start + _CHUNK] = row_keys((x << 48) + (y << 32) + (z << 16) + offset)
    return first_equal(keys)
