"""Tangent frames for normal maps and anisotropic BRDFs, derived from a triangle mesh's UVs."""

import numpy as np

from viewer.mesh.vectors import columns, cross, dot, length, normalize, scale_to_unit_size, scatter_add
from viewer.mesh.vertices import Vertices


def vertex_tangents(vertices: Vertices) -> np.ndarray:
    """Return (n, 4) vertex tangents: xyz is the direction in which u increases, and w is the handedness.

    w is -1 where the UVs are mirrored, and otherwise 1. The mesh's own tangents are kept wherever their w is
    non-zero; the rest are derived, for which `vertices` must be triangles with UVs and normals.
    """
    supplied = vertices.tangents
    if supplied is not None and supplied[:, 3].all():
        return supplied
    assert vertices.uvs is not None and vertices.normals is not None
    along_u, along_v, signed_areas = _triangle_derivatives(vertices, vertices.uvs[:, :2])
    tangents = _average_directions(vertices, along_u, signed_areas)
    bitangents = _average_directions(vertices, along_v, signed_areas)
    handedness = np.where(dot(cross(columns(vertices.normals), tangents), bitangents) < 0, -1, 1)
    derived = np.ascontiguousarray(np.vstack([tangents, handedness]).T, np.float32)
    return derived if supplied is None else np.where(supplied[:, 3:] != 0, supplied, derived)


def uv_axes(vertices: Vertices) -> np.ndarray:
    """Return dP/du and dP/dv of each UV set at each vertex, up to a common scale, as (n, 6) or (n, 12).

    A shader needs both to follow a texture's UV transform. They are zero where the mesh supplies a tangent,
    since that is the frame for which its normal map was baked.
    """
    if vertices.uv_axes is not None:
        return vertices.uv_axes
    assert vertices.uvs is not None
    rows = []
    for uvs in np.hsplit(vertices.uvs, vertices.uvs.shape[1] // 2):
        along_u, along_v, signed_areas = _triangle_derivatives(vertices, uvs)
        lengths = np.stack([length(along_u), length(along_v)])
        u_length, v_length = _average_directions(vertices, lengths, abs(signed_areas))
        rows.append(u_length * _average_directions(vertices, along_u, signed_areas))
        rows.append(v_length * _average_directions(vertices, along_v, signed_areas))
    axes = np.ascontiguousarray(np.vstack(rows).T, np.float32)
    return axes if vertices.tangents is None else np.where(vertices.tangents[:, 3:] != 0, 0, axes)


def _triangle_derivatives(vertices: Vertices, uvs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each triangle's dP/du and dP/dv as (3, t) arrays, and a weight in proportion to its area.

    By Cramer's rule, the derivatives come multiplied by the determinant of the triangle's UV edges. The
    weight has that determinant's sign, which undoes the reversal where the UVs are mirrored.
    """
    a, b, c = vertices.indices.T
    points, uvs = scale_to_unit_size(columns(vertices.positions)), columns(uvs)
    edge1, edge2 = points[:, b] - points[:, a], points[:, c] - points[:, a]
    (du1, dv1), (du2, dv2) = uvs[:, b] - uvs[:, a], uvs[:, c] - uvs[:, a]
    signed_areas = np.sign(du1 * dv2 - du2 * dv1) * length(cross(edge1, edge2))
    return edge1 * dv2 - edge2 * dv1, edge2 * du1 - edge1 * du2, signed_areas


def _average_directions(vertices: Vertices, vectors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Average the directions of the triangles' (k, t) vectors at each vertex, as (k, n) unit vectors."""
    totals = np.zeros((len(vectors), len(vertices.positions)), vertices.positions.dtype)
    per_corner = np.repeat(normalize(vectors), 3, axis=1)
    scatter_add(totals, vertices.indices.reshape(-1), per_corner, np.repeat(weights, 3))
    return normalize(totals)
