"""Face normals, smooth vertex normals with creases, vertex welding, and normal estimation for point clouds.

A "corner" is a face-vertex: one polygon's use of one vertex. A "twin" is a polygon that is also stored with
the opposite winding order. `points` are positions of shape (3, n), scaled to about unit size. An "area
vector" is a polygon's normal with a length of twice its area.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from viewer.caching import cached_while_alive
from viewer.errors import ViewerError, suggestion
from viewer.mesh import creases
from viewer.mesh.grouping import connected_components, first_occurrence, hash_rows
from viewer.mesh.mesh import Attribute, Faces, Mesh
from viewer.mesh.polygons import Polygons, area_vectors
from viewer.mesh.vectors import columns, cross, dot, length, normalize, scale_to_unit_size, scatter_add

WEIGHTINGS = ("uniform", "area", "angle")

# A polygon whose ratio of width to length is below this is degenerate: its normal is only rounding error.
_DEGENERATE_RATIO = {np.dtype(np.float32): 3e-7, np.dtype(np.float64): 1e-14}
_COSINE_TOLERANCE = 1e-6  # for rounding, in comparisons with the crease angle
_SAMPLED_CORNERS = 50_000  # for choosing the crease angle
_SAMPLED_EDGES = 2000  # for choosing the welding tolerance
_FIT_NEIGHBORS = 12  # the points in each plane fit of `estimate_normals`
_MAX_PLANE_FITS = 100_000  # any further points take the normal of the nearest fitted one


@dataclass(frozen=True)
class _Corners:
    """Each corner's contribution to the weighted average normal at its vertex."""

    polygons: Polygons
    vertices: np.ndarray  # each corner's vertex, after welding
    weights: np.ndarray  # for each corner; 0 if it is degenerate
    normals: np.ndarray  # (3, polygons): unit face normals, or zero for a degenerate polygon

    @cached_property
    def polygon_indices(self) -> np.ndarray:
        """The index of each corner's polygon."""
        return self.polygons.per_corner(np.arange(len(self.polygons), dtype=np.int32))

    def normals_at(self, selected: np.ndarray) -> np.ndarray:
        """Return the (3, k) face normals at the selected corners."""
        return self.normals.take(self.polygon_indices[selected], axis=1)

    def adjacent_corners(self, selected: np.ndarray) -> creases.AdjacentCorners:
        """Pair up the selected corners across shared edges. The result holds indices into `selected`."""
        next_vertices, previous_vertices = self._neighbor_vertices
        return creases.adjacent_corners(
            self.vertices[selected],
            next_vertices[selected],
            previous_vertices[selected],
            lambda a, b: dot(self.normals_at(selected[a]), self.normals_at(selected[b])),
        )

    @cached_property
    def _neighbor_vertices(self) -> tuple[np.ndarray, np.ndarray]:
        """Each corner's next and previous vertex. The next one skips a repeat of the corner's own vertex."""
        after = self.polygons.at_next_corner(self.vertices)
        before = self.polygons.at_previous_corner(self.vertices)
        return np.where(after == self.vertices, self.polygons.at_next_corner(after), after), before

    def chunks(self) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield the corners in chunks, as (slice of corners, their (3, k) face normals)."""
        for rows, corners, chunk in self.polygons.chunks():
            yield corners, chunk.per_corner(self.normals[:, rows])


def vertex_normals(positions: ArrayLike, faces: Faces, weighting: str = "uniform") -> np.ndarray:
    """Return smooth vertex normals: at each vertex, the weighted average of the adjacent polygons' normals.

    Vertices at the same position are welded, and get the same normal. If a surface is stored once for each
    side, only the side that comes first counts.

    Args:
        positions: Vertex positions, of shape (n, 3).
        faces: Vertex indices of shape (m, k), or a list of polygons of mixed sizes. Front faces wind
            anticlockwise. A polygon counts once at each of its vertices, however many corners it has.
        weighting: Each polygon's weight: `"uniform"`, its `"area"`, or its interior `"angle"` at the vertex.

    Returns:
        Unit normals, of shape (n, 3). A vertex that has none, such as an unused one, gets OpenGL's default,
        (0, 0, 1).

    Raises:
        ViewerError: If the weighting is unknown, or `Mesh` rejects the positions or the faces.
    """
    if weighting not in WEIGHTINGS:
        raise ViewerError(f"weighting: unknown value {weighting!r}; {suggestion(str(weighting), WEIGHTINGS)}")
    mesh = Mesh(positions, faces)
    points = scale_to_unit_size(columns(mesh.positions - mesh.origin, np.float64))
    welded = weld_vertices(points, mesh.polygons)
    corners = _weigh_corners(points, mesh.polygons, welded, weighting)
    if mesh.twins is not None:
        corners.weights[_back_twin_corners(corners, mesh.twins, len(welded))] = 0
    return _replace_zero_normals(_average_at_vertices(corners, len(welded))).T[welded]


def polygon_normals(mesh: Mesh) -> np.ndarray:
    """Return (m, 3) unit face normals, one for each polygon. A polygon of zero area gets +z."""
    return _replace_zero_normals(normalize(area_vectors(_scaled_points(mesh), mesh.polygons))).T


def facet_normals(mesh: Mesh) -> Attribute:
    """Return the normals of a faceted surface: at each corner, that of its polygon."""
    polygons = mesh.polygons
    return Attribute(polygon_normals(mesh), polygons.per_corner(np.arange(len(polygons), dtype=np.int32)))


def averaged_normals(mesh: Mesh, weighting: str = "angle", crease_angle: float | None = None) -> Attribute:
    """Return vertex normals that are smooth, except across creases and between smoothing groups.

    An edge is a crease if its polygons' normals differ by more than `crease_angle` degrees. If that is None,
    the mesh's smoothing groups apply, and elsewhere an angle is chosen to suit the mesh. The result has one
    row per vertex if no edge may be a crease, and is otherwise indexed per corner. A posed mesh keeps the
    creases of its rest mesh.
    """
    if mesh.pose:
        return _posed_normals(mesh, _rest_fans(mesh.pose.rest, weighting, crease_angle), weighting)
    points, polygons = _scaled_points(mesh), mesh.polygons
    welded = weld_vertices(points, polygons)
    corners = _weigh_corners(points, polygons, welded, weighting)
    averages = _average_at_vertices(corners, len(welded))
    groups = mesh.smoothing if crease_angle is None else None

    # Two normals can differ by the crease angle only if one is at least half that angle from the average.
    angle = creases.MACHINED_CREASE if crease_angle is None else crease_angle
    may_crease, min_cosine = corners.weights > 0, math.cos(math.radians(angle) / 2) + _COSINE_TOLERANCE
    for chunk, normals in corners.chunks():
        may_crease[chunk] &= dot(normals, averages.take(corners.vertices[chunk], axis=1)) < min_cosine
    if groups is not None:
        may_crease |= polygons.per_corner(groups) >= 0
    if not may_crease.any():
        return Attribute(_replace_zero_normals(averages).T.take(welded, axis=0))

    selected = _corners_around(corners, corners.vertices[may_crease], len(welded))
    fans = _smoothing_fans(corners, selected, crease_angle, groups, len(welded))
    fan_sums = np.zeros((3, len(selected)), points.dtype)
    scatter_add(fan_sums, fans, corners.normals_at(selected), corners.weights[selected])
    rows = corners.vertices.copy()
    rows[selected] = len(welded) + fans
    return Attribute(_replace_zero_normals(np.concatenate([averages, normalize(fan_sums)], axis=1)).T, rows)


@cached_while_alive
def _rest_fans(rest: Mesh, weighting: str, crease_angle: float | None) -> np.ndarray | None:
    """Number the fans of a rest mesh from 0, and return each corner's. Return None if all is faceted.

    A fan is the corners that share a normal. A polygon that is degenerate at rest is faceted, as it may grow.
    """
    points, polygons = _scaled_points(rest), rest.polygons
    is_faceted = length(area_vectors(points, polygons)) == 0
    if rest.smoothing is not None and crease_angle is None:
        is_faceted |= rest.smoothing == 0
    if is_faceted.all():
        return None
    if (fans := averaged_normals(rest, weighting, crease_angle).indices) is None:
        fans = weld_vertices(points, polygons).take(polygons.corners)
    facets = polygons.per_corner(-1 - np.arange(len(polygons)))
    return np.unique(np.where(polygons.per_corner(is_faceted), facets, fans), return_inverse=True)[1]


def _posed_normals(mesh: Mesh, fans: np.ndarray | None, weighting: str) -> Attribute:
    """Average a posed mesh's face normals over the fans that `_rest_fans` found."""
    if fans is None:
        return facet_normals(mesh)
    corners = _weigh_corners(_scaled_points(mesh), mesh.polygons, np.arange(len(mesh.positions)), weighting)
    averages = _average_at_vertices(replace(corners, vertices=fans), int(fans.max()) + 1)
    return Attribute(_replace_zero_normals(averages).T, fans)


