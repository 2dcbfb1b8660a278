"""Crease detection: the angles between adjacent polygons, and the choice of a crease angle for a mesh.

A "corner" is a face-vertex: one polygon's use of one vertex. A polygon's "twin" is a copy with the opposite
winding order, as double-sided exports contain.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from viewer.mesh.grouping import first_occurrence, hash_rows

MACHINED_CREASE = 35.0  # degrees; keeps a 45-degree chamfer sharp, and smooths a 12-sided cylinder
ORGANIC_CREASE = 85.0  # degrees; for a scanned or sculpted mesh
_TWIN_COSINE = -0.999  # adjacent polygons whose normals have a lower cosine are twins
_MAX_POLYGONS_PER_HALF_EDGE = 6  # at a non-manifold edge, any further polygons are ignored


class AdjacentCorners(NamedTuple):
    """Pairs of corners, `a[i]` and `b[i]`, that lie at the same vertex and whose polygons share an edge."""

    a: np.ndarray
    b: np.ndarray
    cosines: np.ndarray  # of the angle between the two polygons' normals
    twin_corners: np.ndarray  # corners whose polygon meets its twin at the edge; twins are not paired


def adjacent_corners(
    vertices: np.ndarray,
    next_vertices: np.ndarray,
    previous_vertices: np.ndarray,
    cosine: Callable[[np.ndarray, np.ndarray], np.ndarray],
) -> AdjacentCorners:
    """Pair each corner with the corner across its outgoing edge, by matching half-edges.

    The three arrays hold each corner's vertex, and the next and previous vertex of its polygon.
    `cosine(a, b)` gives the cosine between the normals of two corners' polygons.

    Adjacent polygons must have a consistent winding order, so that one's outgoing edge is the other's
    incoming edge. If several polygons match, the first is taken or, where there are twins, the one at the
    smallest angle. A corner whose outgoing edge has no match, as on a boundary, is not in `a`.
    """
    count, incoming = len(vertices), hash_rows(vertices, previous_vertices)
    first = first_occurrence(np.concatenate([incoming, hash_rows(vertices, next_vertices)]))
    a = np.flatnonzero(first[count:] < count)
    edges = first[count:][a]  # an edge is identified by the first corner that it comes into
    b, cosines = edges, cosine(a, edges)
    best, best_cosines, meets_twin = b.copy(), cosines.copy(), cosines < _TWIN_COSINE
    untried = np.flatnonzero(first[:count] != np.arange(count, dtype=np.int32))
    for _ in range(_MAX_POLYGONS_PER_HALF_EDGE - 1):
        if not len(untried):
            break
        alternatives = np.full(count, -1)
        alternatives[first[untried]] = untried
        untried = untried[alternatives[first[untried]] != untried]
        rows = np.flatnonzero(alternatives[edges] >= 0)
        other_cosines = cosine(a[rows], alternatives[edges[rows]])
        meets_twin[rows] |= other_cosines < _TWIN_COSINE
        is_better = other_cosines > best_cosines[rows]
        better = rows[is_better]
        best[better], best_cosines[better] = alternatives[edges[better]], other_cosines[is_better]
    if not meets_twin.any():
        return AdjacentCorners(a, b, cosines, a[:0])
    b, cosines = np.where(meets_twin, best, b), np.where(meets_twin, best_cosines, cosines)
    is_pair = cosines >= _TWIN_COSINE
    return AdjacentCorners(a[is_pair], b[is_pair], cosines[is_pair], a[meets_twin])


def choose_crease_angle(cosines: np.ndarray) -> float:
    """Choose a crease angle in degrees, from the cosines between the normals of a mesh's adjacent polygons.

    A scanned or sculpted mesh has almost no flat regions, and its edges get steadily rarer as they get
    sharper. It gets `ORGANIC_CREASE`, and any other mesh `MACHINED_CREASE`.
    """
    angles = np.degrees(np.arccos(cosines.clip(-1, 1)))
    # Count the edges in three bands: under 0.1 degrees, 15 to 35, and 35 to 85.
    flat, _, moderate, sharp, _ = np.histogram(angles, [0, 0.1, 15, MACHINED_CREASE, ORGANIC_CREASE, 181])[0]
    return ORGANIC_CREASE if flat < 0.1 * len(angles) and sharp < moderate else MACHINED_CREASE
