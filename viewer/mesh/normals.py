"""Averaged vertex normals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from viewer.errors import ViewerError, suggestion
from viewer.mesh import creases
from viewer.mesh.grouping import connected, first_equal, row_keys
from viewer.mesh.mesh import Attribute, Faces, Mesh
from viewer.mesh.polygons import Polygons
from viewer.mesh.triangulate import area_vectors
from viewer.mesh.vectors import accumulate, columns, cross, dot, length, near_unit_size, unit

WEIGHTINGS = ("uniform", "area", "angle")

# A polygon narrower than this share of its length has no direction but rounding error.
_SLIVER = {np.dtype(np.float32): 3e-7, np.dtype(np.float64): 1e-14}
_SAMPLED_CORNERS = 50_000
_SAMPLED_EDGES = 2000
_NEIGHBOURS = 12
_MOST_FITTED = 100_000  # points; the others take the normal of the nearest of them


@dataclass(frozen=True)
class _Corners:
    """What each corner gives to the average at its vertex."""

    polygons: Polygons
    vertices: np.ndarray  # welded
    weights: np.ndarray
    normals: np.ndarray  # (3, polygons): unit, or zero for a degenerate one

    @cached_property
    def owners(self) -> np.ndarray:
        """Each corner's polygon."""
        return self.polygons.per_corner(np.arange(len(self.polygons), dtype=np.int32))

    def normals_at(self, chosen: np.ndarray) -> np.ndarray:
        return self.normals.take(self.owners[chosen], axis=1)

    def bends(self, chosen: np.ndarray) -> creases.Bends:
        """Those between the chosen corners, which are numbered among themselves."""
        ahead, behind = self._beside
        return creases.bends(
            self.vertices[chosen],
            ahead[chosen],
            behind[chosen],
            lambda a, b: dot(self.normals_at(chosen[a]), self.normals_at(chosen[b])),
        )

    @cached_property
    def _beside(self) -> tuple[np.ndarray, np.ndarray]:
        ahead, behind = self.polygons.following(self.vertices), self.polygons.preceding(self.vertices)
        return np.where(ahead == self.vertices, self.polygons.following(ahead), ahead), behind

    def runs(self) -> Iterator[tuple[slice, np.ndarray]]:
        """A few corners at a time, with their normals."""
        for rows, corners, run in self.polygons.runs():
            yield corners, run.per_corner(self.normals[:, rows])


def vertex_normals(positions: ArrayLike, faces: Faces, weighting: str = "uniform") -> np.ndarray:
    """(n, 3) unit normals: at each vertex, the average of the normals of the polygons that meet there.

    faces: (m, k) vertex indices, or a list of polygons. A polygon counts once, whatever its size.
    weighting: "uniform", "area", or "angle" for the polygon's angle at the vertex.

    Vertices in one place get one normal. A vertex that has no direction gets OpenGL's default, +z.
    Of a surface that is stored once for each side, the side that is stored first counts.
    """
    if weighting not in WEIGHTINGS:
        raise ViewerError(f"weighting: unknown value {weighting!r}; {suggestion(str(weighting), WEIGHTINGS)}")
    mesh = Mesh(positions, faces)
    points = near_unit_size(columns(mesh.positions - mesh.origin, np.float64))
    places = weld(points, mesh.polygons)
    corners = _corners(points, mesh.polygons, places, weighting)
    if mesh.twins is not None:
        corners.weights[_on_second_side(corners, mesh.twins, len(places))] = 0
    return _filled(_average(corners, len(places))).T[places]


def polygon_normals(mesh: Mesh) -> np.ndarray:
    """(m, 3) unit normals, one for each polygon."""
    return _filled(unit(area_vectors(_points(mesh), mesh.polygons))).T


def averaged_normals(mesh: Mesh, weighting: str = "angle", crease_angle: float | None = None) -> Attribute:
    """Normals that are smooth except across creases and between the mesh's smoothing groups."""
    points, polygons = _points(mesh), mesh.polygons
    places = weld(points, polygons)
    corners = _corners(points, polygons, places, weighting)
    smooth = _average(corners, len(places))
    groups = mesh.smoothing if crease_angle is None else None

    # Two polygons can only bend by the crease angle if one of them is half that angle off the average.
    angle = creases.MACHINED_CREASE if crease_angle is None else crease_angle
    doubtful, least = corners.weights > 0, math.cos(math.radians(angle) / 2) + 1e-6
    for run, normals in corners.runs():
        doubtful[run] &= dot(normals, smooth.take(corners.vertices[run], axis=1)) < least
    if groups is not None:
        doubtful |= polygons.per_corner(groups) >= 0
    if not doubtful.any():
        return Attribute(_filled(smooth).T.take(places, axis=0))

    chosen = _corners_around(corners, corners.vertices[doubtful], len(places))
    fans = _fans(corners, chosen, crease_angle, groups, len(places))
    split = np.zeros((3, len(chosen)), points.dtype)
    accumulate(split, fans, corners.normals_at(chosen), corners.weights[chosen])
    rows = corners.vertices.copy()
    rows[chosen] = len(places) + fans
    return Attribute(_filled(np.concatenate([smooth, unit(split)], axis=1)).T, rows)


def _points(mesh: Mesh) -> np.ndarray:
    return near_unit_size(columns(mesh.drawn_positions))


