"""A mesh as the GPU takes it: one index for all of a vertex's attributes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from viewer.mesh.grouping import distinct, row_keys
from viewer.mesh.mesh import Attribute, Mesh
from viewer.mesh.normals import averaged_normals, estimated_normals, polygon_normals
from viewer.mesh.vectors import accumulate, columns, cross, dot, length, near_unit_size, unit


@dataclass(frozen=True)
class NormalRecipe:
    """How to come by vertex normals."""

    source: str = "auto"  # or "averaged", or "face"
    weighting: str | None = None
    crease_angle: float | None = None


@dataclass(frozen=True)
class Vertices:
    """float32 arrays with one row a vertex, and the primitives that are made of them."""

    positions: np.ndarray
    indices: np.ndarray  # (n, 3) in the order of `Mesh.triangles`, (n, 2) for lines, or (n, 1) for points
    normals: np.ndarray | None = None
    uvs: np.ndarray | None = None  # (n, 2), or (n, 4) with the second set
    colors: np.ndarray | None = None
    last_corners: np.ndarray | None = None  # flat shading: the position at which the polygon is lit
    tangents: np.ndarray | None = None  # the mesh's own


def vertices_of(mesh: Mesh, recipe: NormalRecipe, is_flat: bool = False) -> Vertices:
    """The faces. Vertices are split only where their corners differ in an attribute.

    For flat shading, all of a polygon's corners have the normal and the colour of its last one.
    """
    polygons = mesh.polygons
    attributes = {
        "positions": Attribute(mesh.drawn_positions),
        "normals": corner_normals(mesh, recipe),
        "uvs": mesh.uvs,
        "second_uvs": mesh.second_uvs,
        "colors": mesh.colors,
        "tangents": mesh.tangents,
    }
    if is_flat:
        last = polygons.per_corner(polygons.starts + polygons.sizes - 1)
        attributes["last_corners"] = Attribute(mesh.drawn_positions, polygons.corners[last])
        for name in ("normals", "colors"):
            if (own := attributes[name]) is not None:
                attributes[name] = Attribute(own.values, own.rows(polygons)[last])
    present = {name: attribute for name, attribute in attributes.items() if attribute is not None}

    indexed = [attribute.indices for attribute in present.values() if attribute.indices is not None]
    if not indexed:
        return _vertices(mesh.triangles, {name: each.values for name, each in present.items()})
    first, numbers = distinct(row_keys(polygons.corners, *indexed))
    arrays = {name: each.values.take(each.rows(polygons)[first], axis=0) for name, each in present.items()}
    return _vertices(mesh.by_triangle(numbers), arrays)


def loose_vertices(mesh: Mesh, primitive: str, estimates_normals: bool = False) -> Vertices:
    """The "lines" or the "points". They have no corners, so only what is given for each vertex."""
    arrays = {name: per_vertex(getattr(mesh, name)) for name in ("normals", "uvs", "second_uvs", "colors")}
    if estimates_normals:
        arrays["normals"] = normals = np.zeros_like(mesh.drawn_positions)
        normals[mesh.points] = estimated_normals(mesh.drawn_positions[mesh.points])
    indices = mesh.lines if primitive == "lines" else mesh.points[:, None]
    return _vertices(indices, {"positions": mesh.drawn_positions, **arrays})


def _vertices(indices: np.ndarray, arrays: dict[str, Any]) -> Vertices:
    second = arrays.pop("second_uvs", None)
    if second is not None and arrays.get("uvs") is not None:
        arrays["uvs"] = np.hstack([arrays["uvs"], second])
    return Vertices(indices=indices, **arrays)


def per_vertex(attribute: Attribute | None) -> np.ndarray | None:
    return None if attribute is None or attribute.indices is not None else attribute.values


def corner_normals(mesh: Mesh, recipe: NormalRecipe) -> Attribute:
    """The normals that the recipe gives."""
    polygons, own = mesh.polygons, mesh.normals
    if recipe.source == "face":
        return Attribute(polygon_normals(mesh), polygons.per_corner(np.arange(len(polygons), dtype=np.int32)))
    if recipe != NormalRecipe() or own is None:
        return averaged_normals(mesh, recipe.weighting or "angle", recipe.crease_angle)
    if mesh.twins is not None:
        own = _facing_with_twins(mesh, own, mesh.twins)
    is_missing = np.einsum("ni,ni->n", own.values, own.values) == 0
    if not is_missing.any():
        return own
    averaged, rows = averaged_normals(mesh), own.rows(polygons)
    rows = np.where(is_missing[rows], len(own.values) + averaged.rows(polygons), rows)
    return Attribute(np.concatenate([own.values, averaged.values]), rows)


def _facing_with_twins(mesh: Mesh, normals: Attribute, twins: np.ndarray) -> Attribute:
    """Two twins may share their normals, which then point into the back of one of them."""
    polygons, rows = mesh.polygons, normals.rows(mesh.polygons)
    sums = polygons.sums(columns(normals.values).take(rows, axis=1))
    is_reversed = twins & (dot(sums, polygon_normals(mesh).T) < 0)
    if not is_reversed.any():
        return normals
    both = np.concatenate([normals.values, -normals.values])
    return Attribute(both, rows + len(normals.values) * polygons.per_corner(is_reversed))


def tangents_of(vertices: Vertices) -> np.ndarray:
    """(n, 4): those that are given, or the direction in which u grows and -1 where the UVs are mirrored."""
    given = vertices.tangents
    if given is not None and given[:, 3].all():
        return given
    assert vertices.uvs is not None and vertices.normals is not None
    a, b, c = vertices.indices.T
    points, uvs = near_unit_size(columns(vertices.positions)), columns(vertices.uvs[:, :2])
    first, second = points[:, b] - points[:, a], points[:, c] - points[:, a]
    (du1, dv1), (du2, dv2) = uvs[:, b] - uvs[:, a], uvs[:, c] - uvs[:, a]
    weights = np.repeat(np.sign(du1 * dv2 - du2 * dv1) * length(cross(first, second)), 3)

    def averaged(directions: np.ndarray) -> np.ndarray:
        totals = np.zeros_like(points)
        accumulate(totals, vertices.indices.reshape(-1), np.repeat(unit(directions), 3, axis=1), weights)
        return unit(totals)

    tangents, bitangents = averaged(first * dv2 - second * dv1), averaged(second * du1 - first * du2)
    handedness = np.where(dot(cross(columns(vertices.normals), tangents), bitangents) < 0, -1, 1)
    derived = np.ascontiguousarray(np.vstack([tangents, handedness]).T, np.float32)
    return derived if given is None else np.where(given[:, 3:] != 0, given, derived)