def _scaled_points(mesh: Mesh) -> np.ndarray:
    """Return the mesh's positions as (3, n) points of about unit size."""
    return scale_to_unit_size(columns(mesh.drawn_positions))


def _weigh_corners(
    points: np.ndarray, polygons: Polygons, welded_vertices: np.ndarray, weighting: str
) -> _Corners:
    """Compute the face normals, and each corner's weight in the average at its welded vertex."""
    vertices = np.empty_like(polygons.corners)
    weights, normals = np.empty(len(vertices), points.dtype), np.empty((3, len(polygons)), points.dtype)
    for rows, corners, chunk in polygons.chunks():
        vertices[corners] = welded = welded_vertices.take(chunk.corners)
        measure = _measure_triangles if chunk.common_size == 3 else _measure_polygons
        area_normals, squared_edges, angles = measure(points, chunk)
        areas = length(area_normals)
        has_area = areas > _DEGENERATE_RATIO[points.dtype] * squared_edges
        normals[:, rows] = area_normals * np.divide(1, areas, out=np.zeros_like(areas), where=has_area)
        base_weights = chunk.per_corner(areas * has_area if weighting == "area" else has_area)
        if chunk.common_size != 3:
            base_weights *= welded != chunk.at_previous_corner(welded)  # a repeated vertex counts once
        weights[corners] = angles * base_weights if weighting == "angle" else base_weights
    return _Corners(polygons, vertices, weights, normals)


