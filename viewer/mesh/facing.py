"""Telling which triangles turn their backs on the eye."""

import numpy as np

from viewer.mesh.vectors import columns, cross, dot, near_unit_size, unit

# A cosine. Snapping to the rasteriser's grid can turn over a triangle that is seen almost edge on.
_MARGIN = 0.05


def planes_of(positions: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """(4, n): each one's unit normal and offset. A triangle without area has zeros."""
    a, b, c = (columns(positions.take(corner, axis=0)) for corner in triangles.T)
    normals = unit(cross(near_unit_size(b - a), near_unit_size(c - a)))
    return np.vstack([normals, -dot(normals, a)])


def may_face(planes: np.ndarray, eye: np.ndarray) -> np.ndarray:
    """`eye` is homogeneous, and scaled so that the farthest triangle is at most 1 away."""
    return np.einsum("i,in->n", eye, planes) > -_MARGIN
