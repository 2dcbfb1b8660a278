"""Polygon connectivity, polygon normals and triangulation.

A "corner" is a face-vertex: one polygon's use of one vertex. Positions are passed as (3, n) `points`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from viewer.mesh.vectors import cross, dot, normalize

_CHUNK = 1 << 15  # polygons at a time, so that the temporaries stay in the CPU cache

# A corner is reflex only if the sine of its turn against the winding order exceeds this.
_COLLINEAR_SINE = 1e-6


@dataclass(frozen=True, eq=False)
class Polygons:
    """Polygons of mixed sizes, stored as one flat array of vertex indices and each polygon's corner count."""

    corners: np.ndarray  # (corners,) the vertex at each corner, anticlockwise seen from the front
    sizes: np.ndarray  # (polygons,) how many corners each has, 3 or more

    @classmethod
    def from_array(cls, faces: np.ndarray) -> "Polygons":
        """Build m polygons of k corners each from an (m, k) array of vertex indices."""
        return cls(faces.reshape(-1), np.full(len(faces), faces.shape[1], np.int32))

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def common_size(self) -> int | None:
        """The corner count that all the polygons share, or None if they differ. It is 3 if there are none."""
        if not len(self):
            return 3
        return int(self.sizes[0]) if self.sizes.min() == self.sizes.max() else None

    @property
    def triangle_count(self) -> int:
        return len(self.corners) - 2 * len(self)

    @property
    def starts(self) -> np.ndarray:
        """The index in `corners` of each polygon's first corner."""
        return np.cumsum(self.sizes, dtype=np.int32) - self.sizes

    def per_corner(self, values: np.ndarray) -> np.ndarray:
        """Repeat each polygon's value, along the last axis, for each of its corners."""
        return np.repeat(values, self.common_size or self.sizes, axis=-1)

    def per_triangle(self, values: np.ndarray) -> np.ndarray:
        """Repeat each polygon's value, along the last axis, for each of its triangles."""
        return values if self.common_size == 3 else np.repeat(values, self.sizes - 2, axis=-1)

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Sum per-corner values over each polygon, along the last axis."""
        if self.common_size == 3:
            return values[..., 0::3] + values[..., 1::3] + values[..., 2::3]
        return np.add.reduceat(values, self.starts, axis=-1)

    def at_next_corner(self, values: np.ndarray) -> np.ndarray:
        """Shift per-corner values, along the last axis, so that each corner gets the next one's value."""
        first, last = self._first_and_last_corners()
        shifted = np.roll(values, -1, axis=-1)
        shifted[..., last] = values[..., first]
        return shifted

    def at_previous_corner(self, values: np.ndarray) -> np.ndarray:
        """Shift per-corner values, along the last axis, so that each corner gets the previous one's value."""
        first, last = self._first_and_last_corners()
        shifted = np.roll(values, 1, axis=-1)
        shifted[..., first] = values[..., last]
        return shifted

    def subset(self, mask: np.ndarray) -> "Polygons":
        """Return the polygons for which `mask` is true."""
        return Polygons(self.corners[self.per_corner(mask)], self.sizes[mask])

    def chunks(self) -> Iterator[tuple[slice, slice, "Polygons"]]:
        """Yield the polygons in chunks, as (slice of polygons, slice of corners, the chunk's `Polygons`)."""
        corner = 0
        for start in range(0, len(self), _CHUNK):
            sizes = self.sizes[start : start + _CHUNK]
            corners = slice(corner, corner + int(sizes.sum()))
            corner = corners.stop
            yield slice(start, start + _CHUNK), corners, Polygons(self.corners[corners], sizes)

    def _first_and_last_corners(self) -> tuple[np.ndarray | slice, np.ndarray | slice]:
        """Return indexers for every polygon's first corner, and for every polygon's last corner."""
        if size := self.common_size:
            return slice(0, None, size), slice(size - 1, None, size)
        starts = self.starts
        return starts, starts + self.sizes - 1


def area_vectors(points: np.ndarray, polygons: Polygons) -> np.ndarray:
    """Return (3, m) polygon normals whose length is twice the area, by Newell's method if not planar."""
    if polygons.common_size in (3, 4):
        faces = polygons.corners.reshape(-1, polygons.common_size)
        a, b, c, *d = (points.take(column, axis=1) for column in faces.T)
        return cross(c - a, d[0] - b) if d else cross(b - a, c - a)  # a quad uses its diagonals
    spokes = points.take(polygons.corners, axis=1)
    spokes -= polygons.per_corner(spokes[:, polygons.starts])
    return polygons.sums(cross(spokes, polygons.at_next_corner(spokes)))


def triangulate(points: np.ndarray, polygons: Polygons) -> np.ndarray:
    """Triangulate the polygons, in order, and return (t, 3) indices into `polygons.corners`.

    A polygon of n corners gives n - 2 triangles. A convex one becomes a fan around its first corner (OpenGL
    leaves this choice to the driver). A concave quad is split at its reflex corner, and any larger concave
    polygon by ear clipping.
    """
    if polygons.common_size == 3:
        return np.arange(len(polygons.corners), dtype=np.int32).reshape(-1, 3)
    starts, sizes = polygons.starts, polygons.sizes
    first_triangle = starts - 2 * np.arange(len(polygons), dtype=np.int32)
    step = np.arange(polygons.triangle_count, dtype=np.int32) - polygons.per_triangle(first_triangle)
    triangles = np.stack([np.zeros_like(step), step + 1, step + 2], axis=1)

    normals = normalize(area_vectors(points, polygons))
    outline = points.take(polygons.corners, axis=1)
    edges = normalize(polygons.at_next_corner(outline) - outline)
    turns = dot(cross(polygons.at_previous_corner(edges), edges), polygons.per_corner(normals))
    reflex = turns < -_COLLINEAR_SINE

    quads = np.flatnonzero(sizes == 4)
    concave_quads = first_triangle[quads[reflex[starts[quads] + 1] | reflex[starts[quads] + 3]]]
    triangles[concave_quads], triangles[concave_quads + 1] = (0, 1, 3), (1, 2, 3)

    # A repeated vertex makes a zero-length edge, which could hide a reflex corner.
    may_be_concave = polygons.sums((reflex | ~edges.any(axis=0)).astype(np.int32)) > 0
    for index in np.flatnonzero(may_be_concave & (sizes > 4)):
        start, size, row = starts[index], sizes[index], first_triangle[index]
        triangles[row : row + size - 2] = _ear_clip(outline[:, start : start + size], normals[:, index])
    return triangles + polygons.per_triangle(starts)[:, None]


def _ear_clip(outline: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """Triangulate one concave polygon, given as (3, n) points, by ear clipping along its normal's main axis.

    Return (n - 2, 3) indices into the outline, padded with degenerate triangles if need be.
    """
    import mapbox_earcut

    axis = int(np.abs(normal).argmax())
    projected = np.ascontiguousarray(outline[[(axis + 1) % 3, (axis + 2) % 3]].T, np.float64)
    size = len(projected)
    ring_ends = np.array([size], np.uint32)
    ears = mapbox_earcut.triangulate_float64(projected, ring_ends).reshape(-1, 3)[: size - 2]
    u, v = projected[ears[:, 1]] - projected[ears[:, 0]], projected[ears[:, 2]] - projected[ears[:, 0]]
    if (u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]).sum() * normal[axis] < 0:
        ears = ears[:, ::-1]  # restore the polygon's winding order
    triangles = np.zeros((size - 2, 3), np.int32)
    triangles[: len(ears)] = ears
    return triangles
