"""Meshes as (positions, faces), whose distances and volumes are known."""

import numpy as np

BOX_FACES = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]


def box(size=1.0, at=0.0):
    """A box of six quads that face outward, with its lowest corner `at`."""
    return np.array(list(np.ndindex(2, 2, 2)), float) * size + at, np.array(BOX_FACES)


def inside_out(solid):
    return solid[0], solid[1][:, ::-1]


def joined(*solids):
    starts = np.cumsum([0] + [len(positions) for positions, _ in solids])
    faces = [faces + start for (_, faces), start in zip(solids, starts, strict=False)]
    return np.vstack([positions for positions, _ in solids]), np.vstack(faces)


def triangulated(solid, flips=False):
    """Cut each quad along one diagonal, or where `flips` is true along the other."""
    positions, quads = solid
    quads = np.where(np.reshape(flips, (-1, 1)), np.roll(quads, 1, axis=1), quads)
    return positions, quads[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)


def sheet(xs, ys):
    """A grid of quads in the plane z = 0, with its lines at these coordinates."""
    positions = np.array([(x, y, 0) for x in xs for y in ys], float)
    corners = np.arange(len(positions)).reshape(len(xs), len(ys))[:-1, :-1].ravel()
    return positions, corners[:, None] + [0, len(ys), len(ys) + 1, 1]


def shuffled(solid, rng):
    """The same faces in another order, each from another corner, with the vertices in another order too."""
    positions, faces = solid
    order = rng.permutation(len(positions))
    rolled = [np.roll(face, rng.integers(len(face))) for face in rng.permutation(faces)]
    return positions[order], np.argsort(order)[np.array(rolled)]
