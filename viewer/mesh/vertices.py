"""Vertex and index arrays for drawing a mesh's faces, lines, points, wireframe and normals.

A `Mesh` may index each attribute separately at each corner (face-vertex). The GPU takes one index for all of
a vertex's attributes, so vertices are split here wherever their corners differ. A mesh's positions are
relative to its `origin` here.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from viewer.caching import cached_while_alive, lru_lookup
from viewer.mesh.grouping import hash_rows, unique_keys
from viewer.mesh.mesh import Attribute, Mesh
from viewer.mesh.normals import averaged_normals, estimate_normals, facet_normals, polygon_normals
from viewer.mesh.vectors import columns, dot

_CACHED_SPLITS = 4  # for each rest mesh
_MAX_NORMAL_LINES = 20_000  # more would hide the surface, so a sample is shown
_NORMAL_LENGTH_RANGE = (0.03, 0.15)  # in units of the mesh's bounding radius


@dataclass(frozen=True)
class NormalRecipe:
    """The options that determine vertex normals: a hashable copy of an object's `Normals` settings."""

    source: str = "auto"  # "auto", "averaged" or "face"
    weighting: str | None = None
    crease_angle: float | None = None


@dataclass(frozen=True)
class Vertices:
    """The contents of a draw call's vertex and index buffers. Attributes are float32, one row per vertex."""

    positions: np.ndarray
    indices: np.ndarray  # (n, 3) in the order of `Mesh.triangles`, (n, 2) for lines, or (n, 1) for points
    normals: np.ndarray | None = None
    uvs: np.ndarray | None = None  # (n, 2), or (n, 4) with the second set
    colors: np.ndarray | None = None
    last_corners: np.ndarray | None = None  # flat shading lights a polygon at this position, its last corner
    tangents: np.ndarray | None = None  # (n, 4), only if the mesh supplies them
    uv_axes: np.ndarray | None = None  # the result of `tangents.uv_axes`, if it was computed in advance


def triangle_vertices(mesh: Mesh, recipe: NormalRecipe, is_flat: bool = False) -> Vertices:
    """Build the vertex and index arrays of the mesh's faces, splitting vertices whose corners differ.

    With `is_flat`, all of a polygon's corners take the normal and colour of its last one, which is OpenGL's
    provoking vertex.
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
            if (original := attributes[name]) is not None:
                attributes[name] = Attribute(original.values, original.rows(polygons)[last])
    present = {name: attribute for name, attribute in attributes.items() if attribute is not None}

    index_arrays = [attribute.indices for attribute in present.values() if attribute.indices is not None]
    if not index_arrays:
        return _pack_vertices(mesh.triangles, {name: attr.values for name, attr in present.items()})
    first_corners, corner_vertices = _split_vertices(mesh, index_arrays)
    arrays = {
        name: attr.values.take(attr.rows(polygons)[first_corners], axis=0) for name, attr in present.items()
    }
    return _pack_vertices(mesh.by_triangle(corner_vertices), arrays)


def _split_vertices(mesh: Mesh, index_arrays: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Make a vertex of each combination of indices. Return its first corner, and each corner's vertex.

    The poses of an animation share the result.
    """

    def split() -> tuple[np.ndarray, np.ndarray]:
        return unique_keys(hash_rows(mesh.polygons.corners, *index_arrays))

    if mesh.pose is None:
        return split()
    key = tuple(indices.tobytes() for indices in index_arrays)
    return lru_lookup(_splits_of(mesh.pose.rest), key, split, _CACHED_SPLITS)


@cached_while_alive
def _splits_of(rest: Mesh) -> dict[Any, tuple[np.ndarray, np.ndarray]]:
    """Return a rest mesh's cache of the results of `_split_vertices`."""
    return {}


def line_or_point_vertices(mesh: Mesh, primitive: str, estimates_normals: bool = False) -> Vertices:
    """Build the vertex and index arrays of the mesh's "lines" or "points", as `primitive` says.

    Attributes that are indexed per polygon corner do not apply, and are left out. With `estimates_normals`,
    the points get normals estimated from their neighbours.
    """
    arrays = {
        name: per_vertex_values(getattr(mesh, name)) for name in ("normals", "uvs", "second_uvs", "colors")
    }
    if estimates_normals:
        arrays["normals"] = normals = np.zeros_like(mesh.drawn_positions)
        normals[mesh.points] = estimate_normals(mesh.drawn_positions[mesh.points])
    indices = mesh.lines if primitive == "lines" else mesh.points[:, None]
    return _pack_vertices(indices, {"positions": mesh.drawn_positions, **arrays})


def _pack_vertices(indices: np.ndarray, arrays: dict[str, Any]) -> Vertices:
    """Build `Vertices` from arrays by name, packing both UV sets into one (n, 4) array.

    `arrays` is modified. A second UV set without a first is dropped.
    """
    second_uvs = arrays.pop("second_uvs", None)
    if second_uvs is not None and arrays.get("uvs") is not None:
        arrays["uvs"] = np.hstack([arrays["uvs"], second_uvs])
    return Vertices(indices=indices, **arrays)


