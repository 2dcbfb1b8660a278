"""Comparing two versions of a mesh: the distance between them, and their facing, looks and attributes.

First the primitives that both versions have are paired, whatever their order and rounding. That is all of
them if the file was only saved again. The rest are measured against the other version's whole surface, which
cuts them into patches that each lie on one of its triangles. A look is a kind of primitive with a material.
"""

from collections import defaultdict

import numpy as np

from viewer.mesh.distance import DistanceSearch, Patches, Surface, chunks_of, edge_vectors
from viewer.mesh.grouping import first_occurrence, hash_rows
from viewer.mesh.health import weld_vertices
from viewer.mesh.vectors import dot
from viewer.testing.diff.primitives import Primitives, triangle_shapes

FACING, MATERIALS, DOUBLED = "facing", "materials", "doubled"  # the differences other than an attribute's
_OPPOSITE_COSINE = -0.5
# A unit normal has a component of at least 0.57 along its dominant axis. One with this much faces its way.
_SAME_SIDE_COSINE = 0.3


class SurfaceComparison:
    """The differences between two versions of a mesh. Creating one runs the comparison.

    Attributes:
        search: The distance between the surfaces, and where they are apart.
        differences: By `FACING`, `MATERIALS`, `DOUBLED` or an attribute's name, the primitives that differ,
            as (version, indices). Where the surfaces are apart, only paired primitives are compared.
    """

    def __init__(
        self,
        old: Primitives,
        new: Primitives,
        tolerance: float,
        sliver_width: float,
        attributes: dict[str, float],
    ) -> None:
        """Compare within a distance of `tolerance`, and each of `attributes` within its own tolerance.

        A triangle that is no wider than `sliver_width` may have any facing and look, since rounding turns it.
        """
        self.old, self.new, self.tolerance = old, new, tolerance
        self._sliver_width, self._attributes = sliver_width, attributes
        self.search = DistanceSearch(tolerance)
        self.differences: dict[str, list[tuple[Primitives, np.ndarray]]] = defaultdict(list)
        old_rest, new_rest = self._compare_pairs()
        directions = (new, new_rest, old), (old, old_rest, new)
        for direction in directions:
            self.search.sample(*direction)
        suspects = [self._find_suspects(*direction) for direction in directions]
        if self.search.is_apart:
            return
        for (source, _, target), by_kind in zip(directions, suspects, strict=True):
            for kind, indices in by_kind.items():
                if kind not in self.differences and not self._has_counterparts(source, indices, target, kind):
                    self._record(kind, source, indices)
        # Moving each edge by the tolerance changes the area by no more than this.
        slack = 3 * tolerance * (old.shapes.lengths[old_rest].sum() + new.shapes.lengths[new_rest].sum())
        if abs(old.shapes.areas[old_rest].sum() - new.shapes.areas[new_rest].sum()) > slack:
            self._record(DOUBLED, old, old_rest)
            self._record(DOUBLED, new, new_rest)

    def _record(self, kind: str, version: Primitives, indices: np.ndarray) -> None:
        """Record the primitives of a version that differ in one way, leaving out slivers."""
        if len(indices := indices[self._is_substantial(version, indices)]):
            self.differences[kind].append((version, indices))

    def _is_substantial(self, version: Primitives, indices: np.ndarray) -> np.ndarray:
        """Return which of some primitives are no slivers."""
        return (version.shapes.widths[indices] > self._sliver_width) | ~version.is_face[indices]

    def _compare_pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Pair and compare the primitives that have the same corners. Return each version's other ones."""
        old, new = self.old, self.new
        old_corners, new_corners = _shared_vertex_ids(old, new, self.tolerance)
        old_rest, new_rest = np.arange(len(old_corners)), np.arange(len(new_corners))
        for kind in (None, MATERIALS, FACING):  # each pass pairs what differs in only that way
            old_keys = _primitive_keys(
                old, old_rest, old_corners[:, ::-1] if kind == FACING else old_corners, kind
            )
            old_rows, new_rows = _pair_keys(old_keys, _primitive_keys(new, new_rest, new_corners, kind))
            old_paired, new_paired = old_rest[old_rows], new_rest[new_rows]
            old_rest, new_rest = np.delete(old_rest, old_rows), np.delete(new_rest, new_rows)
            if kind:
                self._record(kind, new, new_paired)
                continue
            for before, after in zip(chunks_of(old_paired), chunks_of(new_paired), strict=True):
                self._compare_corners(before, after, old_corners[before], new_corners[after])
        return old_rest, new_rest

    def _compare_corners(
        self, before: np.ndarray, after: np.ndarray, old_corners: np.ndarray, new_corners: np.ndarray
    ) -> None:
        """Compare the attributes of paired primitives, each of which may start at another of its corners."""
        for name, tolerance in self._attributes.items():
            counterparts = (new_corners[:, :, None] == old_corners[:, None, :]).argmax(axis=2)
            old_values = np.take_along_axis(self.old.values(name, before), counterparts[..., None], axis=1)
            errors = np.abs(self.new.values(name, after) - old_values).max(axis=(1, 2))
            self._record(name, self.new, after[errors > tolerance])

    def _find_suspects(
        self, source: Primitives, indices: np.ndarray, target: Primitives
    ) -> dict[str, np.ndarray]:
        """Measure some primitives, and return those that differ from the closest triangles, by kind."""
        suspects = defaultdict(list)
        for patches in self.search.cover(source, indices, target):
            if not self.search.is_apart:
                for kind, differs in self._compare_patches(source, target, patches).items():
                    suspects[kind].append(
                        patches.source[differs & self._is_substantial(source, patches.source)]
                    )
        return {kind: np.unique(np.concatenate(found)) for kind, found in suspects.items()}

    def _compare_patches(
        self, source: Primitives, target: Primitives, patches: Patches
    ) -> dict[str, np.ndarray]:
        """Return which patches differ from the triangles that they lie on, for each way to differ.

        Attributes are compared only at the source's own vertices. Between those, another triangulation of
        the same polygons interpolates them differently.
        """
        cosines = dot(source.shapes.normals[:, patches.source], target.shapes.normals[:, patches.target])
        differs = {
            FACING: cosines < _OPPOSITE_COSINE,
            MATERIALS: source.looks[patches.source] != target.looks[patches.target],
        }
        if not self._attributes:
            return differs
        shapes = triangle_shapes(patches.corners)
        # A narrow patch may lie beside its triangle, across a seam.
        is_wide = np.where(source.is_face[patches.source], shapes.widths, shapes.lengths) > 2 * self.tolerance
        vertices = source.corners(patches.source)
        is_vertex = (vertices[:, None] == patches.corners).all(axis=2).any(axis=1).T & is_wide[:, None]
        weights = _barycentric(vertices, target.corners(patches.target))
        extents = np.where(target.is_face, target.shapes.widths, target.shapes.lengths)[patches.target]
        for name, tolerance in self._attributes.items():
            values = target.values(name, patches.target)
            errors = np.abs(source.values(name, patches.source) - weights @ values).max(axis=2)
            spread = np.ptp(values, axis=1).max(axis=1)
            # Within the distance tolerance a value varies by its gradient. Interpolated normals shrink.
            slack = 2 * self.tolerance * spread / np.maximum(extents, self.tolerance)
            slack += spread**2 / 2 if name in ("normals", "tangents") else 0
            differs[name] = (is_vertex & (errors > (tolerance + slack)[:, None])).any(axis=1)
        return differs

    def _has_counterparts(
        self, source: Primitives, indices: np.ndarray, target: Primitives, kind: str
    ) -> bool:
        """Return whether suspects lie on primitives that agree with them, though the closest ones did not.

        Faces can coincide, as the two sides of a sheet do, so the closest triangle may be the wrong one. Here
        each suspect is measured against only the primitives that have its look and face its way.
        """
        normals = source.shapes.normals[:, indices]
        sides = np.concatenate([normals, -normals]).argmax(axis=0)  # +x, +y, +z, -x, -y or -z
        for look, side in np.unique(np.column_stack([source.looks[indices], sides]), axis=0):
            cosines = target.shapes.normals[side % 3] * (1 if side < 3 else -1)
            faces_away = (cosines < _SAME_SIDE_COSINE) & (target.shapes.widths > self._sliver_width)
            if not len(candidates := np.flatnonzero((target.looks == look) & ~faces_away)):
                return False
            group = indices[(source.looks[indices] == look) & (sides == side)]
            search, subset = (
                DistanceSearch(self.tolerance),
                Surface(target.positions, target.triangles[candidates]),
            )
            for patches in search.cover(source, group, subset):
                differs = self._compare_patches(
                    source, target, patches._replace(target=candidates[patches.target])
                )
                if search.is_apart or (kind in self._attributes and differs[kind].any()):
                    return False
        return True


