"""Detection of overlapping coplanar faces, which would z-fight.

A "patch" is a connected set of triangles that share a plane, a facing direction, a part (material group) and
a vertex colour. Where two patches overlap, the smaller is treated as a decal and gets a higher layer. Of two
of equal area, the later does. "Twins" are two copies of a polygon with opposite winding order. Distances are
in units of the mesh's bounding radius.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from viewer.mesh.grouping import (
    concatenated_ranges,
    connected_components,
    first_occurrence,
    hash_rows,
    unique_keys,
)
from viewer.mesh.mesh import Mesh
from viewer.mesh.vectors import columns, cross, dot, length, normalize

_PLANE_CHUNK = 1 << 14  # triangles at a time, so that the temporaries stay in the CPU cache
# Normals are flipped toward this arbitrary direction, which lies in no plane that meshes commonly have.
_ORIENTING_DIRECTION = np.array([0.5377, 0.8143, 0.2186], np.float32)
_GRID_OFFSET = np.float32(0.4142)  # keeps round numbers off the boundaries of the quantisation grid

_MAX_LAYERS = 8  # patches stacked deeper than this share the top layer
_TOUCH_TOLERANCE = 3e-5  # coplanar triangles cross, or come at least this close
_MAX_GAP = 2e-4  # coplanar triangles are nowhere farther apart: what a file's rounding can explain
_MIN_OVERLAP = 5e-6  # adjacent triangles overlap by less than this, through rounding
# The cap on the candidate pairs tested on each grid level: a base, plus some for each triangle.
_BASE_PAIR_BUDGET = 1 << 20
_PAIRS_PER_TRIANGLE = 16
_FINEST_LEVEL = -16  # the finest grid's cells are 2 to this power wide
_PAIR_CHUNK = 1 << 15  # candidate pairs tested at a time


def group_by_plane(points: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """Return, for each triangle, the index of the first that is roughly coplanar with it, facing either way.

    `points` is (3, n), within the unit sphere. Plane equations are compared after quantising them to a grid,
    which is finer for more triangles.
    """
    # A fine grid separates a curved surface's triangles; a coarse one tolerates rounding within a plane.
    # The cap of 2047 keeps each plane coefficient within its 16 bits of the key.
    resolution = np.float32(min(4.1 + len(triangles) / 200, 4.1 * math.sqrt(len(triangles)), 2047))
    keys = np.empty(len(triangles), np.uint64)
    for start in range(0, len(triangles), _PLANE_CHUNK):
        a, b, c = (points.take(column, axis=1) for column in triangles[start : start + _PLANE_CHUNK].T)
        normals = cross(b - a, c - a)
        side = np.einsum("i,in->n", _ORIENTING_DIRECTION, normals)
        normals *= np.copysign(resolution / np.maximum(length(normals), 1e-30), side)
        x, y, z, offset = (
            np.floor(row + _GRID_OFFSET).astype(np.int64) for row in (*normals, dot(normals, a))
        )
        keys[start : start + _PLANE_CHUNK] = hash_rows((x << 48) + (y << 32) + (z << 16) + offset)
    return first_occurrence(keys)


@dataclass(frozen=True)
class CoplanarOverlaps:
    """The draw order that resolves a mesh's overlapping coplanar faces."""

    layers: np.ndarray  # for each triangle: 0, or one above the highest same-facing patch under its own
    is_opposed: np.ndarray  # for each triangle: whether its patch overlaps one that faces the other way
    gap: float  # the largest distance between overlapping triangles, in bounding radii

    @cached_property
    def layer_count(self) -> int:
        return int(self.layers.max()) + 1


