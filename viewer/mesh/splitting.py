"""Splitting a mesh into pieces by a label on each primitive, such as the node of the file that it came from.

A "corner" is a face-vertex: one polygon's use of one vertex. A "part" is a submesh with its own material.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from viewer.mesh.grouping import concatenated_ranges
from viewer.mesh.mesh import ATTRIBUTE_NAMES, Attribute, Mesh, SplitFrom
from viewer.mesh.polygons import Polygons
from viewer.mesh.vertices import NormalRecipe, corner_normals


class PerPrimitive(NamedTuple):
    """An integer for each of a mesh's polygons, lines and points."""

    polygons: np.ndarray
    lines: np.ndarray
    points: np.ndarray


class Piece(NamedTuple):
    """The primitives that share a label, as a mesh of their own."""

    label: int
    mesh: Mesh
    parts: list[int]  # for each part of the piece, the part of the whole mesh that it was


def primitive_parts(mesh: Mesh) -> PerPrimitive:
    """Return the part of each of a mesh's primitives."""
    pairs = (mesh.parts, mesh.polygons), (mesh.line_parts, mesh.lines), (mesh.point_parts, mesh.points)
    return PerPrimitive(
        *(np.zeros(len(items), np.int32) if parts is None else parts for parts, items in pairs)
    )


def split_mesh(mesh: Mesh, labels: PerPrimitive) -> Iterator[Piece]:
    """Yield a piece for each label that occurs, lowest first.

    The pieces keep the normals that the whole mesh is shaded with, since a piece alone could get others.
    """
    used_labels = np.unique(np.concatenate(labels))
    attributes = {name: getattr(mesh, name) for name in ATTRIBUTE_NAMES}
    shading_normals = corner_normals(mesh, NormalRecipe()) if len(mesh.polygons) else None
    starts, parts = mesh.polygons.starts, primitive_parts(mesh)
    groups = zip(*(_group_indices(values, used_labels) for values in labels), strict=True)
    for label, (polygons, lines, points) in zip(used_labels.tolist(), groups, strict=True):
        sizes = mesh.polygons.sizes[polygons]
        corners = concatenated_ranges(starts[polygons], sizes)
        vertices, (corner_vertices, line_vertices, point_vertices) = _renumber(
            mesh.polygons.corners[corners], mesh.lines[lines], mesh.points[points]
        )
        used_parts, (face_parts, line_parts, point_parts) = _renumber(
            parts.polygons[polygons], parts.lines[lines], parts.points[points]
        )
        own_attributes = attributes | {"normals": shading_normals} if len(polygons) else attributes
        piece = Mesh(
            mesh.positions[vertices],
            Polygons(corner_vertices, sizes),
            lines=line_vertices,
            points=point_vertices,
            smoothing=None if mesh.smoothing is None else mesh.smoothing[polygons],
            parts=face_parts,
            line_parts=line_parts,
            point_parts=point_parts,
            **{name: _select(attribute, vertices, corners) for name, attribute in own_attributes.items()},
        )
        piece.unit, piece.split_from = mesh.unit, SplitFrom(mesh, len(used_labels))
        piece.rig = mesh.rig and mesh.rig._replace(vertices=vertices)
        yield Piece(label, piece, used_parts.tolist())


def _group_indices(values: np.ndarray, labels: np.ndarray) -> list[np.ndarray]:
    """Return, for each of the sorted `labels`, the indices at which `values` holds it."""
    order = np.argsort(values, kind="stable")
    return np.split(order, np.searchsorted(values[order], labels[1:]))


def _renumber(*arrays: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return the sorted numbers that occur in the arrays, and each array as indices into those."""
    used = np.unique(np.concatenate([array.ravel() for array in arrays]))
    return used, [np.searchsorted(used, array) for array in arrays]


def _select(attribute: Attribute | None, vertices: np.ndarray, corners: np.ndarray) -> Attribute | None:
    """Return an attribute for these vertices of its mesh or, if it is indexed per corner, these corners."""
    if attribute is None or attribute.indices is None:
        return attribute and Attribute(attribute.values[vertices])
    rows, (indices,) = _renumber(attribute.indices[corners])
    return Attribute(attribute.values[rows], indices) if len(rows) else None
