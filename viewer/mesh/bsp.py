"""Back-to-front sorting of transparent triangles for any eye position, with a BSP tree.

The tree (Fuchs, Kedem and Naylor 1980) is built only from planes that hold much of the surface area.
It orders those exactly, and can split the triangles that cross them. Those left in its leaves are small,
so the caller sorts them by the depth of their centroids. A "cell" is a node of the tree. A "piece" is a
triangle or a portion of one, and its "source" is the index of the input triangle that it came from.
"""

from collections import deque
from dataclasses import dataclass, fields, replace

import numpy as np

from viewer.mesh.coplanar import group_by_plane
from viewer.mesh.vectors import bounding_volume, columns, cross, length
from viewer.mesh.vertices import Vertices

_MIN_AREA_FRACTION = 1 / 512  # a plane splits a cell only if it holds more than this much of the cell's area
_MAX_PLANES = 1024
# The cap on triangle-against-plane tests in one build: a base, plus some for each triangle.
_BASE_TEST_BUDGET = 1 << 20
_TESTS_PER_TRIANGLE = 8
_ON_PLANE_TOLERANCE = 1e-5  # in units of the bounding sphere's radius


@dataclass(frozen=True)
class BspTree:
    """A BSP tree over triangles.

    Every triangle belongs to one cell. An inner cell holds the triangles on its splitting plane, and has two
    children with consecutive numbers: the one behind the plane, then the one in front. Cell 0 is the root.
    """

    vertices: Vertices  # the triangles after splitting
    sources: np.ndarray  # for each triangle, the index of the input triangle that it came from
    cells: np.ndarray  # for each triangle, its cell
    planes: dict[int, tuple[list[float], int]]  # inner cell -> (plane (a, b, c, d), back child)

    def back_to_front_ranks(self, x: float, y: float, z: float, w: float) -> np.ndarray:
        """Return, for each triangle, its cell's rank in back-to-front order.

        (x, y, z, w) is the eye, in the same space as the vertices. For an orthographic view, w is 0.
        """
        order, stack = [], [(0, True)]
        while stack:
            cell, is_subtree = stack.pop()
            if is_subtree and cell in self.planes:
                (a, b, c, d), back = self.planes[cell]
                in_front = a * x + b * y + c * z + d * w > 0
                near, far = (back + 1, back) if in_front else (back, back + 1)
                stack += [(near, True), (cell, False), (far, True)]
            else:
                order.append(cell)
        return np.argsort(order).astype(np.int16).take(self.cells)


def single_cell(vertices: Vertices) -> BspTree:
    """Return the tree that has no planes, and so leaves all the sorting to the caller."""
    count = len(vertices.indices)
    return BspTree(vertices, np.arange(count), np.zeros(count, np.int32), {})


