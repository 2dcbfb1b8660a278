"""Joining the pieces of a scene, each placed any number of times, into one mesh."""

from dataclasses import dataclass

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.limits import check_counts
from viewer.formats.validation import finite, joined, unless_zero
from viewer.mesh.mesh import Attribute, Mesh
from viewer.mesh.polygons import Polygons

_IDENTITY = np.eye(4)


@dataclass
class Piece:
    positions: np.ndarray  # (n, 3)
    triangles: np.ndarray  # (t, 3)
    matrices: np.ndarray  # (copies, 4, 4), acting on columns
    part: int
    plain_color: np.ndarray  # (4,) what stands in for `colors` if other pieces have them
    normals: np.ndarray | None = None
    uvs: np.ndarray | None = None
    colors: np.ndarray | None = None  # (n, 4), as shown on screen
    is_faceted: bool = False


def flattened(pieces: list[Piece]) -> Mesh:
    if not pieces:
        raise ViewerError("there is no geometry to show")
    copies = np.array([len(piece.matrices) for piece in pieces])
    vertex_counts = copies * [len(piece.positions) for piece in pieces]
    triangle_counts = copies * [len(piece.triangles) for piece in pieces]
    check_counts(int(triangle_counts.sum()), int(vertex_counts.sum()))
    offsets = np.cumsum(vertex_counts) - vertex_counts

    def per_triangle(values: list[int], usual: int) -> np.ndarray | None:
        is_usual = set(values) == {usual} or not triangle_counts.any()
        return None if is_usual else np.repeat(np.array(values, np.int32), triangle_counts)

    normals = uvs = colors = None
    if any(piece.normals is not None for piece in pieces):
        normals = unless_zero(Attribute(joined([_normals(piece) for piece in pieces])))
    if any(piece.uvs is not None for piece in pieces):
        uvs = finite(joined([_repeated(piece, piece.uvs, np.zeros(2)) for piece in pieces]))
    if any(piece.colors is not None for piece in pieces):
        colors = finite(joined([_repeated(piece, piece.colors, piece.plain_color) for piece in pieces]))
    return Mesh(
        joined([_positions(piece) for piece in pieces]),
        Polygons.regular(joined([_triangles(*each) for each in zip(pieces, offsets, strict=True)])),
        normals=normals,
        uvs=uvs,
        colors=colors,
        smoothing=per_triangle([0 if piece.is_faceted else -1 for piece in pieces], -1),
        parts=per_triangle([piece.part for piece in pieces], 0),
    )


def _is_in_place(piece: Piece) -> bool:
    return len(piece.matrices) == 1 and bool((piece.matrices == _IDENTITY).all())


def _positions(piece: Piece) -> np.ndarray:
    if _is_in_place(piece):
        return piece.positions
    moved = piece.positions @ piece.matrices[:, :3, :3].swapaxes(1, 2)
    moved += piece.matrices[:, None, :3, 3]
    return moved.reshape(-1, 3)


def _is_mirrored(piece: Piece) -> np.ndarray:
    return np.linalg.det(piece.matrices[:, :3, :3]) < 0


def _normals(piece: Piece) -> np.ndarray:
    if piece.normals is None:
        return _repeated(piece, None, np.zeros(3))
    if _is_in_place(piece):
        return finite(piece.normals.astype(np.float32, copy=False))
    # The cofactors are the inverse transpose times the determinant, and exist for a flattened node too.
    axes = piece.matrices[:, :3, :3].swapaxes(1, 2)
    ahead, behind = axes[:, [1, 2, 0]], axes[:, [2, 0, 1]]
    cofactors = (
        ahead[..., [1, 2, 0]] * behind[..., [2, 0, 1]] - ahead[..., [2, 0, 1]] * behind[..., [1, 2, 0]]
    )
    cofactors[_is_mirrored(piece)] *= -1
    turned = (piece.normals @ cofactors).reshape(-1, 3)
    turned /= np.sqrt(np.einsum("ij,ij->i", turned, turned))[:, None]
    return finite(turned.astype(np.float32))


def _triangles(piece: Piece, offset: int) -> np.ndarray:
    starts = (offset + len(piece.positions) * np.arange(len(piece.matrices))).astype(np.int32)
    triangles = piece.triangles.astype(np.int32, copy=False) + starts[:, None, None]
    if (mirrored := _is_mirrored(piece)).any():
        triangles[mirrored] = triangles[mirrored][..., [1, 0, 2]]
    return triangles.reshape(-1, 3)


def _repeated(piece: Piece, values: np.ndarray | None, filler: np.ndarray) -> np.ndarray:
    rows = np.empty((len(piece.matrices), len(piece.positions), len(filler)), np.float32)
    rows[...] = filler if values is None else values
    return rows.reshape(-1, len(filler))
