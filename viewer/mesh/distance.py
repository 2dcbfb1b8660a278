"""The Hausdorff distance between triangle meshes, by branch and bound over libigl's closest-point queries.

Sampling points would miss a small hole in a large face. So each triangle is bounded as a whole: the distance
to one target triangle is convex, and so is largest at a corner. A triangle whose bound is too high is cut
along an edge of that target triangle, and the patches are bounded in turn.

Points are (3, n) arrays, and the corners of n triangles are (3, 3, n), indexed [corner, axis, triangle]. A
line or a point is a triangle that repeats a corner.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from viewer.errors import ViewerError
from viewer.mesh.grouping import hash_rows, unique_keys
from viewer.mesh.vectors import columns, cross, length, normalize

_ACCURACY = 1.01  # a patch is settled once its bound is within this factor of the largest distance found
_CHUNK = 1 << 14  # triangles at a time, so that the temporaries stay in the CPU cache
_FIRST_SAMPLES = 128
_UNKNOWN = -1  # the target triangle of a patch that has yet to be queried
# Far from a surface a query is slow, since many triangles are nearly as close. So the points in one grid cell
# share a query, and a cell is this fraction of the distance. That costs 0.7% where the surfaces are parallel.
_CELL_FRACTION = 1 / 12


class Surface:
    """Triangles that can be searched for the closest point. Their AABB tree is built on first use."""

    def __init__(self, positions: np.ndarray, triangles: np.ndarray) -> None:
        self.positions = np.ascontiguousarray(positions, np.float64)  # (v, 3)
        self.triangles = np.ascontiguousarray(triangles, np.int64)  # (n, 3)

    def corners(self, indices: np.ndarray) -> np.ndarray:
        """Return the corners of the triangles with these indices."""
        return self.positions.take(self.triangles.take(indices, axis=0), axis=0).transpose(1, 2, 0).copy()

    def centroids(self, indices: np.ndarray) -> np.ndarray:
        """Return the centroids of the triangles with these indices."""
        return np.hstack([self.corners(chunk).mean(axis=0) for chunk in chunks_of(indices)])

    def closest(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each point's distance from the surface, and the index of the closest triangle."""
        if not points.size:
            return np.zeros(0), np.zeros(0, np.int64)
        squared, indices, _ = self._tree.squared_distance(self.positions, self.triangles, columns(points))
        return np.sqrt(squared), indices

    def is_hit(self, origins: np.ndarray, direction: np.ndarray) -> np.ndarray:
        """Return whether the ray from each origin in one direction hits the surface."""
        directions = np.tile(direction, (origins.shape[1], 1))
        return (
            self._tree.intersect_ray_first(self.positions, self.triangles, columns(origins), directions)[0]
            >= 0
        )

    @cached_property
    def _tree(self) -> Any:
        try:
            import igl
        except ImportError:
            raise ViewerError(
                "measuring the distance between meshes needs libigl: pip install libigl"
            ) from None
        tree = igl.AABB()
        tree.init(self.positions, self.triangles)
        return tree


class Patches(NamedTuple):
    """Triangular parts of a source's triangles, each of which lies close to one triangle of the target."""

    corners: np.ndarray
    source: np.ndarray  # the index of the triangle that each was cut from
    target: np.ndarray

    def take(self, rows: np.ndarray) -> "Patches":
        return Patches(*(array.take(rows, axis=-1) for array in self))


class Samples(NamedTuple):
    """Points on a surface, with their distances from the other surface."""

    surface: Surface
    points: np.ndarray
    distances: np.ndarray


