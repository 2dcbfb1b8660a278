"""Line segments that show a mesh's edges and normals."""

import math

import numpy as np

from viewer.mesh.grouping import distinct, row_keys
from viewer.mesh.mesh import Mesh
from viewer.mesh.normals import polygon_normals
from viewer.mesh.vectors import columns
from viewer.mesh.vertices import NormalRecipe, Vertices, loose_vertices, vertices_of

MOST_NORMALS = 20_000  # more would hide the surface, so a sample is shown
_LENGTHS = (0.03, 0.15)  # radii


def edges_of(mesh: Mesh) -> Vertices:
    """Each edge of the polygons once, and no diagonals."""
    start = mesh.polygons.corners
    end = mesh.polygons.following(start)
    first, _ = distinct(row_keys(np.minimum(start, end), np.maximum(start, end)))
    return Vertices(mesh.drawn_positions, np.stack([start[first], end[first]], axis=1))


def normal_lines(mesh: Mesh, recipe: NormalRecipe | None) -> Vertices:
    """A recipe's normals at the vertices, or else the polygons' own.

    Both ends of a line are at its root. The second has the normal, along which the shader moves it.
    """
    polygons = mesh.polygons
    if recipe is None and len(polygons):
        corners = columns(mesh.drawn_positions).take(polygons.corners, axis=1)
        roots, normals = (polygons.sums(corners) / polygons.sizes).T, polygon_normals(mesh)
    else:
        loose = "lines" if len(mesh.lines) else "points"
        vertices = vertices_of(mesh, recipe) if recipe and len(polygons) else loose_vertices(mesh, loose)
        if vertices.normals is None:
            return segments(np.zeros((0, 3)))
        used = np.flatnonzero(np.bincount(vertices.indices.ravel()))
        roots, normals = vertices.positions[used], vertices.normals[used]
    if len(roots) > MOST_NORMALS:
        chosen = np.random.default_rng(0).choice(len(roots), MOST_NORMALS, replace=False)
        roots, normals = roots[chosen], normals[chosen]
    return segments(np.repeat(roots, 2, axis=0), np.hstack([np.zeros_like(normals), normals]).reshape(-1, 3))


def segments(ends: np.ndarray, normals: np.ndarray | None = None) -> Vertices:
    """Lines from their (2n, 3) ends."""
    return Vertices(ends, np.arange(len(ends)).reshape(-1, 2), normals)


def normal_length(count: int) -> float:
    """In radii of the mesh: about the gap between `count` normals."""
    return min(max(2.5 / math.sqrt(count), _LENGTHS[0]), _LENGTHS[1])
