"""Faces that overlap in one plane, where the depth buffer cannot tell which is in front.

A patch is a connected set of triangles of one plane, side, part and colour. Of two patches that overlap,
the smaller is a decal and lies on top. Of two equal ones, the later does.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from viewer.mesh.grouping import connected, distinct, first_equal, ranges, row_keys
from viewer.mesh.mesh import Mesh
from viewer.mesh.planes import first_in_plane
from viewer.mesh.vectors import columns, cross, dot, length, unit

_MOST_LAYERS = 8
# In radii. Coplanar triangles touch or cross, and are nowhere farther apart than a file's rounding explains.
_TOUCHING, _WIDEST_GAP = 3e-5, 2e-4
_SLIVER = 5e-6  # radii; neighbours overlap by less, through rounding
_PAIRS = 1 << 20  # that may be tested on each grid, and _PAIRS_EACH more for each triangle
_PAIRS_EACH = 16
_FINEST = -16  # grid, whose cells are 2 to this power wide
_CHUNK = 1 << 15


@dataclass(frozen=True)
class Overlaps:
    layers: np.ndarray  # for each triangle: 0, or one more than the highest layer that its patch lies on
    is_opposed: np.ndarray  # whether its patch overlaps one that faces the other way
    gap: float  # the widest between triangles that overlap, in radii

    @cached_property
    def layer_count(self) -> int:
        return int(self.layers.max()) + 1


def overlaps_of(mesh: Mesh) -> Overlaps | None:
    """None if nothing overlaps, other than twins with each other."""
    if len(mesh.triangles) < 2 or not mesh.radius:
        return None
    middle = (mesh.bounds.mean(axis=0) - mesh.origin).astype(np.float32)
    points = (columns(mesh.drawn_positions) - middle[:, None]) / np.float32(mesh.radius)
    planes = first_in_plane(points, mesh.triangles)
    parts = np.zeros_like(planes) if mesh.parts is None else mesh.polygons.per_triangle(mesh.parts)
    rows = _in_shared_planes(mesh.triangles, planes, parts)
    if not len(rows):
        return None
    corners = np.array([points.take(column, axis=1) for column in mesh.triangles[rows].T])
    vectors = cross(corners[1] - corners[0], corners[2] - corners[0])
    leader, planes = distinct(row_keys(planes[rows]))
    normals = vectors[:, leader]
    sides = dot(vectors, normals.take(planes, axis=1)) < 0
    is_twin = np.zeros_like(sides) if mesh.twins is None else mesh.polygons.per_triangle(mesh.twins)[rows]
    patches = _patches(mesh, rows, row_keys(planes, sides, parts[rows], is_twin))

    kept = np.array([[1, 2], [2, 0], [0, 1]])[np.abs(normals).argmax(axis=0)][planes]
    flat = np.take_along_axis(corners, kept.T[None], axis=1)  # seen along the axis that the plane faces most
    areas, found, gap = length(vectors), [], 0.0
    partners = np.full(len(rows), -1)  # of each patch, the last one that it was found to overlap
    for a, b in _near_pairs(flat, planes, patches, _in_mixed_groups(planes, patches) & (areas > 0)):
        is_new = (partners[patches[a]] != patches[b]) & (partners[patches[b]] != patches[a])
        is_new &= (sides[a] == sides[b]) | ~(is_twin[a] & is_twin[b])
        a, b = a[is_new], b[is_new]
        a, b = np.where(areas[a] < areas[b], [a, b], [b, a])
        heights = np.einsum("cin,in->cn", corners[..., a] - corners[0][:, b], unit(vectors[:, b]))
        low, high = heights.min(axis=0), heights.max(axis=0)
        gaps = np.maximum(high, -low)
        meet = (low < _TOUCHING) & (high > -_TOUCHING) & (gaps < _WIDEST_GAP)
        meet &= ~_is_apart(flat[..., a], flat[..., b]) & ~_is_apart(flat[..., b], flat[..., a])
        found.append(patches[np.array([a[meet], b[meet]])])
        partners[found[-1]] = found[-1][::-1]
        gap = max(gap, float(gaps[meet].max(initial=0)))
    if not any(each.size for each in found):
        return None
    pairs = np.concatenate(found, axis=1)
    pairs = pairs[:, distinct(row_keys(*pairs))[0]]
    is_opposed = sides[pairs[0]] != sides[pairs[1]]
    overlaps = Overlaps(np.zeros(len(parts), np.int32), np.zeros(len(parts), bool), gap)
    overlaps.layers[rows] = _layers(pairs[:, ~is_opposed], np.bincount(patches, areas))[patches]
    overlaps.is_opposed[rows] = np.isin(patches, pairs[:, is_opposed])
    return overlaps


def _in_shared_planes(triangles: np.ndarray, planes: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """The triangles of the planes that may hold two patches, which few of an ordinary mesh's do.

    There is one patch if each triangle shares a vertex with an earlier one of its plane and part.
    """
    rows = np.flatnonzero(planes != np.arange(len(planes), dtype=np.int32))
    own, first = columns(triangles.take(rows, axis=0)), planes.take(rows)
    is_shared = np.zeros(len(planes), bool)
    is_shared[first[parts.take(rows) != parts.take(first)]] = True
    is_apart = (own[:, None] != columns(triangles.take(first, axis=0))).all(axis=(0, 1))
    earliest, numbers = np.empty(own.max(initial=0) + 1, np.int32), np.arange(len(rows), dtype=np.int32)
    earliest[own.T.ravel()[::-1]] = numbers.repeat(3)[::-1]  # the last write stays
    for others in earliest.take(own):
        is_apart &= (others == numbers) | (first.take(others) != first)
    is_shared[first[is_apart]] = True
    return np.flatnonzero(is_shared.take(planes))


def _patches(mesh: Mesh, rows: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """For each of these triangles, the first among them of its patch."""
    keys = mesh.places.take(mesh.triangles[rows]) + kinds[:, None]
    if mesh.colors is not None:
        colors = mesh.colors.values.take(mesh.by_triangle(mesh.colors.rows(mesh.polygons))[rows].ravel(), 0)
        keys += row_keys(*colors.view(np.uint32).T).reshape(-1, 3)
    others = first_equal(row_keys(keys.ravel())) // 3
    return connected(len(rows), np.arange(len(others), dtype=np.int32) // 3, others)


def _in_mixed_groups(groups: np.ndarray, patches: np.ndarray) -> np.ndarray:
    """Which members are of a group that holds more than one patch."""
    one = np.empty(groups.max(initial=0) + 1, patches.dtype)
    one[groups] = patches
    return np.bincount(groups, patches != one[groups])[groups] > 0


def _near_pairs(
    flat: np.ndarray, planes: np.ndarray, patches: np.ndarray, chosen: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Chosen triangles of one plane and of two patches that share a cell of a grid, some pairs at a time.

    There is a grid for each size of triangle, in which those of that size meet all that are no larger.
    """
    low, high = flat.min(axis=0), flat.max(axis=0)
    levels = np.maximum(np.frexp((high - low).max(axis=0))[1], _FINEST)
    for level in _FINEST + np.flatnonzero(np.bincount(levels[chosen] - _FINEST)):
        has_level = np.bincount(planes, chosen & (levels == level)) > 0
        rows = np.flatnonzero(chosen & (levels <= level) & has_level[planes])
        (x0, y0), (x1, y1) = (np.floor(np.ldexp(end[:, rows], -level)).astype(int) for end in (low, high))
        corners = (x0, y0, x0 == x0), (x1, y0, x1 > x0), (x0, y1, y1 > y0), (x1, y1, (x1 > x0) & (y1 > y0))
        keys = np.concatenate([row_keys(planes[rows[new]], x[new], y[new]) for x, y, new in corners])
        cells, rows = first_equal(keys), np.concatenate([rows[new] for _, _, new in corners])
        is_mixed = _in_mixed_groups(cells, patches[rows])
        cells, rows = cells[is_mixed], rows[is_mixed]
        large = np.flatnonzero(levels[rows] == level)
        large = large[np.argsort(cells[large], kind="stable")]
        starts, ends = (np.searchsorted(cells[large], cells, side) for side in ("left", "right"))
        counts = np.minimum(ends - starts, _PAIRS_EACH + _PAIRS // max(len(rows), 1))
        cuts = np.flatnonzero(np.diff(np.cumsum(counts) // _CHUNK)) + 1
        for some in np.split(np.arange(len(rows)), cuts):
            a, b = np.repeat(rows[some], counts[some]), rows[large[ranges(starts[some], counts[some])]]
            differ = patches[a] != patches[b]
            a, b = a[differ], b[differ]
            meet = (np.minimum(high[:, a], high[:, b]) - np.maximum(low[:, a], low[:, b]) > _SLIVER).all(0)
            yield a[meet], b[meet]


def _is_apart(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Whether an edge of the first of two (3, 2, n) triangles has all of the second outside it."""
    edges = np.roll(first, -1, axis=0) - first
    turn = np.sign(edges[0, 0] * edges[1, 1] - edges[0, 1] * edges[1, 0])
    offsets = second[:, None] - first
    inward = turn * (edges[:, 0] * offsets[:, :, 1] - edges[:, 1] * offsets[:, :, 0])
    return (inward.max(axis=0) <= _SLIVER * np.hypot(edges[:, 0], edges[:, 1])).any(axis=0)


def _layers(pairs: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """For each patch, the length of the longest chain of overlapping ones under it."""
    sizes = np.rint(1000 * np.log(np.maximum(areas, 1e-30)))  # those within a thousandth are equal
    a, b = pairs
    under, over = np.where((sizes[a] > sizes[b]) | ((sizes[a] == sizes[b]) & (a < b)), pairs, pairs[::-1])
    layers = np.zeros(len(areas), np.int32)
    for _ in range(_MOST_LAYERS - 1):
        np.maximum.at(layers, over, layers[under] + 1)
    return layers
