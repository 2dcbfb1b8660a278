"""Where a surface is smooth, and where it has an edge."""

import numpy as np

from viewer.mesh.grouping import first_equal, row_keys

# Degrees. The first keeps a 45-degree chamfer and smooths a cylinder of 12 sides.
MACHINED_CREASE = 35.0
ORGANIC_CREASE = 85.0


def neighbours(here: np.ndarray, ahead: np.ndarray, behind: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of corners at one vertex that share an edge, given each corner's vertex and the two beside it.

    The polygons must agree on which side is the front, so one leaves along the edge that the other
    arrives by.
    """
    count = len(here)
    first = first_equal(np.concatenate([row_keys(here, behind), row_keys(here, ahead)]))
    leaving = np.flatnonzero(first[count:] < count)
    return leaving, first[count:][leaving]


def suitable_crease(cosines: np.ndarray) -> float:
    """The crease angle for a mesh, from the cosines of the bends along its edges.

    A scan or a sculpture has almost no flat stretches, and its bends get steadily rarer as they get
    sharper. Anything else is taken for a machined part.
    """
    bends = np.degrees(np.arccos(cosines.clip(-1, 1)))
    flat, _, moderate, sharp, _ = np.histogram(bends, [0, 0.1, 15, MACHINED_CREASE, ORGANIC_CREASE, 181])[0]
    return ORGANIC_CREASE if flat < 0.1 * len(bends) and sharp < moderate else MACHINED_CREASE