def _shared_vertex_ids(old: Primitives, new: Primitives, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """Return each version's corners as (n, 3) ids, which vertices share if they lie within the tolerance."""
    count = len(new.positions)
    ids = weld_vertices(np.concatenate([new.positions, old.positions]))
    if len(moved := np.flatnonzero(ids >= count)):
        from scipy.spatial import KDTree

        distinct = np.flatnonzero(ids[:count] == np.arange(count))
        tree = KDTree(new.positions[distinct], balanced_tree=False, compact_nodes=False)
        distances, nearest = tree.query(
            old.positions[moved - count], distance_upper_bound=tolerance, workers=-1
        )
        is_near = np.isfinite(distances)
        ids[moved[is_near]] = distinct[nearest[is_near]]
    return ids[count:][old.triangles], ids[new.triangles]


def _primitive_keys(
    version: Primitives, indices: np.ndarray, corners: np.ndarray, kind: str | None
) -> np.ndarray:
    """Return a hash key for each of some primitives, which does not depend on its first corner.

    With no `kind` of difference to look for, the key includes the look. Duplicates are numbered in the order
    of their attributes, so that every key is distinct, and equal duplicates get equal keys.
    """
    a, b, c = corners[indices].T
    looks = version.looks[indices] % 3 if kind else version.looks[indices]
    keys = hash_rows(hash_rows(a, b) + hash_rows(b, c) + hash_rows(c, a), looks)
    firsts = first_occurrence(keys)
    if len(repeated := np.flatnonzero(np.bincount(firsts, minlength=1)[firsts] > 1)):
        sums = [version.values(name, indices[repeated]).sum(axis=1) for name in version.attributes]
        order = repeated[
            np.lexsort([*(column.round(2) for values in sums for column in values.T), firsts[repeated]])
        ]
        ranks = np.arange(len(order)) - np.searchsorted(firsts[order], firsts[order])
        keys[order] = np.where(ranks, hash_rows(keys[order], ranks), keys[order])
    return keys


def _pair_keys(old_keys: np.ndarray, new_keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows at which two arrays of distinct keys hold the same keys, in corresponding order."""
    partners = first_occurrence(np.concatenate([old_keys, new_keys]))[len(old_keys) :]
    new_rows = np.flatnonzero(partners < len(old_keys))
    return partners[new_rows], new_rows


def _barycentric(points: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """Return the weights of each triangle's corners at three points, indexed [triangle, point, corner]."""
    first, _, last = edge_vectors(triangles)
    second = -last
    a, b, c = dot(first, first), dot(first, second), dot(second, second)
    along_first, along_second = (
        np.einsum("cin,in->cn", points - triangles[0], edge) for edge in (first, second)
    )
    determinant = a * c - b * b
    is_line = determinant <= 1e-12 * a * c
    determinant[is_line] = 1
    u = np.where(
        is_line, along_first / np.where(a > 0, a, 1), (c * along_first - b * along_second) / determinant
    )
    v = np.where(is_line, 0, (a * along_second - b * along_first) / determinant)
    return np.stack([1 - u - v, u, v]).T
