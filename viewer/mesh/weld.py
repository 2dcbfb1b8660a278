"""Finding the vertices that lie in one place."""

import numpy as np

from viewer.mesh.grouping import first_equal, row_keys
from viewer.mesh.polygons import Polygons
from viewer.mesh.vectors import length

_SAMPLED_EDGES = 2000


def weld(points: np.ndarray, polygons: Polygons) -> np.ndarray:
    """For each of the (3, n) points, which are of about unit size, the first one in the same place.

    The two sides of a seam often differ by rounding, so places are cells of a grid, about a thousandth
    of a short edge wide. Zero and other round numbers lie in the middle of a cell.
    """
    corners = polygons.corners[:_SAMPLED_EDGES]
    edges = length(np.diff(points.take(corners, axis=1), axis=1))
    edges = np.sort(edges[edges > 0])
    short = float(edges[len(edges) // 10]) if len(edges) else 1.0
    cell_bits = int(np.clip(10 - np.frexp(short)[1], 18, 30))
    return first_equal(row_keys(*np.rint(np.ldexp(points, cell_bits)).astype(np.int32)))
