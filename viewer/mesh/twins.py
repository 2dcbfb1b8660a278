"""Finding polygons that are stored twice, once for each side, as ShapeNet and SketchUp store them."""

import numpy as np

from viewer.mesh.grouping import first_equal, row_keys
from viewer.mesh.polygons import Polygons


def twins(places: np.ndarray, polygons: Polygons) -> np.ndarray | None:
    """Which polygons have another with their corners in reverse order; None if none has.

    `places` has one key for each vertex, the same for those in one place.
    """
    unordered = np.concatenate([run.sums(places.take(run.corners)) for _, _, run in polygons.runs()])
    unordered.sort()
    if (unordered[1:] != unordered[:-1]).all():
        return None
    here = places.take(polygons.corners)
    ahead = polygons.following(here)
    forward, backward = polygons.sums(row_keys(here, ahead)), polygons.sums(row_keys(ahead, here))
    has_reverse = first_equal(np.concatenate([forward, backward]))[len(polygons) :] < len(polygons)
    found = has_reverse & (forward != backward)  # a polygon that is closed up to a line is its own reverse
    return found if found.any() else None
