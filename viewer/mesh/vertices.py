"""A mesh as the GPU takes it: one index for all of a vertex's attributes."""

from dataclasses import dataclass

import numpy as np

from viewer.mesh.grouping import distinct, row_keys
from viewer.mesh.mesh import Attribute, Mesh
from viewer.mesh.normals import averaged_normals, polygon_normals
from viewer.mesh.vectors import accumulate, columns, cross, dot, length, near_unit_size, unit


@dataclass(frozen=True)
class NormalRecipe:
    """How to come by vertex normals."""

    source: str = "auto"  # or "averaged", "face", or "flat": the face's, with its last corner for company
    weighting: str | None = None
    crease_angle: float | None = None


@dataclass(frozen=True)
class Vertices:
    """float32 arrays with one row a vertex, and the primitives that are made of them."""

    positions: np.ndarray
    indices: np.ndarray  # (n, 3) in the order of `Mesh.triangles`, (n, 2) for lines, or (n, 1) for points
    normals: np.ndarray | None = None
    uvs: np.ndarray | None = None
    colors: np.ndarray | None = None
    last_corners: np.ndarray | None = None  # flat shading: the position at which the polygon is lit
    parts: np.ndarray | None = None  # of each triangle


def vertices_of(mesh: Mesh, recipe: NormalRecipe) -> Vertices:
    """The faces. Vertices are split only where their corners differ in an attribute."""
    polygons = mesh.polygons
    attributes = {
        "positions": Attribute(mesh.drawn_positions),
        "normals": corner_normals(mesh, recipe),
        "uvs": mesh.uvs,
        "colors": mesh.colors,
    }
    if recipe.source == "flat":
        last = polygons.per_corner(polygons.starts + polygons.sizes - 1)
        attributes["last_corners"] = Attribute(mesh.drawn_positions, polygons.corners[last])
        if mesh.colors is not None:
            attributes["colors"] = Attribute(mesh.colors.values, mesh.colors.rows(polygons)[last])
    present = {name: attribute for name, attribute in attributes.items() if attribute is not None}

    indexed = [attribute.indices for attribute in present.values() if attribute.indices is not None]
    parts = None if mesh.parts is None else polygons.per_triangle(mesh.parts)
    if not indexed:
        return Vertices(
            indices=mesh.triangles, parts=parts, **{name: each.values for name, each in present.items()}
        )
    first, numbers = distinct(row_keys(polygons.corners, *indexed))
    arrays = {name: each.values.take(each.rows(polygons)[first], axis=0) for name, each in present.items()}
    return Vertices(indices=mesh.by_triangle(numbers), parts=parts, **arrays)


def loose_vertices(mesh: Mesh) -> Vertices:
    """The lines, or a point cloud's points. They have no corners, so only what is given for each vertex."""
    indices = mesh.lines if len(mesh.lines) else np.arange(len(mesh.positions), dtype=np.int32)[:, None]
    return Vertices(mesh.drawn_positions, indices, *map(per_vertex, (mesh.normals, mesh.uvs, mesh.colors)))


def per_vertex(attribute: Attribute | None) -> np.ndarray | None:
    return None if attribute is None or attribute.indices is not None else attribute.values


def corner_normals(mesh: Mesh, recipe: NormalRecipe) -> Attribute:
    """The normals that the recipe gives."""
    polygons, own = mesh.polygons, mesh.normals
    if recipe.source in ("face", "flat"):
        return Attribute(polygon_normals(mesh), polygons.per_corner(np.arange(len(polygons), dtype=np.int32)))
    if recipe != NormalRecipe() or own is None:
        return averaged_normals(mesh, recipe.weighting or "angle", recipe.crease_angle)
    is_missing = np.einsum("ni,ni->n", own.values, own.values) == 0
    if not is_missing.any():
        return own
    averaged, rows = averaged_normals(mesh), own.rows(polygons)
    rows = np.where(is_missing[rows], len(own.values) + averaged.rows(polygons), rows)
    return Attribute(np.concatenate([own.values, averaged.values]), rows)


def tangents_of(vertices: Vertices) -> np.ndarray:
    """(n, 4): the direction in which u grows, and -1 where the UVs are mirrored, else 1."""
    assert vertices.uvs is not None and vertices.normals is not None
    a, b, c = vertices.indices.T
    points, uvs = near_unit_size(columns(vertices.positions)), columns(vertices.uvs)
    first, second = points[:, b] - points[:, a], points[:, c] - points[:, a]
    (du1, dv1), (du2, dv2) = uvs[:, b] - uvs[:, a], uvs[:, c] - uvs[:, a]
    weights = np.repeat(np.sign(du1 * dv2 - du2 * dv1) * length(cross(first, second)), 3)

    def averaged(directions: np.ndarray) -> np.ndarray:
        totals = np.zeros_like(points)
        accumulate(totals, vertices.indices.reshape(-1), np.repeat(unit(directions), 3, axis=1), weights)
        return unit(totals)

    tangents, bitangents = averaged(first * dv2 - second * dv1), averaged(second * du1 - first * du2)
    handedness = np.where(dot(cross(columns(vertices.normals), tangents), bitangents) < 0, -1, 1)
    return np.ascontiguousarray(np.vstack([tangents, handedness]).T, np.float32)