def _measure_polygons(points: np.ndarray, polygons: Polygons) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each polygon's area vector and sum of squared edge lengths, and each corner's interior angle."""
    outline, area_normals = points.take(polygons.corners, axis=1), area_vectors(points, polygons)
    edges = polygons.at_next_corner(outline) - outline
    before = polygons.at_previous_corner(edges)
    after = np.where(edges.any(axis=0), edges, polygons.at_next_corner(edges))  # skips a zero-length edge
    turn = cross(before, after)
    angles = np.arctan2(length(turn), -dot(before, after))
    is_reflex = dot(turn, polygons.per_corner(area_normals)) < 0
    return area_normals, polygons.sums(dot(edges, edges)), np.where(is_reflex, 2 * np.pi - angles, angles)


def _measure_triangles(points: np.ndarray, polygons: Polygons) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the area vectors, sums of squared edge lengths and interior angles of triangles.

    This is `_measure_polygons` specialised for triangles, and is three times as fast.
    """
    a, b, c = (points.take(column, axis=1) for column in polygons.corners.reshape(-1, 3).T)
    ab, bc, ac = b - a, c - b, c - a
    area_normals, dots = cross(ab, ac), np.array([dot(ab, ac), -dot(ab, bc), dot(ac, bc)])
    with np.errstate(divide="ignore", over="ignore"):  # arctan2 would take twice as long
        angles = np.arctan(np.maximum(length(area_normals), np.finfo(a.dtype).tiny) / dots)
    angles += np.signbit(dots) * a.dtype.type(np.pi)
    # By the law of cosines, the squared edge lengths sum to twice the corners' dot products.
    return area_normals, 2 * dots.sum(axis=0), np.stack(angles, axis=1).reshape(-1)


def _average_at_vertices(corners: _Corners, vertex_count: int) -> np.ndarray:
    """Return the (3, n) normalised weighted sums of the face normals at each vertex, ignoring creases."""
    totals = np.zeros((3, vertex_count), corners.normals.dtype)
    for chunk, normals in corners.chunks():
        scatter_add(totals, corners.vertices[chunk], normals, corners.weights[chunk])
    return normalize(totals)


def _replace_zero_normals(normals: np.ndarray) -> np.ndarray:
    """Replace the zero vectors among (3, n) normals with +z, in place, and return the array."""
    normals[2, ~normals.any(axis=0)] = 1
    return normals


def _corners_around(corners: _Corners, vertices: np.ndarray, vertex_count: int) -> np.ndarray:
    """Return the indices of all the non-degenerate corners at the given vertices."""
    marked = np.zeros(vertex_count, bool)
    marked[vertices] = True
    return np.flatnonzero(marked.take(corners.vertices) & (corners.weights > 0))