class DistanceSearch:
    """A search for the largest distance from one surface to another, which may be run both ways.

    Attributes:
        largest: The largest distance of any point so far. Distances within the tolerance are not refined.
        far_samples: The points beyond the tolerance that the search has come across.
    """

    def __init__(self, tolerance: float) -> None:
        self._tolerance, self.largest = tolerance, 0.0
        self.far_samples: list[Samples] = []

    @property
    def is_apart(self) -> bool:
        """Whether some point lies beyond the tolerance."""
        return self.largest > self._tolerance

    def sample(self, source: Surface, indices: np.ndarray, target: Surface) -> None:
        """Measure a few of the source's triangles, so that `cover` starts with a distance to prune by."""
        if len(indices):
            picked = np.random.default_rng(0).choice(indices, _FIRST_SAMPLES)
            self._query(source, source.centroids(np.unique(picked)), target)

    def cover(self, source: Surface, indices: np.ndarray, target: Surface) -> Iterator[Patches]:
        """Measure the source's triangles with these indices, and yield their patches as they are settled.

        Unless `is_apart` ends up true, the patches cover the triangles, and each lies within the tolerance.
        """
        if not len(indices):
            return
        bounds = (
            self._coarse_bounds(source, indices, target) if self.is_apart else np.full(len(indices), np.inf)
        )
        for rows in chunks_of(np.argsort(-bounds, kind="stable")):
            if len(owners := indices[rows[bounds[rows] > self._threshold]]):
                yield from self._refine(source, owners, target)

    @property
    def _threshold(self) -> float:
        """The bound at which a patch is settled."""
        return _ACCURACY * max(self.largest, self._tolerance)

    def _query(self, source: Surface, points: np.ndarray, target: Surface) -> np.ndarray:
        """Record the distances of some of the source's points, and return the closest triangle to each."""
        distances, closest = target.closest(points)
        self.largest = max(self.largest, float(distances.max(initial=0)))
        if (is_far := distances > self._tolerance).any():
            self.far_samples.append(Samples(source, points[:, is_far], distances[is_far]))
        return closest

    def _coarse_bounds(self, source: Surface, indices: np.ndarray, target: Surface) -> np.ndarray:
        """Return an upper bound on each triangle's distance, from one query for each grid cell."""
        centroids = source.centroids(indices)
        firsts, cells = grid_cells(centroids, _CELL_FRACTION * self.largest)
        closest = self._query(source, centroids[:, firsts], target)[cells]
        pairs = zip(chunks_of(indices), chunks_of(closest), strict=True)
        return np.hstack(
            [_corner_distances(source.corners(a), target.corners(b))[0].max(axis=0) for a, b in pairs]
        )

    def _refine(self, source: Surface, owners: np.ndarray, target: Surface) -> Iterator[Patches]:
        """Bound some triangles, cut those that stay open, and go on with the patches until none is left."""
        pending = [Patches(source.corners(owners), owners, np.full(len(owners), _UNKNOWN))]
        while pending:
            patches = pending.pop()
            corners, _, closest = patches
            unknown = np.flatnonzero(closest == _UNKNOWN)
            closest[unknown] = self._query(source, corners.mean(axis=0).take(unknown, axis=1), target)
            distances, sides = _corner_distances(corners, target.corners(closest))
            bounds = distances.max(axis=0)
            if self.is_apart:  # the largest distance is often at a corner, which no centroid reaches
                rows = np.flatnonzero(bounds > self._threshold)
                self._query(source, corners[distances.argmax(axis=0)[rows], :, rows].T, target)
            yield patches.take(np.flatnonzero(bounds <= self._threshold))
            rows = np.flatnonzero(bounds > self._threshold)
            if self.is_apart:  # along a ridge of equal distances, keep only the most promising patches
                rows = rows[np.argsort(-bounds[rows])[: _CHUNK // 3]]
            pieces = _cut(patches.take(rows), sides.take(rows, axis=2), self._tolerance / 8)
            pending += map(pieces.take, chunks_of(np.arange(len(pieces.source))))


def chunks_of(indices: np.ndarray) -> Iterator[np.ndarray]:
    """Yield an array in slices that are small enough for whole-array operations to stay in the CPU cache."""
    return (indices[start : start + _CHUNK] for start in range(0, len(indices), _CHUNK))


def grid_cells(points: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
    """Sort points into cubic cells. Return each cell's first point, and each point's cell, as indices."""
    return unique_keys(hash_rows(*np.floor(points / size).astype(np.int64)))


def edge_vectors(corners: np.ndarray) -> np.ndarray:
    """Return the vector from each corner to the next, indexed like the corners."""
    return corners[[1, 2, 0]] - corners


def _corner_distances(corners: np.ndarray, triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each corner's (3, n) distance from one triangle, and how far it lies outside that one's edges.

    The second array is indexed [edge, corner, triangle], and is measured in the triangle's plane.
    """
    edges = edge_vectors(triangles)
    normals = normalize(cross(edges[0], edges[1]))
    sides = np.empty((3, *corners.shape[::2]))
    squared = np.full(corners.shape[::2], np.inf)
    for side, start, edge in zip(sides, triangles, edges, strict=True):
        offsets, edge_length = corners - start, length(edge)
        direction = edge / np.where(edge_length > 0, edge_length, 1)
        side[:] = np.einsum("cin,in->cn", offsets, cross(direction, normals))
        offsets -= np.einsum("cin,in->cn", offsets, direction).clip(0, edge_length)[:, None] * direction
        np.minimum(squared, np.einsum("cin,cin->cn", offsets, offsets), out=squared)
    heights = np.abs(np.einsum("cin,in->cn", corners - triangles[0], normals))
    return np.where(sides.max(axis=0) < 0, heights, np.sqrt(squared)), sides


def _cut(patches: Patches, sides: np.ndarray, margin: float) -> Patches:
    """Cut each patch into two or three by a plane. `sides` is as `_corner_distances` gives it.

    The plane is that of the target's edge which the patch reaches farthest beyond, and what lies inside it
    keeps that target. If the patch crosses no edge by over `margin`, the plane halves its own longest edge.
    """
    corners, rows = patches.corners, np.arange(len(patches.source))
    sides = np.where(np.abs(sides) > margin, sides, 0)
    overhangs = np.where(sides.min(axis=1) < 0, sides.max(axis=1).clip(0), 0)
    crosses = overhangs.any(axis=0)
    heights = sides[overhangs.argmax(axis=0), :, rows].T  # of each corner above the plane
    if len(halved := np.flatnonzero(~crosses)):
        edges = edge_vectors(corners[..., halved])
        longest = np.einsum("cin,cin->cn", edges, edges).argmax(axis=0)
        edge = edges[longest, :, np.arange(len(halved))].T
        middle = corners[longest, :, halved].T + edge / 2
        heights[:, halved] = np.einsum("cin,in->cn", corners[..., halved] - middle, edge)

    # Corner `a` is alone on its side of the plane, which meets its two edges at `p` and `q`.
    lone = np.where((heights > 0).sum(axis=0) == 1, heights.argmax(axis=0), heights.argmin(axis=0))
    a, b, c = (corners[(lone + step) % 3, :, rows].T for step in range(3))
    height_a, height_b, height_c = (heights[(lone + step) % 3, rows] for step in range(3))
    p = b + (a - b) * (height_b / (height_b - height_a))
    q = c + (a - c) * (height_c / (height_c - height_a))
    is_kept = np.concatenate(
        [np.ones(len(rows), bool), height_b != 0, (height_c != 0) & (p != q).any(axis=0)]
    )
    is_inside = np.concatenate([height_a < 0, height_a > 0, height_a > 0]) & np.tile(crosses, 3)
    targets = np.where(is_inside, np.tile(patches.target, 3), _UNKNOWN)
    pieces = np.concatenate([[a, p, q], [p, b, c], [p, c, q]], axis=2)
    return Patches(pieces, np.tile(patches.source, 3), targets).take(np.flatnonzero(is_kept))