def build_bsp_tree(vertices: Vertices, split_crossing: bool) -> BspTree:
    """Build a BSP tree over the triangles.

    With `split_crossing`, a triangle that crosses a splitting plane is split. Otherwise it goes whole to the
    side that its centroid is on. If no plane holds enough of the area, the tree is a single cell.
    """
    used = np.zeros(len(vertices.positions), bool)
    used[vertices.indices] = True
    bounds, radius = bounding_volume(columns(vertices.positions[used], np.float64))
    center, radius, count = bounds.mean(axis=0), radius or 1, len(vertices.indices)
    points = columns((vertices.positions - center) / radius, np.float32)
    a, b, c = (points.take(column, axis=1) for column in vertices.indices.T)
    normals, plane_ids = cross(b - a, c - a), group_by_plane(points, vertices.indices)
    areas = length(normals)
    # A triangle's score as a splitter is the total area in its plane. Its own area breaks ties.
    scores = np.bincount(plane_ids, areas)[plane_ids] * (areas > 0) + areas / 1024
    if scores.max() <= _MIN_AREA_FRACTION * areas.sum():
        return single_cell(vertices)

    # Each corner of a piece is six numbers: the position, then the barycentric coordinates in its source.
    unsplit = np.dstack([points.T[vertices.indices], np.tile(np.eye(3, dtype=np.float32), (count, 1, 1))])
    queue, finished = deque([(0, np.arange(count), unsplit)]), []
    planes: dict[int, tuple[list[float], int]] = {}
    budget = _BASE_TEST_BUDGET + _TESTS_PER_TRIANGLE * count
    while queue:
        cell, sources, pieces = queue.popleft()
        can_split = len(sources) > 1 and budget > 0 and len(planes) < _MAX_PLANES
        best = sources[scores[sources].argmax()] if can_split else None
        if best is not None and scores[best] > _MIN_AREA_FRACTION * areas[sources].sum():
            normal = normals[:, best] / areas[best]
            offset, back = -normal @ a[:, best], 2 * len(planes) + 1
            budget -= len(sources)
            planes[cell] = [*normal.tolist(), float(offset * radius - normal @ center)], back
            # The splitter's own distances are forced to 0, whatever the rounding.
            distances = (pieces[..., :3] @ normal + offset) * (sources != best)[:, None]
            sources, pieces, sides = _split_by_plane(sources, pieces, distances, split_crossing)
            queue += [(back + (side > 0), sources[sides == side], pieces[sides == side]) for side in (-1, 1)]
            sources, pieces = sources[sides == 0], pieces[sides == 0]
        finished.append((sources, pieces[..., 3:], np.full(len(sources), cell)))
    sources, barycentrics, cells = map(np.concatenate, zip(*finished, strict=True))
    return BspTree(_vertices_for_pieces(vertices, sources, barycentrics), sources, cells, planes)


def _split_by_plane(
    sources: np.ndarray, pieces: np.ndarray, distances: np.ndarray, split_crossing: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Classify triangles against a plane and, with `split_crossing`, split each that crosses it into three.

    `distances` is (n, 3): each corner's signed distance from the plane. Tiny ones are zeroed in place. Return
    the new `sources` and `pieces`, and each piece's side: -1 behind the plane, 0 on it, or 1 in front.
    """
    distances[np.abs(distances) < _ON_PLANE_TOLERANCE] = 0
    first, second, third = distances.T
    sides = np.sign(first + second + third)
    crosses = (first * second < 0) | (second * third < 0) | (third * first < 0)
    if not split_crossing or not crosses.any():
        return sources, pieces, sides
    is_in_front = distances[crosses] > 0
    # Rotate each crossing triangle so that the corner alone on its side of the plane comes first.
    lone_corner = (is_in_front == (is_in_front.sum(axis=1) == 1)[:, None]).argmax(axis=1)
    lone_first = np.flatnonzero(crosses), (lone_corner + np.arange(3)[:, None]) % 3
    (a, b, c), (dist_a, dist_b, dist_c) = pieces[lone_first], distances[lone_first][..., None]
    ab, ac = a + (b - a) * dist_a / (dist_a - dist_b), a + (c - a) * dist_a / (dist_a - dist_c)
    new_pieces = [np.stack(corners, axis=1) for corners in ((a, ab, ac), (ab, b, c), (ab, c, ac))]
    side = np.where(dist_a[:, 0] > 0, 1, -1)
    return (
        np.concatenate([sources[~crosses], *[sources[crosses]] * 3]),
        np.concatenate([pieces[~crosses], *new_pieces]),
        np.concatenate([sides[~crosses], side, -side, -side]),
    )


def _vertices_for_pieces(vertices: Vertices, sources: np.ndarray, barycentrics: np.ndarray) -> Vertices:
    """Return the vertex and index arrays of the pieces, interpolating new vertices for split triangles."""
    indices = vertices.indices[sources]
    is_split = np.bincount(sources)[sources] > 1
    if not is_split.any():
        return replace(vertices, indices=indices)
    arrays = {}
    for name in (field.name for field in fields(Vertices) if field.name != "indices"):
        if (values := getattr(vertices, name)) is not None:
            interpolated = barycentrics[is_split] @ values[indices[is_split]]
            arrays[name] = np.concatenate([values, interpolated.reshape(-1, values.shape[1])])
    indices[is_split] = len(vertices.positions) + np.arange(3 * is_split.sum()).reshape(-1, 3)
    return Vertices(indices=indices, **arrays)