def find_coplanar_overlaps(mesh: Mesh) -> CoplanarOverlaps | None:
    """Find the mesh's overlapping coplanar faces. Return None if there are none, other than twin pairs."""
    if len(mesh.triangles) < 2 or not mesh.radius:
        return None
    center = (mesh.bounds.mean(axis=0) - mesh.origin).astype(np.float32)
    points = (columns(mesh.drawn_positions) - center[:, None]) / np.float32(mesh.radius)
    planes = group_by_plane(points, mesh.triangles)
    parts = np.zeros_like(planes) if mesh.parts is None else mesh.polygons.per_triangle(mesh.parts)
    candidates = _candidate_triangles(mesh.triangles, planes, parts)
    if not len(candidates):
        return None
    corners = np.array([points.take(column, axis=1) for column in mesh.triangles[candidates].T])
    area_normals = cross(corners[1] - corners[0], corners[2] - corners[0])
    first_of_plane, planes = unique_keys(hash_rows(planes[candidates]))
    normals = area_normals[:, first_of_plane]
    flipped = dot(area_normals, normals.take(planes, axis=1)) < 0
    is_twin = np.zeros_like(flipped)
    if mesh.twins is not None:
        is_twin = mesh.polygons.per_triangle(mesh.twins)[candidates]
    patches = _label_patches(mesh, candidates, hash_rows(planes, flipped, parts[candidates], is_twin))

    # Project each triangle to 2D by dropping the dominant axis of its plane's normal.
    plane_axes = np.array([[1, 2], [2, 0], [0, 1]])[np.abs(normals).argmax(axis=0)][planes]
    xy = np.take_along_axis(corners, plane_axes.T[None], axis=1)
    areas, pair_chunks, gap = length(area_normals), [], 0.0
    last_partner = np.full(len(candidates), -1)  # for each patch, the last one found to overlap it
    for a, b in _broad_phase_pairs(xy, planes, patches, _in_mixed_groups(planes, patches) & (areas > 0)):
        is_new = (last_partner[patches[a]] != patches[b]) & (last_partner[patches[b]] != patches[a])
        is_new &= (flipped[a] == flipped[b]) | ~(is_twin[a] & is_twin[b])
        a, b = a[is_new], b[is_new]
        a, b = np.where(areas[a] < areas[b], [a, b], [b, a])  # the larger, b, gives the plane
        distances = np.einsum("cin,in->cn", corners[..., a] - corners[0][:, b], normalize(area_normals[:, b]))
        low, high = distances.min(axis=0), distances.max(axis=0)
        gaps = np.maximum(high, -low)
        is_overlap = (low < _TOUCH_TOLERANCE) & (high > -_TOUCH_TOLERANCE) & (gaps < _MAX_GAP)
        is_overlap &= ~_has_separating_edge(xy[..., a], xy[..., b])
        is_overlap &= ~_has_separating_edge(xy[..., b], xy[..., a])
        pair_chunks.append(patches[np.array([a[is_overlap], b[is_overlap]])])
        last_partner[pair_chunks[-1]] = pair_chunks[-1][::-1]
        gap = max(gap, float(gaps[is_overlap].max(initial=0)))
    if not any(chunk.size for chunk in pair_chunks):
        return None
    pairs = np.concatenate(pair_chunks, axis=1)
    pairs = pairs[:, unique_keys(hash_rows(*pairs))[0]]
    is_opposed = flipped[pairs[0]] != flipped[pairs[1]]
    overlaps = CoplanarOverlaps(np.zeros(len(parts), np.int32), np.zeros(len(parts), bool), gap)
    overlaps.layers[candidates] = _assign_layers(pairs[:, ~is_opposed], np.bincount(patches, areas))[patches]
    overlaps.is_opposed[candidates] = np.isin(patches, pairs[:, is_opposed])
    return overlaps


