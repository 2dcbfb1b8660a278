"""Two versions of a mesh, prepared for a comparison: their primitives, looks and comparable attributes.

A look is a number that two primitives share if they are of one kind and have equal materials. Vectors are
(3, n) arrays, and corners (3, 3, n), as in `viewer.mesh.distance`.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from viewer.mesh.distance import Surface, chunks_of, edge_vectors
from viewer.mesh.mesh import Attribute, Mesh
from viewer.mesh.splitting import primitive_parts
from viewer.mesh.vectors import columns, cross, length, normalize
from viewer.mesh.vertices import NormalRecipe, corner_normals

_DIRECTION_TOLERANCE = 0.01  # half a degree, which passes normals that were quantised to 8 bits
_COMPUTED_NORMAL_TOLERANCE = 0.1  # programs weight their averages differently
_UV_TOLERANCE = 1e-4
_COLOR_TOLERANCE = 0.6 / 255  # passes rounding to 8 bits, and not a step of one level


class Shapes(NamedTuple):
    """The shapes of some triangles. A line or a point has no area, width or normal."""

    normals: np.ndarray
    areas: np.ndarray
    lengths: np.ndarray  # of the longest edge
    widths: np.ndarray  # across that edge


def triangle_shapes(corners: np.ndarray) -> Shapes:
    """Return the unit normals and the sizes of triangles."""
    edges = edge_vectors(corners)
    normals = cross(edges[0], edges[1])
    areas, lengths = length(normals) / 2, np.sqrt(np.einsum("cin,cin->cn", edges, edges).max(axis=0))
    return Shapes(normalize(normals), areas, lengths, 2 * areas / np.where(lengths > 0, lengths, 1))


class Primitives(Surface):
    """A mesh's triangles, lines and points, each with three corners. Triangles with no area are left out."""

    def __init__(self, mesh: Mesh, origin: np.ndarray, material_ids: list[int]) -> None:
        """Take a mesh's primitives, measured from `origin`. `material_ids` has a number for each part."""
        self.mesh, parts = mesh, primitive_parts(mesh)
        self._others = np.concatenate([mesh.lines[:, [0, 1, 1]], mesh.points[:, None].repeat(3, axis=1)])
        everything = Surface(mesh.positions - origin, np.concatenate([mesh.triangles, self._others]))
        kinds = np.repeat([0, 1, 2], [len(mesh.triangles), len(mesh.lines), len(mesh.points)])
        shapes = [triangle_shapes(everything.corners(chunk)) for chunk in chunks_of(np.arange(len(kinds)))]
        all_shapes = Shapes(*map(np.hstack, zip(*shapes, strict=True)))
        is_kept = (kinds > 0) | (all_shapes.areas > 0)
        self._kept = np.flatnonzero(is_kept) if is_kept.any() and not is_kept.all() else slice(None)
        super().__init__(everything.positions, everything.triangles[self._kept])
        self.shapes = Shapes(*(values[..., self._kept] for values in all_shapes))
        self.is_face = kinds[self._kept] == 0
        all_parts = np.concatenate([mesh.polygons.per_triangle(parts.polygons), parts.lines, parts.points])
        self.looks = (3 * np.take(material_ids, all_parts, mode="clip") + kinds)[self._kept]
        self.attributes: dict[str, tuple[np.ndarray, np.ndarray]] = {}  # values, and (n, 3) indices into them

    def add_attribute(self, name: str, attribute: Attribute, is_direction: bool) -> None:
        """Make an attribute available to `values`. One that is indexed per corner is zero on lines."""
        values = np.pad(attribute.values, ((0, 1), (0, 4 - attribute.values.shape[1])), constant_values=1)
        if is_direction:
            values[:, :3] = normalize(columns(values[:, :3])).T
        others = self._others if attribute.indices is None else np.full_like(self._others, -1)
        rows = np.concatenate([self.mesh.by_triangle(attribute.rows(self.mesh.polygons)), others])
        self.attributes[name] = values, rows[self._kept]

    def values(self, name: str, indices: np.ndarray) -> np.ndarray:
        """Return an attribute at the corners of some primitives, as (n, 3, 4), padded with ones."""
        values, rows = self.attributes[name]
        return values[rows[indices]]

    @cached_property
    def has_face_normals(self) -> bool:
        """Whether the mesh's own normals only repeat those of its faces, as an STL file's do."""
        faces = np.flatnonzero(self.shapes.widths > 0.01 * self.shapes.lengths)
        errors = self.values("normals", faces)[..., :3] - self.shapes.normals.T[faces, None]
        return bool(len(faces)) and bool(np.abs(errors).max() < _COMPUTED_NORMAL_TOLERANCE)


def share_attributes(
    old: Primitives, new: Primitives, is_same_format: bool
) -> tuple[dict[str, float], list[str]]:
    """Give both versions the attributes that are to be compared.

    Return the tolerance of each by its name, and a sentence for each attribute that only one version has.
    Another format may have no place for UVs, so then their loss is no change.
    """
    tolerances, changes = {}, []
    for field, name, tolerance in (
        ("colors", "vertex colours", _COLOR_TOLERANCE),
        ("uvs", "UVs", _UV_TOLERANCE),
        ("second_uvs", "second UVs", _UV_TOLERANCE),
        ("tangents", "tangents", _DIRECTION_TOLERANCE),
    ):
        before, after = getattr(old.mesh, field), getattr(new.mesh, field)
        if before and after:
            old.add_attribute(name, before, field == "tangents")
            new.add_attribute(name, after, field == "tangents")
            tolerances[name] = tolerance
        elif (before or after) and (is_same_format or field == "colors"):
            changes.append(f"{name} were {'removed' if before else 'added'}")
    if normal_tolerance := _share_normals(old, new, is_same_format):
        tolerances["normals"] = normal_tolerance
    return tolerances, changes


def _share_normals(old: Primitives, new: Primitives, is_same_format: bool) -> float | None:
    """Give both versions the normals that they are shaded with, and return their tolerance.

    Return None if the normals follow from the shape alone, in which case they are not compared.
    """
    with_normals = [side for side in (old, new) if side.mesh.normals]
    groups = [
        {-1} if mesh.smoothing is None else set(np.unique(mesh.smoothing)) for mesh in (old.mesh, new.mesh)
    ]
    if not with_normals and not (is_same_format and len(set.union(*groups)) > 1):
        return None
    for side in (old, new):
        mesh, no_normals = side.mesh, Attribute(np.zeros_like(side.mesh.positions))
        normals = corner_normals(mesh, NormalRecipe()) if len(mesh.polygons) else mesh.normals or no_normals
        side.add_attribute("normals", normals, is_direction=True)
    if len(with_normals) == 1 and with_normals[0].has_face_normals:
        return None
    return _DIRECTION_TOLERANCE if len(with_normals) == 2 else _COMPUTED_NORMAL_TOLERANCE
