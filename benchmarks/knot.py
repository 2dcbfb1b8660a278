"""The benchmark's mesh: a closed tube around the (2, 3) torus knot."""

import numpy as np


def knot(triangles: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Positions, faces and normals, for a number of triangles that is twice a product of two factors."""
    cells = triangles // 2
    sides = min((n for n in range(3, 1000) if cells % n == 0), key=lambda n: abs(n - (cells / 8) ** 0.5))
    rings = cells // sides
    ring, side = np.divmod(np.arange(cells), sides)
    t, u = 2 * np.pi * ring / rings, 2 * np.pi * side[:, None] / sides
    tangent = _unit(_path(t + 1e-5) - _path(t - 1e-5))
    outward = _unit(np.cross(tangent, (0, 0, 1)))
    normals = np.cos(u) * outward + np.sin(u) * np.cross(tangent, outward)
    a, b, c, d = (
        (ring + i) % rings * sides + (side + j) % sides for i, j in ((0, 0), (0, 1), (1, 1), (1, 0))
    )
    faces = np.stack([a, b, c, a, c, d], axis=1).reshape(-1, 3)
    return (_path(t) + 0.12 * normals).astype("<f4"), faces.astype("<i4"), normals.astype("<f4")


def _path(t: np.ndarray) -> np.ndarray:
    radius = 0.5 + 0.22 * np.cos(3 * t)
    return np.stack([radius * np.sin(2 * t), radius * np.cos(2 * t), 0.22 * np.sin(3 * t)], axis=1)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
