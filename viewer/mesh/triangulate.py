"""Polygons' own normals, and cutting polygons into triangles."""

import numpy as np

from viewer.mesh.polygons import Polygons
from viewer.mesh.vectors import cross, dot, unit

# A corner that turns the wrong way by less than this sine is taken as straight.
_STRAIGHT = 1e-6


def area_vectors(points: np.ndarray, polygons: Polygons) -> np.ndarray:
    """Each polygon's normal times twice its area, as (3, m); Newell's normal where it is not planar."""
    if polygons.common_size in (3, 4):
        faces = polygons.corners.reshape(-1, polygons.common_size)
        a, b, c, *d = (points.take(column, axis=1) for column in faces.T)
        return cross(c - a, d[0] - b) if d else cross(b - a, c - a)
    spokes = points.take(polygons.corners, axis=1)
    spokes -= polygons.per_corner(spokes[:, polygons.starts])
    return polygons.sums(cross(spokes, polygons.following(spokes)))


def triangulate(points: np.ndarray, polygons: Polygons) -> np.ndarray:
    """(t, 3) corner numbers: n - 2 triangles for each polygon of n corners, in the polygons' order.

    A convex polygon is cut into a fan around its first corner. OpenGL leaves the cut to the driver.
    """
    if polygons.common_size == 3:
        return np.arange(len(polygons.corners), dtype=np.int32).reshape(-1, 3)
    starts, sizes = polygons.starts, polygons.sizes
    first_triangle = starts - 2 * np.arange(len(polygons), dtype=np.int32)
    step = np.arange(polygons.triangle_count, dtype=np.int32) - polygons.per_triangle(first_triangle)
    triangles = np.stack([np.zeros_like(step), step + 1, step + 2], axis=1)

    normals = unit(area_vectors(points, polygons))
    outline = points.take(polygons.corners, axis=1)
    edges = unit(polygons.following(outline) - outline)
    turns = dot(cross(polygons.preceding(edges), edges), polygons.per_corner(normals))
    reflex = turns < -_STRAIGHT

    quads = np.flatnonzero(sizes == 4)
    darts = first_triangle[quads[reflex[starts[quads] + 1] | reflex[starts[quads] + 3]]]
    triangles[darts], triangles[darts + 1] = (0, 1, 3), (1, 2, 3)

    # A repeated corner has no direction, and could hide a reflex turn.
    doubtful = polygons.sums((reflex | ~edges.any(axis=0)).astype(np.int32)) > 0
    for index in np.flatnonzero(doubtful & (sizes > 4)):
        start, size, row = starts[index], sizes[index], first_triangle[index]
        triangles[row : row + size - 2] = _cut_concave(outline[:, start : start + size], normals[:, index])
    return triangles + polygons.per_triangle(starts)[:, None]


def _cut_concave(outline: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """Ear clipping in the plane that the polygon faces most, padded with empty triangles to n - 2."""
    import mapbox_earcut

    axis = int(np.abs(normal).argmax())
    flat = np.ascontiguousarray(outline[[(axis + 1) % 3, (axis + 2) % 3]].T, np.float64)
    size = len(flat)
    cut = mapbox_earcut.triangulate_float64(flat, np.array([size], np.uint32)).reshape(-1, 3)[: size - 2]
    u, v = flat[cut[:, 1]] - flat[cut[:, 0]], flat[cut[:, 2]] - flat[cut[:, 0]]
    if (u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]).sum() * normal[axis] < 0:
        cut = cut[:, ::-1]
    triangles = np.zeros((size - 2, 3), np.int32)
    triangles[: len(cut)] = cut
    return triangles