def _candidate_triangles(triangles: np.ndarray, planes: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """Return the indices of the triangles in planes that may hold two or more patches.

    Few planes of an ordinary mesh do. A plane holds only one patch if each of its triangles shares a vertex
    with an earlier one of the same plane and part. `planes` is the result of `group_by_plane`.
    """
    rows = np.flatnonzero(planes != np.arange(len(planes), dtype=np.int32))
    corners, first = columns(triangles.take(rows, axis=0)), planes.take(rows)
    is_candidate = np.zeros(len(planes), bool)
    is_candidate[first[parts.take(rows) != parts.take(first)]] = True
    is_isolated = (corners[:, None] != columns(triangles.take(first, axis=0))).all(axis=(0, 1))
    earliest, order = np.empty(corners.max(initial=0) + 1, np.int32), np.arange(len(rows), dtype=np.int32)
    earliest[corners.T.ravel()[::-1]] = order.repeat(3)[::-1]  # reversed, as the last write wins
    for earliest_users in earliest.take(corners):
        is_isolated &= (earliest_users == order) | (first.take(earliest_users) != first)
    is_candidate[first[is_isolated]] = True
    return np.flatnonzero(is_candidate.take(planes))


def _label_patches(mesh: Mesh, candidates: np.ndarray, group_keys: np.ndarray) -> np.ndarray:
    """Label each candidate triangle with its patch, as the index in `candidates` of the patch's first one.

    Triangles are joined if their `group_keys` are equal and they share a vertex position and its colour.
    """
    keys = mesh.position_keys.take(mesh.triangles[candidates]) + group_keys[:, None]
    if mesh.colors is not None:
        color_rows = mesh.by_triangle(mesh.colors.rows(mesh.polygons))[candidates]
        colors = mesh.colors.values.take(color_rows.ravel(), 0)
        keys += hash_rows(*colors.view(np.uint32).T).reshape(-1, 3)
    neighbors = first_occurrence(hash_rows(keys.ravel())) // 3
    return connected_components(len(candidates), np.arange(len(neighbors), dtype=np.int32) // 3, neighbors)


def _in_mixed_groups(groups: np.ndarray, patches: np.ndarray) -> np.ndarray:
    """Return a mask of the elements whose group contains more than one patch."""
    sample_patch = np.empty(groups.max(initial=0) + 1, patches.dtype)
    sample_patch[groups] = patches
    return np.bincount(groups, patches != sample_patch[groups])[groups] > 0


def _broad_phase_pairs(
    projected: np.ndarray, planes: np.ndarray, patches: np.ndarray, mask: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield, in chunks, index arrays (a, b) of coplanar triangles whose 2D bounding boxes overlap.

    `projected` has the shape (3 corners, 2 coordinates, n). Only triangles in `mask` are paired, and never
    two of one patch. A pair may be repeated, and those beyond a level's budget are missed.

    This is a hierarchical hash grid: there is a level for each power-of-two size, on which triangles of that
    size are paired with all that are no larger and share a cell.
    """
    low, high = projected.min(axis=0), projected.max(axis=0)
    levels = np.maximum(np.frexp((high - low).max(axis=0))[1], _FINEST_LEVEL)
    for level in _FINEST_LEVEL + np.flatnonzero(np.bincount(levels[mask] - _FINEST_LEVEL)):
        has_level = np.bincount(planes, mask & (levels == level)) > 0
        rows = np.flatnonzero(mask & (levels <= level) & has_level[planes])
        (x0, y0), (x1, y1) = (np.floor(np.ldexp(end[:, rows], -level)).astype(int) for end in (low, high))
        # A box touches up to four cells: (x, y, whether that cell differs from the ones before it).
        corners = (x0, y0, x0 == x0), (x1, y0, x1 > x0), (x0, y1, y1 > y0), (x1, y1, (x1 > x0) & (y1 > y0))
        keys = np.concatenate(
            [hash_rows(planes[rows[is_new]], x[is_new], y[is_new]) for x, y, is_new in corners]
        )
        cells, rows = first_occurrence(keys), np.concatenate([rows[is_new] for _, _, is_new in corners])
        is_mixed = _in_mixed_groups(cells, patches[rows])
        cells, rows = cells[is_mixed], rows[is_mixed]
        large = np.flatnonzero(levels[rows] == level)
        large = large[np.argsort(cells[large], kind="stable")]
        starts, ends = (np.searchsorted(cells[large], cells, side) for side in ("left", "right"))
        counts = np.minimum(ends - starts, _PAIRS_PER_TRIANGLE + _BASE_PAIR_BUDGET // max(len(rows), 1))
        chunk_starts = np.flatnonzero(np.diff(np.cumsum(counts) // _PAIR_CHUNK)) + 1
        for chunk in np.split(np.arange(len(rows)), chunk_starts):
            a = np.repeat(rows[chunk], counts[chunk])
            b = rows[large[concatenated_ranges(starts[chunk], counts[chunk])]]
            differ = patches[a] != patches[b]
            a, b = a[differ], b[differ]
            overlap_size = np.minimum(high[:, a], high[:, b]) - np.maximum(low[:, a], low[:, b])
            is_overlap = (overlap_size > _MIN_OVERLAP).all(0)
            yield a[is_overlap], b[is_overlap]


def _has_separating_edge(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Test pairs of 2D triangles for a separating axis: an edge of `first` with all of `second` outside it.

    Both arrays have the shape (3 corners, 2 coordinates, n). Return an (n,) mask of the pairs that have one.
    """
    edges = np.roll(first, -1, axis=0) - first
    winding = np.sign(edges[0, 0] * edges[1, 1] - edges[0, 1] * edges[1, 0])
    offsets = second[:, None] - first
    inward = winding * (edges[:, 0] * offsets[:, :, 1] - edges[:, 1] * offsets[:, :, 0])
    return (inward.max(axis=0) <= _MIN_OVERLAP * np.hypot(edges[:, 0], edges[:, 1])).any(axis=0)


def _assign_layers(pairs: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """Return each patch's layer: the length of the longest chain of overlapping patches under it.

    `pairs` is (2, n): the patches that overlap. `areas` is indexed by patch. Layers stay below `_MAX_LAYERS`.
    """
    log_areas = np.rint(1000 * np.log(np.maximum(areas, 1e-30)))  # areas within 0.1% count as equal
    a, b = pairs
    a_is_under = (log_areas[a] > log_areas[b]) | ((log_areas[a] == log_areas[b]) & (a < b))
    under, over = np.where(a_is_under, pairs, pairs[::-1])
    layers = np.zeros(len(areas), np.int32)
    for _ in range(_MAX_LAYERS - 1):
        np.maximum.at(layers, over, layers[under] + 1)
    return layers
