"""Averaged vertex normals."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from viewer.errors import ViewerError, suggestion
from viewer.mesh import creases
from viewer.mesh.grouping import connected, first_equal, row_keys
from viewer.mesh.mesh import Attribute, Faces, Mesh
from viewer.mesh.polygons import Polygons
from viewer.mesh.triangulate import area_vectors
from viewer.mesh.vectors import accumulate, columns, cross, dot, length, near_unit_size, unit
from viewer.mesh.weld import weld

WEIGHTINGS = ("uniform", "area", "angle")

# A polygon narrower than this share of its length has no direction but rounding error.
_SLIVER = {np.dtype(np.float32): 3e-7, np.dtype(np.float64): 1e-14}
_SAMPLED_CORNERS = 50_000


@dataclass(frozen=True)
class _Corners:
    """What each corner gives to the average at its vertex."""

    vertices: np.ndarray  # welded
    normals: np.ndarray  # (3, corners): the polygon's, or zero if it is degenerate
    weights: np.ndarray


def vertex_normals(positions: ArrayLike, faces: Faces, weighting: str = "uniform") -> np.ndarray:
    """(n, 3) unit normals: at each vertex, the average of the normals of the polygons that meet there.

    faces: (m, k) vertex indices, or a list of polygons. A polygon counts once, whatever its size.
    weighting: "uniform", "area", or "angle" for the polygon's angle at the vertex.

    Vertices in one place get one normal. A vertex that has no direction gets OpenGL's default, +z.
    """
    if weighting not in WEIGHTINGS:
        raise ViewerError(f"weighting: unknown value {weighting!r}; {suggestion(str(weighting), WEIGHTINGS)}")
    mesh = Mesh(positions, faces)
    points = near_unit_size(columns(mesh.positions - mesh.origin, np.float64))
    places = weld(points, mesh.polygons)
    corners = _corners(points, mesh.polygons, places, weighting)
    return _filled(_average(corners, corners.vertices, len(places))).T[places]


def polygon_normals(mesh: Mesh) -> np.ndarray:
    """(m, 3) unit normals, one for each polygon."""
    return _filled(unit(area_vectors(_points(mesh), mesh.polygons))).T


def averaged_normals(mesh: Mesh, weighting: str = "angle", crease_angle: float | None = None) -> Attribute:
    """Normals that are smooth except across creases and between the mesh's smoothing groups."""
    points, polygons = _points(mesh), mesh.polygons
    places = weld(points, polygons)
    corners = _corners(points, polygons, places, weighting)
    smooth = _average(corners, corners.vertices, len(places))
    groups = mesh.smoothing if crease_angle is None else None

    # Two polygons can only bend by the crease angle if one of them is half that angle off the average.
    angle = creases.MACHINED_CREASE if crease_angle is None else crease_angle
    agreement = dot(corners.normals, smooth.take(corners.vertices, axis=1))
    doubtful = (agreement < math.cos(math.radians(angle) / 2) + 1e-6) & (corners.weights > 0)
    if groups is not None:
        doubtful |= polygons.per_corner(groups) >= 0
    if not doubtful.any():
        return Attribute(_filled(smooth).T.take(places, axis=0))

    chosen = _corners_around(corners, corners.vertices[doubtful], len(places))
    fans = _fans(corners, polygons, chosen, crease_angle, groups, len(places))
    part = _Corners(fans, corners.normals.take(chosen, axis=1), corners.weights[chosen])
    rows = corners.vertices.copy()
    rows[chosen] = len(places) + fans
    return Attribute(_filled(np.concatenate([smooth, _average(part, fans, len(chosen))], axis=1)).T, rows)


def _points(mesh: Mesh) -> np.ndarray:
    return near_unit_size(columns(mesh.drawn_positions))


def _corners(points: np.ndarray, polygons: Polygons, places: np.ndarray, weighting: str) -> _Corners:
    outline = points.take(polygons.corners, axis=1)
    edges = polygons.following(outline)
    edges -= outline
    del outline
    squares = dot(edges, edges)
    normals = area_vectors(points, polygons)
    areas = length(normals)
    areas[areas <= _SLIVER[points.dtype] * polygons.sums(squares)] = 0
    normals *= np.divide(1, areas, out=np.zeros_like(areas), where=areas > 0)
    normals = polygons.per_corner(normals)

    vertices = places.take(polygons.corners)
    if weighting == "angle":
        weights = _interior_angles(edges, normals, areas, polygons) * polygons.per_corner(areas > 0)
    else:
        weights = polygons.per_corner(areas if weighting == "area" else (areas > 0).astype(points.dtype))
    if polygons.common_size != 3:
        repeated = vertices == polygons.preceding(vertices)  # a quad that is closed up to a triangle
        weights[repeated] = 0
    return _Corners(vertices, normals, weights)


def _interior_angles(
    edges: np.ndarray, normals: np.ndarray, areas: np.ndarray, polygons: Polygons
) -> np.ndarray:
    before = polygons.preceding(edges)
    if polygons.common_size == 3:
        return np.arctan2(polygons.per_corner(areas), -dot(before, edges))
    edges = np.where(edges.any(axis=0), edges, polygons.following(edges))
    turn = cross(before, edges)
    angles = np.arctan2(length(turn), -dot(before, edges))
    return np.where(dot(turn, normals) < 0, 2 * np.pi - angles, angles)


def _average(corners: _Corners, groups: np.ndarray, count: int) -> np.ndarray:
    return unit(accumulate(groups, corners.normals, count, corners.weights))


def _filled(normals: np.ndarray) -> np.ndarray:
    normals[2, ~normals.any(axis=0)] = 1
    return normals


def _corners_around(corners: _Corners, vertices: np.ndarray, count: int) -> np.ndarray:
    marked = np.zeros(count, bool)
    marked[vertices] = True
    return np.flatnonzero(marked.take(corners.vertices) & (corners.weights > 0))


def _fans(
    corners: _Corners,
    polygons: Polygons,
    chosen: np.ndarray,
    crease_angle: float | None,
    groups: np.ndarray | None,
    vertex_count: int,
) -> np.ndarray:
    """For each of the chosen corners, the first of them that it is averaged with."""
    ahead, behind = polygons.following(corners.vertices), polygons.preceding(corners.vertices)
    ahead = np.where(ahead == corners.vertices, polygons.following(ahead), ahead)

    def bends(among: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        a, b = creases.neighbours(corners.vertices[among], ahead[among], behind[among])
        return a, b, dot(corners.normals.take(among[a], axis=1), corners.normals.take(among[b], axis=1))

    if crease_angle is None:
        sampled = corners.vertices[:: 1 + 6 * len(corners.vertices) // _SAMPLED_CORNERS]
        crease_angle = creases.suitable_crease(bends(_corners_around(corners, sampled, vertex_count))[2])
    a, b, cosines = bends(chosen)
    joined = cosines >= math.cos(math.radians(crease_angle)) - 1e-6
    if groups is None:
        return connected(len(chosen), a[joined], b[joined])
    group = polygons.per_corner(groups)[chosen]
    joined &= (group[a] < 0) & (group[b] < 0)
    by_group = first_equal(row_keys(corners.vertices[chosen], group))
    return np.where(group > 0, by_group, connected(len(chosen), a[joined], b[joined]))
