"""Joining the pieces of a scene, each placed any number of times or posed by a skin, into one mesh."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.arrays import joined
from viewer.formats.limits import check_counts
from viewer.formats.validation import finite, unless_zero
from viewer.mesh.mesh import Attribute, Mesh
from viewer.mesh.polygons import Polygons

_IDENTITY = np.eye(4)


@dataclass
class Submesh:
    positions: np.ndarray  # (n, 3)
    primitives: np.ndarray  # (t, 3) triangles, (l, 2) lines or (p, 1) points
    matrices: np.ndarray  # (copies, 4, 4), acting on columns
    part: int
    plain_color: np.ndarray  # (4,) what stands in for `colors` if other pieces have them
    normals: np.ndarray | None = None
    tangents: np.ndarray | None = None  # (n, 4)
    uvs: np.ndarray | None = None
    second_uvs: np.ndarray | None = None
    colors: np.ndarray | None = None  # (n, 4), as shown on screen
    is_faceted: bool = False


def flattened(pieces: list[Submesh]) -> Mesh:
    if not pieces:
        raise ViewerError("there is no geometry to show")
    copies = np.array([len(piece.matrices) for piece in pieces])
    vertex_counts = copies * [len(piece.positions) for piece in pieces]
    counts = copies * [len(piece.primitives) for piece in pieces]
    widths = np.array([piece.primitives.shape[1] for piece in pieces])
    check_counts(int(counts[widths > 1].sum()), int(vertex_counts.sum()))
    offsets, parts = np.cumsum(vertex_counts) - vertex_counts, [piece.part for piece in pieces]

    def primitives(width: int) -> np.ndarray:
        chosen = np.flatnonzero(widths == width)
        return joined([_primitives(pieces[index], offsets[index]) for index in chosen]).reshape(-1, width)

    def for_each(width: int, values: list[int], usual: int = 0) -> np.ndarray | None:
        chosen = np.array(values, np.int32)[widths == width]
        return None if (chosen == usual).all() else np.repeat(chosen, counts[widths == width])

    def attribute(name: str, placed: Callable[[Submesh], np.ndarray]) -> Attribute | None:
        is_absent = all(getattr(piece, name) is None for piece in pieces)
        return None if is_absent else Attribute(finite(joined([placed(piece) for piece in pieces])))

    return Mesh(
        joined([_positions(piece) for piece in pieces]),
        Polygons.regular(primitives(3)),
        lines=primitives(2),
        points=primitives(1)[:, 0],
        normals=unless_zero(attribute("normals", _normals)),
        tangents=attribute("tangents", _tangents),
        uvs=attribute("uvs", lambda piece: _repeated(piece, piece.uvs, np.zeros(2))),
        second_uvs=attribute("second_uvs", lambda piece: _repeated(piece, piece.second_uvs, np.zeros(2))),
        colors=attribute("colors", lambda piece: _repeated(piece, piece.colors, piece.plain_color)),
        smoothing=for_each(3, [0 if piece.is_faceted else -1 for piece in pieces], -1),
        parts=for_each(3, parts),
        line_parts=for_each(2, parts),
        point_parts=for_each(1, parts),
    )


def pose(piece: Submesh, joints: np.ndarray, weights: np.ndarray, matrices: np.ndarray) -> None:
    """Linear blend skinning: each vertex's (n, k) joints, whose `matrices` lead to the world, place it.

    The piece's own matrices are ignored, except for a vertex that has no weight.
    """
    totals = weights.sum(axis=1)
    blended = (totals == 0)[:, None, None] * piece.matrices[0, :3]
    for joint, weight in zip(joints.T, weights.T / np.where(totals == 0, 1, totals), strict=True):
        blended += weight[:, None, None] * matrices[joint, :3]
    is_mirrored = _is_mirrored(blended)
    piece.positions = np.einsum("nij,nj->ni", blended[..., :3], piece.positions) + blended[..., 3]
    if piece.normals is not None:
        piece.normals = _unit(piece.normals[:, None] @ _normal_matrices(blended))
    if piece.tangents is not None:
        piece.tangents = _turned_tangents(piece.tangents[:, None], blended)
    if piece.primitives.shape[1] == 3 and is_mirrored.mean() > 0.5:
        piece.primitives = piece.primitives[:, [1, 0, 2]]
    piece.matrices = np.broadcast_to(_IDENTITY, piece.matrices.shape)


def _is_in_place(piece: Submesh) -> bool:
    return len(piece.matrices) == 1 and bool((piece.matrices == _IDENTITY).all())


def _positions(piece: Submesh) -> np.ndarray:
    if _is_in_place(piece):
        return piece.positions
    moved = piece.positions @ piece.matrices[:, :3, :3].swapaxes(1, 2)
    moved += piece.matrices[:, None, :3, 3]
    return moved.reshape(-1, 3)


def _is_mirrored(matrices: np.ndarray) -> np.ndarray:
    return np.linalg.det(matrices[:, :3, :3]) < 0


def _unit(vectors: np.ndarray) -> np.ndarray:
    rows = vectors.reshape(-1, 3)
    return (rows / np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]).astype(np.float32)


def _normal_matrices(matrices: np.ndarray) -> np.ndarray:
    """For rows. The cofactors are the inverse transpose times the determinant, and exist where that is 0."""
    axes = matrices[:, :3, :3].swapaxes(1, 2)
    cofactors = np.cross(axes[:, [1, 2, 0]], axes[:, [2, 0, 1]])
    cofactors[_is_mirrored(matrices)] *= -1
    return cofactors


def _normals(piece: Submesh) -> np.ndarray:
    if piece.normals is None:
        return _repeated(piece, None, np.zeros(3))
    if _is_in_place(piece):
        return piece.normals.astype(np.float32, copy=False)
    return _unit(piece.normals @ _normal_matrices(piece.matrices))


def _turned_tangents(tangents: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    turned = tangents[..., :3] @ matrices[:, :3, :3].swapaxes(1, 2)
    handedness = tangents[..., 3] * np.where(_is_mirrored(matrices), -1, 1)[:, None]
    return np.column_stack([_unit(turned), handedness.ravel().astype(np.float32)])


def _tangents(piece: Submesh) -> np.ndarray:
    if piece.tangents is None:
        return _repeated(piece, None, np.zeros(4))
    return _turned_tangents(piece.tangents, piece.matrices)


def _primitives(piece: Submesh, offset: int) -> np.ndarray:
    starts = (offset + len(piece.positions) * np.arange(len(piece.matrices))).astype(np.int32)
    primitives = piece.primitives.astype(np.int32, copy=False) + starts[:, None, None]
    if primitives.shape[2] == 3 and (mirrored := _is_mirrored(piece.matrices)).any():
        primitives[mirrored] = primitives[mirrored][..., [1, 0, 2]]
    return primitives.reshape(-1)


def _repeated(piece: Submesh, values: np.ndarray | None, filler: np.ndarray) -> np.ndarray:
    rows = np.empty((len(piece.matrices), len(piece.positions), len(filler)), np.float32)
    rows[...] = filler if values is None else values
    return rows.reshape(-1, len(filler))
