"""Line segments that show a mesh's edges and normals."""

import math

import numpy as np

from viewer.mesh.grouping import distinct, row_keys
from viewer.mesh.mesh import Mesh
from viewer.mesh.normals import polygon_normals
from viewer.mesh.vectors import columns
from viewer.mesh.vertices import NormalRecipe, vertices_of

MOST_NORMALS = 20_000  # more would hide the surface, so a sample is shown
_LENGTHS = (0.03, 0.15)  # radii


def edges_of(mesh: Mesh) -> np.ndarray:
    """(e, 2) vertex indices: each edge of the polygons once, and no diagonals."""
    start = mesh.polygons.corners
    end = mesh.polygons.following(start)
    first, _ = distinct(row_keys(np.minimum(start, end), np.maximum(start, end)))
    return np.stack([start[first], end[first]], axis=1)


def normal_lines(mesh: Mesh, recipe: NormalRecipe | None) -> tuple[np.ndarray, np.ndarray]:
    """Where the normals stand, and the normals: a recipe's at the vertices, or else the polygons' own."""
    polygons = mesh.polygons
    if recipe is None and len(polygons):
        corners = columns(mesh.drawn_positions).take(polygons.corners, axis=1)
        roots, normals = (polygons.sums(corners) / polygons.sizes).T, polygon_normals(mesh)
    else:
        vertices = vertices_of(mesh, recipe or NormalRecipe())
        if vertices.normals is None:
            return np.zeros((0, 3)), np.zeros((0, 3))
        used = np.flatnonzero(np.bincount(vertices.triangles.ravel())) if len(polygons) else slice(None)
        roots, normals = vertices.positions[used], vertices.normals[used]
    if len(roots) <= MOST_NORMALS:
        return roots, normals
    chosen = np.random.default_rng(0).choice(len(roots), MOST_NORMALS, replace=False)
    return roots[chosen], normals[chosen]


def normal_length(count: int) -> float:
    """In radii of the mesh: about the gap between `count` normals."""
    return min(max(2.5 / math.sqrt(count), _LENGTHS[0]), _LENGTHS[1])