def _back_twin_corners(corners: _Corners, twins: np.ndarray, vertex_count: int) -> np.ndarray:
    """Return the corners to leave out of the average, so that the normals of twins do not cancel.

    At a vertex where only twins meet, these are the corners outside the first sheet (set of edge-connected
    polygons). `twins` is a mask over the polygons.
    """
    selected = np.flatnonzero(corners.weights > 0)
    pairs = corners.adjacent_corners(selected)
    owners, vertices = corners.polygon_indices[selected], corners.vertices[selected]
    sheets = connected_components(len(twins), owners[pairs.a], owners[pairs.b])[owners]
    first = np.full(vertex_count, len(twins), sheets.dtype)
    np.minimum.at(first, vertices, sheets)
    has_non_twin = np.bincount(vertices, ~twins[owners]) > 0
    return selected[~has_non_twin[vertices] & (sheets != first[vertices])]


def _smoothing_fans(
    corners: _Corners,
    selected: np.ndarray,
    crease_angle: float | None,
    groups: np.ndarray | None,
    vertex_count: int,
) -> np.ndarray:
    """Group the selected corners into fans: corners at one vertex that share an averaged normal.

    Creases and smoothing `groups` separate the fans. A `crease_angle` of None is chosen to suit the mesh.
    Return, for each selected corner, the index in `selected` of its fan's first corner.
    """
    if crease_angle is None:
        # Each sampled vertex brings all of its corners, which are about 6 in a triangle mesh.
        sampled_vertices = corners.vertices[:: 1 + 6 * len(corners.vertices) // _SAMPLED_CORNERS]
        sample = _corners_around(corners, sampled_vertices, vertex_count)
        crease_angle = creases.choose_crease_angle(corners.adjacent_corners(sample).cosines)
    a, b, cosines, twin_corners = corners.adjacent_corners(selected)
    joined = cosines >= math.cos(math.radians(crease_angle)) - _COSINE_TOLERANCE
    if groups is None:
        return connected_components(len(selected), a[joined], b[joined])
    group, vertices = groups[corners.polygon_indices[selected]], corners.vertices[selected]
    joined &= (group[a] < 0) & (group[b] < 0)
    keys = hash_rows(vertices, group)
    if len(twin_corners):  # twins share a smoothing group, but their normals must not cancel
        has_twin = np.isin(vertices, vertices[twin_corners])
        keys = hash_rows(keys, connected_components(len(selected), a, b) * has_twin)
    fans_by_crease = connected_components(len(selected), a[joined], b[joined])
    return np.where(group > 0, first_occurrence(keys), fans_by_crease)


def weld_vertices(points: np.ndarray, polygons: Polygons) -> np.ndarray:
    """Weld vertices: return, for each of the (3, n) points, the index of the first at the same position.

    The two sides of a seam often differ by rounding, so positions are snapped to a grid whose cells are about
    a thousandth of a short edge wide, within 2^-30 to 2^-18. Zero and other round numbers lie at the centre
    of a cell.
    """
    corners = polygons.corners[:_SAMPLED_EDGES]
    edges = length(np.diff(points.take(corners, axis=1), axis=1))
    edges = np.sort(edges[edges > 0])
    short_edge = float(edges[len(edges) // 10]) if len(edges) else 1.0
    cell_bits = int(np.clip(10 - np.frexp(short_edge)[1], 18, 30))
    return first_occurrence(hash_rows(*np.rint(points * 2.0**cell_bits).astype(np.int32)))


def estimate_normals(positions: np.ndarray) -> np.ndarray:
    """Estimate (n, 3) normals for a point cloud, by fitting a plane to each point's nearest neighbours.

    The method is that of Hoppe et al. 1992, but the normals are not oriented: each may face either way.
    """
    from scipy.spatial import KDTree

    count = min(len(positions), _MAX_PLANE_FITS)
    indices = np.random.default_rng(0).choice(len(positions), count, replace=False)
    sample = np.unique(positions[indices], axis=0).astype(np.float64)
    tree = KDTree(sample)
    neighbors = sample[tree.query(sample, range(1, min(_FIT_NEIGHBORS, len(sample)) + 1), workers=-1)[1]]
    neighbors -= neighbors.mean(axis=1, keepdims=True)
    normals = np.linalg.eigh(neighbors.swapaxes(1, 2) @ neighbors)[1][..., 0]  # the axis of least variance
    return normals.astype(np.float32)[tree.query(positions, workers=-1)[1]]