def per_vertex_values(attribute: Attribute | None) -> np.ndarray | None:
    """Return the attribute's values if it has one row per vertex; None if it is absent or per corner."""
    return None if attribute is None or attribute.indices is not None else attribute.values


def corner_normals(mesh: Mesh, recipe: NormalRecipe) -> Attribute:
    """Return the normals to shade the faces with: face normals, averaged ones, or the mesh's own.

    The mesh's own are used only with the default recipe, and their zero rows are replaced by averaged ones.
    """
    polygons, supplied = mesh.polygons, mesh.normals
    if recipe.source == "face":
        return facet_normals(mesh)
    if recipe != NormalRecipe() or supplied is None:
        return averaged_normals(mesh, recipe.weighting or "angle", recipe.crease_angle)
    if mesh.twins is not None:
        supplied = _orient_twin_normals(mesh, supplied, mesh.twins)
    is_missing = np.einsum("ni,ni->n", supplied.values, supplied.values) == 0
    if not is_missing.any():
        return supplied
    averaged, rows = averaged_normals(mesh), supplied.rows(polygons)
    rows = np.where(is_missing[rows], len(supplied.values) + averaged.rows(polygons), rows)
    return Attribute(np.concatenate([supplied.values, averaged.values]), rows)


def _orient_twin_normals(mesh: Mesh, normals: Attribute, twins: np.ndarray) -> Attribute:
    """Flip the normals of each twin (a polygon stored once for each side) where they point out of its back.

    Files often give both copies of such a polygon the same normals.
    """
    polygons, rows = mesh.polygons, normals.rows(mesh.polygons)
    sums = polygons.sums(columns(normals.values).take(rows, axis=1))
    is_reversed = twins & (dot(sums, polygon_normals(mesh).T) < 0)
    if not is_reversed.any():
        return normals
    with_negated = np.concatenate([normals.values, -normals.values])
    return Attribute(with_negated, rows + len(normals.values) * polygons.per_corner(is_reversed))


def wireframe_lines(mesh: Mesh) -> Vertices:
    """Build the wireframe: one line for each polygon edge, without the diagonals of the triangulation."""
    return Vertices(mesh.drawn_positions, _rest_edges(mesh.pose.rest) if mesh.pose else _edges(mesh))


def _edges(mesh: Mesh) -> np.ndarray:
    """Return each edge of the mesh's polygons once, as (e, 2) vertex indices."""
    start = mesh.polygons.corners
    end = mesh.polygons.at_next_corner(start)
    first, _ = unique_keys(hash_rows(np.minimum(start, end), np.maximum(start, end)))
    return np.stack([start[first], end[first]], axis=1)


_rest_edges = cached_while_alive(_edges)


def normal_lines(mesh: Mesh, recipe: NormalRecipe | None) -> Vertices:
    """Build lines that show the vertex normals given by `recipe`, or the face normals if it is None.

    A mesh without faces shows its own normals, if it has any. At most `_MAX_NORMAL_LINES` are drawn. Both
    endpoints of a line are at its base. Only the second has a non-zero normal, along which the vertex shader
    displaces it.
    """
    polygons = mesh.polygons
    if recipe is None and len(polygons):
        corners = columns(mesh.drawn_positions).take(polygons.corners, axis=1)
        origins, normals = (polygons.sums(corners) / polygons.sizes).T, polygon_normals(mesh)
    else:
        if recipe and len(polygons):
            vertices = triangle_vertices(mesh, recipe)
        else:
            vertices = line_or_point_vertices(mesh, "lines" if len(mesh.lines) else "points")
        if vertices.normals is None:
            return line_segments(np.zeros((0, 3)))
        used = np.flatnonzero(np.bincount(vertices.indices.ravel()))
        origins, normals = vertices.positions[used], vertices.normals[used]
    if len(origins) > _MAX_NORMAL_LINES:
        sample = np.random.default_rng(0).choice(len(origins), _MAX_NORMAL_LINES, replace=False)
        origins, normals = origins[sample], normals[sample]
    endpoint_normals = np.hstack([np.zeros_like(normals), normals]).reshape(-1, 3)
    return line_segments(np.repeat(origins, 2, axis=0), endpoint_normals)


def line_segments(endpoints: np.ndarray, normals: np.ndarray | None = None) -> Vertices:
    """Build separate line segments from (2n, 3) endpoints, taken in pairs."""
    return Vertices(endpoints, np.arange(len(endpoints)).reshape(-1, 2), normals)


def normal_line_length(count: int) -> float:
    """Return the length for `count` normal lines, in bounding radii: about their spacing, but clamped."""
    return min(max(2.5 / math.sqrt(count), _NORMAL_LENGTH_RANGE[0]), _NORMAL_LENGTH_RANGE[1])
