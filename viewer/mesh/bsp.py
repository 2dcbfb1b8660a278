"""Putting triangles in order from far to near, for an eye anywhere.

A BSP tree (Fuchs, Kedem and Naylor 1980) of the large planes gives their exact order, and cuts the triangles
that cross them. What is left in its leaves is small, and is sorted by the depth of its centre.
"""

from collections import deque
from dataclasses import dataclass, fields, replace

import numpy as np

from viewer.mesh.extent import extent
from viewer.mesh.planes import first_in_plane
from viewer.mesh.vectors import columns, cross, length
from viewer.mesh.vertices import Vertices

_LARGE = 1 / 512  # a plane's share of the area in a cell
_MOST_PLANES = 1024
_TESTS, _TESTS_EACH = 1 << 20, 8  # of a triangle against a plane: in all, and more for each triangle
_ON_PLANE = 1e-5  # radii


@dataclass(frozen=True)
class Tree:
    """Triangles, each in a cell. A cell with a plane has those on it, and a cell behind and one ahead."""

    vertices: Vertices
    sources: np.ndarray  # for each triangle, the given one that it is, or is a piece of
    cells: np.ndarray
    planes: dict[int, tuple[list[float], int]]  # a cell's (a, b, c, d), and the first of its two cells

    def ranks(self, x: float, y: float, z: float, w: float) -> np.ndarray:
        """Each triangle's cell's place from far to near, for an eye at these homogeneous coordinates."""
        order, waiting = [], [(0, True)]
        while waiting:
            cell, is_whole = waiting.pop()
            if is_whole and cell in self.planes:
                (a, b, c, d), behind = self.planes[cell]
                is_ahead = a * x + b * y + c * z + d * w > 0
                waiting += [(behind + is_ahead, True), (cell, False), (behind + (not is_ahead), True)]
            else:
                order.append(cell)
        return np.argsort(order).astype(np.int16).take(self.cells)


def tree_of(vertices: Vertices, cuts: bool) -> Tree:
    """Unless it `cuts`, a triangle that crosses a plane goes to the side of its centre."""
    used = np.zeros(len(vertices.positions), bool)
    used[vertices.indices] = True
    bounds, radius = extent(columns(vertices.positions[used], np.float64))
    middle, radius, count = bounds.mean(axis=0), radius or 1, len(vertices.indices)
    points = columns((vertices.positions - middle) / radius, np.float32)
    a, b, c = (points.take(column, axis=1) for column in vertices.indices.T)
    normals, first = cross(b - a, c - a), first_in_plane(points, vertices.indices)
    areas = length(normals)
    merits = np.bincount(first, areas)[first] * (areas > 0) + areas / 1024  # the largest of a plane leads
    if merits.max() <= _LARGE * areas.sum():
        return Tree(vertices, np.arange(count), np.zeros(count, np.int32), {})

    # A piece's corner is a position, and the weights of its source's corners there.
    whole = np.dstack([points.T[vertices.indices], np.tile(np.eye(3, dtype=np.float32), (count, 1, 1))])
    waiting, done = deque([(0, np.arange(count), whole)]), []
    planes: dict[int, tuple[list[float], int]] = {}
    tests = _TESTS + _TESTS_EACH * count
    while waiting:
        cell, sources, pieces = waiting.popleft()
        can_part = len(sources) > 1 and tests > 0 and len(planes) < _MOST_PLANES
        if can_part and merits[best := sources[merits[sources].argmax()]] > _LARGE * areas[sources].sum():
            normal = normals[:, best] / areas[best]
            offset, behind, tests = -normal @ a[:, best], 2 * len(planes) + 1, tests - len(sources)
            planes[cell] = [*normal.tolist(), float(offset * radius - normal @ middle)], behind
            heights = (pieces[..., :3] @ normal + offset) * (sources != best)[:, None]
            sources, pieces, sides = _parted(sources, pieces, heights, cuts)
            waiting += [
                (behind + (side > 0), sources[sides == side], pieces[sides == side]) for side in (-1, 1)
            ]
            sources, pieces = sources[sides == 0], pieces[sides == 0]
        done.append((sources, pieces[..., 3:], np.full(len(sources), cell)))
    sources, weights, cells = map(np.concatenate, zip(*done, strict=True))
    return Tree(_with_pieces(vertices, sources, weights), sources, cells, planes)


def _parted(
    sources: np.ndarray, pieces: np.ndarray, heights: np.ndarray, cuts: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """With those that cross the plane cut in three, and for each -1 behind it, 0 on it or 1 ahead of it."""
    heights[np.abs(heights) < _ON_PLANE] = 0
    first, second, third = heights.T
    sides = np.sign(first + second + third)
    crosses = (first * second < 0) | (second * third < 0) | (third * first < 0)
    if not cuts or not crosses.any():
        return sources, pieces, sides
    is_ahead = heights[crosses] > 0
    lone = (is_ahead == (is_ahead.sum(axis=1) == 1)[:, None]).argmax(axis=1)
    turned = np.flatnonzero(crosses), (lone + np.arange(3)[:, None]) % 3
    (a, b, c), (at_a, at_b, at_c) = pieces[turned], heights[turned][..., None]
    ab, ac = a + (b - a) * at_a / (at_a - at_b), a + (c - a) * at_a / (at_a - at_c)
    cut = [np.stack(corners, axis=1) for corners in ((a, ab, ac), (ab, b, c), (ab, c, ac))]
    side = np.where(at_a[:, 0] > 0, 1, -1)
    return (
        np.concatenate([sources[~crosses], *[sources[crosses]] * 3]),
        np.concatenate([pieces[~crosses], *cut]),
        np.concatenate([sides[~crosses], side, -side, -side]),
    )


def _with_pieces(vertices: Vertices, sources: np.ndarray, weights: np.ndarray) -> Vertices:
    """The pieces as triangles. Those that were cut get vertices of their own."""
    indices = vertices.indices[sources]
    is_cut = np.bincount(sources)[sources] > 1
    if not is_cut.any():
        return replace(vertices, indices=indices)
    arrays = {}
    for name in (each.name for each in fields(Vertices) if each.name != "indices"):
        if (values := getattr(vertices, name)) is not None:
            blended = weights[is_cut] @ values[indices[is_cut]]
            arrays[name] = np.concatenate([values, blended.reshape(-1, values.shape[1])])
    indices[is_cut] = len(vertices.positions) + np.arange(3 * is_cut.sum()).reshape(-1, 3)
    return Vertices(indices=indices, **arrays)
