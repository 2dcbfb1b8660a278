"""Where a surface is smooth, and where it has an edge."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from viewer.mesh.grouping import first_equal, row_keys

# Degrees. The first keeps a 45-degree chamfer and smooths a cylinder of 12 sides.
MACHINED_CREASE = 35.0
ORGANIC_CREASE = 85.0
_FOLDED = -0.999  # the cosine between a polygon and the one that is stored as its other side
_MOST_AT_AN_EDGE = 6  # polygons that run the same way along it


class Bends(NamedTuple):
    """Pairs of corners at one vertex whose polygons share an edge."""

    a: np.ndarray
    b: np.ndarray
    cosines: np.ndarray
    folded: np.ndarray  # the corners at whose edge a polygon meets its own other side, which is no pair


def bends(
    here: np.ndarray,
    ahead: np.ndarray,
    behind: np.ndarray,
    cosine: Callable[[np.ndarray, np.ndarray], np.ndarray],
) -> Bends:
    """From each corner's vertex and the two beside it, and the cosine between two corners' polygons.

    The polygons must agree on which side is the front, so one leaves along the edge that the other
    arrives by. The first to arrive is taken, or among doubled faces the one that bends least.
    """
    count, arriving = len(here), row_keys(here, behind)
    first = first_equal(np.concatenate([arriving, row_keys(here, ahead)]))
    a = np.flatnonzero(first[count:] < count)
    edges = first[count:][a]  # each goes by the first corner that arrives by it
    b, cosines = edges, cosine(a, edges)
    best, best_cosines, is_folded = b.copy(), cosines.copy(), cosines < _FOLDED
    waiting = np.flatnonzero(first[:count] != np.arange(count, dtype=np.int32))
    for _ in range(_MOST_AT_AN_EDGE - 1):
        if not len(waiting):
            break
        rivals = np.full(count, -1)
        rivals[first[waiting]] = waiting
        waiting = waiting[rivals[first[waiting]] != waiting]
        rows = np.flatnonzero(rivals[edges] >= 0)
        theirs = cosine(a[rows], rivals[edges[rows]])
        is_folded[rows] |= theirs < _FOLDED
        is_better = theirs > best_cosines[rows]
        better = rows[is_better]
        best[better], best_cosines[better] = rivals[edges[better]], theirs[is_better]
    if not is_folded.any():
        return Bends(a, b, cosines, a[:0])
    b, cosines = np.where(is_folded, best, b), np.where(is_folded, best_cosines, cosines)
    is_pair = cosines >= _FOLDED
    return Bends(a[is_pair], b[is_pair], cosines[is_pair], a[is_folded])


def suitable_crease(cosines: np.ndarray) -> float:
    """The crease angle for a mesh, from the cosines of the bends along its edges.

    A scan or a sculpture has almost no flat stretches, and its bends get steadily rarer as they get
    sharper. Anything else is taken for a machined part.
    """
    angles = np.degrees(np.arccos(cosines.clip(-1, 1)))
    flat, _, moderate, sharp, _ = np.histogram(angles, [0, 0.1, 15, MACHINED_CREASE, ORGANIC_CREASE, 181])[0]
    return ORGANIC_CREASE if flat < 0.1 * len(angles) and sharp < moderate else MACHINED_CREASE
