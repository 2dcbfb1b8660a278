"""Tests on a mesh's topology: whether it is watertight, and which polygons are stored once for each side.

Vertices are identified by `position_keys`, one hash per vertex, so those at the same position count as one.
"""

import numpy as np

from viewer.mesh.grouping import connected_components, first_occurrence, hash_rows
from viewer.mesh.polygons import Polygons
from viewer.mesh.vectors import columns, cross, dot, scale_to_unit_size

_CHUNK = 1 << 15  # triangles at a time, so that the temporaries stay in the CPU cache
# A component whose signed volume is below this fraction of its unsigned volume is flat, and has no outside.
_MIN_VOLUME_FRACTION = 1e-5


def is_solid(positions: np.ndarray, position_keys: np.ndarray, triangles: np.ndarray) -> bool:
    """Return whether the triangles are watertight, with every connected component wound to face outward.

    The back faces of such a mesh cannot be seen from outside, so back-face culling is safe. `positions` is
    (n, 3).
    """
    if not _is_watertight(position_keys, triangles):
        return False
    points = scale_to_unit_size(columns(positions))
    return _is_wound_outward(points, first_occurrence(position_keys), triangles)


def _is_watertight(position_keys: np.ndarray, triangles: np.ndarray) -> bool:
    """Return whether every edge is traversed equally often in each direction.

    The hashes serve as random 2D coordinates. The triangles' signed areas then sum to zero, modulo 2^64, only
    if the surface is closed.
    """
    x, y = position_keys, hash_rows(position_keys)
    total = 0
    for start in range(0, len(triangles), _CHUNK):
        corners = triangles[start : start + _CHUNK].T.astype(np.intp, order="C")
        (xa, xb, xc), (ya, yb, yc) = x.take(corners), y.take(corners)
        total += int(((xb - xa) * (yc - ya) - (xc - xa) * (yb - ya)).sum())
    return total % 2**64 == 0


def _is_wound_outward(points: np.ndarray, welded: np.ndarray, triangles: np.ndarray) -> bool:
    """Return whether every connected component of a watertight mesh has a positive signed volume.

    `points` is (3, n), and `welded` maps each vertex to the first one at the same position.
    """
    a, b, c = (welded.take(column) for column in triangles.T)
    components = connected_components(len(welded), np.concatenate([a, a]), np.concatenate([b, c])).take(a)
    volumes = np.empty(len(triangles))
    for start in range(0, len(triangles), _CHUNK):
        chunk = slice(start, start + _CHUNK)
        first, second, third, apex = (
            points.take(indices[chunk], axis=1) for indices in (a, b, c, components)
        )
        volumes[chunk] = dot(first - apex, cross(second - first, third - first))
    signed, unsigned = np.bincount(components, volumes), np.bincount(components, np.abs(volumes))
    return bool((signed > _MIN_VOLUME_FRACTION * unsigned)[np.bincount(components) > 0].all())


def find_twins(position_keys: np.ndarray, polygons: Polygons) -> np.ndarray | None:
    """Return a mask of the polygons that have a twin, or None if none has.

    A twin is another polygon with the same vertices in the opposite winding order. ShapeNet and SketchUp
    store double-sided faces this way.
    """
    # Most meshes have no two polygons with the same set of vertices, which is quicker to rule out.
    vertex_set_keys = np.concatenate(
        [chunk.sums(position_keys.take(chunk.corners)) for _, _, chunk in polygons.chunks()]
    )
    vertex_set_keys.sort()
    if (vertex_set_keys[1:] != vertex_set_keys[:-1]).all():
        return None
    starts = position_keys.take(polygons.corners)
    ends = polygons.at_next_corner(starts)
    forward, backward = polygons.sums(hash_rows(starts, ends)), polygons.sums(hash_rows(ends, starts))
    has_reverse = first_occurrence(np.concatenate([forward, backward]))[len(polygons) :] < len(polygons)
    is_twin = has_reverse & (forward != backward)  # a polygon collapsed to a line is its own reverse
    return is_twin if is_twin.any() else None