def _corners(points: np.ndarray, polygons: Polygons, places: np.ndarray, weighting: str) -> _Corners:
    vertices = np.empty_like(polygons.corners)
    weights, normals = np.empty(len(vertices), points.dtype), np.empty((3, len(polygons)), points.dtype)
    for rows, corners, run in polygons.runs():
        vertices[corners] = welded = places.take(run.corners)
        measure = _measure_triangles if run.common_size == 3 else _measure_polygons
        vectors, squares, angles = measure(points, run)
        areas = length(vectors)
        is_real = areas > _SLIVER[points.dtype] * squares
        normals[:, rows] = vectors * np.divide(1, areas, out=np.zeros_like(areas), where=is_real)
        counts = run.per_corner(areas * is_real if weighting == "area" else is_real)
        if run.common_size != 3:
            counts *= welded != run.preceding(welded)  # a quad that is closed up to a triangle
        weights[corners] = angles * counts if weighting == "angle" else counts
    return _Corners(polygons, vertices, weights, normals)


def _measure_polygons(points: np.ndarray, polygons: Polygons) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each one's area vector and the sum of its sides' squares, and each corner's interior angle."""
    outline, vectors = points.take(polygons.corners, axis=1), area_vectors(points, polygons)
    edges = polygons.following(outline) - outline
    before, after = polygons.preceding(edges), np.where(edges.any(axis=0), edges, polygons.following(edges))
    turn = cross(before, after)
    angles = np.arctan2(length(turn), -dot(before, after))
    is_reflex = dot(turn, polygons.per_corner(vectors)) < 0
    return vectors, polygons.sums(dot(edges, edges)), np.where(is_reflex, 2 * np.pi - angles, angles)


def _measure_triangles(points: np.ndarray, polygons: Polygons) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """As `_measure_polygons`, three times as fast."""
    a, b, c = (points.take(column, axis=1) for column in polygons.corners.reshape(-1, 3).T)
    ab, bc, ac = b - a, c - b, c - a
    vectors, cosines = cross(ab, ac), np.array([dot(ab, ac), -dot(ab, bc), dot(ac, bc)])
    with np.errstate(divide="ignore", over="ignore"):  # arctan2 would take twice as long
        angles = np.arctan(np.maximum(length(vectors), np.finfo(a.dtype).tiny) / cosines)
    angles += np.signbit(cosines) * a.dtype.type(np.pi)
    return vectors, 2 * cosines.sum(axis=0), np.stack(angles, axis=1).reshape(-1)


def _average(corners: _Corners, count: int) -> np.ndarray:
    totals = np.zeros((3, count), corners.normals.dtype)
    for run, normals in corners.runs():
        accumulate(totals, corners.vertices[run], normals, corners.weights[run])
    return unit(totals)


def _filled(normals: np.ndarray) -> np.ndarray:
    normals[2, ~normals.any(axis=0)] = 1
    return normals


def _corners_around(corners: _Corners, vertices: np.ndarray, count: int) -> np.ndarray:
    marked = np.zeros(count, bool)
    marked[vertices] = True
    return np.flatnonzero(marked.take(corners.vertices) & (corners.weights > 0))


def _on_second_side(corners: _Corners, twins: np.ndarray, count: int) -> np.ndarray:
    """At the vertices where only twins meet, the corners that are not of the first connected sheet."""
    chosen = np.flatnonzero(corners.weights > 0)
    bends, owners, vertices = corners.bends(chosen), corners.owners[chosen], corners.vertices[chosen]
    sheets = connected(len(twins), owners[bends.a], owners[bends.b])[owners]
    first = np.full(count, len(twins), sheets.dtype)
    np.minimum.at(first, vertices, sheets)
    has_single = np.bincount(vertices, ~twins[owners]) > 0
    return chosen[~has_single[vertices] & (sheets != first[vertices])]


def _fans(
    corners: _Corners, chosen: np.ndarray, crease_angle: float | None, groups: np.ndarray | None, count: int
) -> np.ndarray:
    """For each of the chosen corners, the first of them that it is averaged with."""
    if crease_angle is None:
        sampled = corners.vertices[:: 1 + 6 * len(corners.vertices) // _SAMPLED_CORNERS]
        crease_angle = creases.suitable_crease(
            corners.bends(_corners_around(corners, sampled, count)).cosines
        )
    a, b, cosines, folded = corners.bends(chosen)
    joined = cosines >= math.cos(math.radians(crease_angle)) - 1e-6
    if groups is None:
        return connected(len(chosen), a[joined], b[joined])
    group, vertices = groups[corners.owners[chosen]], corners.vertices[chosen]
    joined &= (group[a] < 0) & (group[b] < 0)
    keys = row_keys(vertices, group)
    if len(folded):  # the two sides of a doubled surface share a group, and must not cancel
        keys = row_keys(keys, connected(len(chosen), a, b) * np.isin(vertices, vertices[folded]))
    return np.where(group > 0, first_equal(keys), connected(len(chosen), a[joined], b[joined]))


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
    return first_equal(row_keys(*np.rint(points * 2.0**cell_bits).astype(np.int32)))


def estimated_normals(positions: np.ndarray) -> np.ndarray:
    """(n, 3): that of the plane that fits each point's neighbours (Hoppe et al. 1992), facing either way."""
    from scipy.spatial import KDTree

    sample = np.random.default_rng(0).choice(len(positions), min(len(positions), _MOST_FITTED), replace=False)
    fitted = np.unique(positions[sample], axis=0).astype(np.float64)
    tree = KDTree(fitted)
    around = fitted[tree.query(fitted, range(1, min(_NEIGHBOURS, len(fitted)) + 1), workers=-1)[1]]
    around -= around.mean(axis=1, keepdims=True)
    normals = np.linalg.eigh(around.swapaxes(1, 2) @ around)[1][..., 0]
    return normals.astype(np.float32)[tree.query(positions, workers=-1)[1]]
