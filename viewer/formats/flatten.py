"""Flattening a scene graph into one mesh: node order, instance transforms and skinning.

The readers of formats with nodes describe a file as a list of `Submesh`, which `flatten` merges.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from viewer.errors import ViewerError
from viewer.files import MAX_NESTING
from viewer.formats.arrays import drop_zero_normals, join_chunks, zero_non_finite
from viewer.formats.limits import LimitError, check_instanced_counts
from viewer.formats.source import Nodes, Source
from viewer.mesh.mesh import Attribute, Mesh
from viewer.mesh.polygons import Polygons
from viewer.mesh.splitting import PerPrimitive

_IDENTITY = np.eye(4)

Node = TypeVar("Node", bound=Hashable)


@dataclass
class Submesh:
    """Primitives of one kind that share a material, with their vertices and a matrix for each instance."""

    positions: np.ndarray  # (n, 3)
    primitives: np.ndarray  # vertex indices: (t, 3) triangles, (l, 2) lines or (p, 1) points
    matrices: np.ndarray  # (instances, 4, 4) model matrices, for column vectors
    part: int  # the index of the material
    default_color: np.ndarray  # (4,) fills in for missing `colors` if other submeshes have vertex colours
    normals: np.ndarray | None = None
    tangents: np.ndarray | None = None  # (n, 4)
    uvs: np.ndarray | None = None
    second_uvs: np.ndarray | None = None
    colors: np.ndarray | None = None  # (n, 4), display-encoded (sRGB)
    is_faceted: bool = False  # shaded with face normals
    node: int = 0  # the index of its node in the file, which counts only if the file is to be split


def topological_order(
    roots: Sequence[Node], children: Callable[[Node], Iterable[Node]], max_instances: int
) -> list[Node]:
    """Return the roots of a scene graph and their descendants, each once and after all its parents.

    A node with several parents is instanced once for each. Raise an error if that adds more than
    `max_instances` nodes to the scene, or if the graph has a cycle or is nested too deeply.
    """
    order: list[Node] = []
    heights: dict[Node, int] = {}  # of each node's subtree; 0 while its children are being visited

    def visit(node: Node, depth: int) -> int:
        """Append a node to `order` after its descendants, and return the height of its subtree."""
        if heights.get(node) == 0:
            raise ViewerError(f"node {node!r} contains itself: the nodes form a loop")
        if depth + heights.get(node, 1) > MAX_NESTING:
            raise LimitError(f"node {node!r}: nested deeper than the limit of {MAX_NESTING} levels")
        if node not in heights:
            heights[node] = tallest = 0
            for child in children(node):
                tallest = max(tallest, visit(child, depth + 1))
            heights[node] = tallest + 1
            order.append(node)
        return heights[node]

    for root in roots:
        visit(root, 0)
    order.reverse()
    instance_counts = Counter(roots)
    for node in order:
        for child in children(node):
            instance_counts[child] += instance_counts[node]
    if instance_counts.total() - len(order) > max_instances:
        raise LimitError(f"the nodes are repeated more than the limit of {max_instances:,} times")
    return order


def flatten(submeshes: list[Submesh], file_size: int) -> Mesh:
    """Merge every instance of every submesh into one world-space mesh. An empty list is an error.

    The more bytes the submeshes' file has, the larger the mesh may be.
    """
    if not submeshes:
        raise ViewerError("there is no geometry to show")
    instance_counts = np.array([len(submesh.matrices) for submesh in submeshes])
    vertex_counts = instance_counts * [len(submesh.positions) for submesh in submeshes]
    primitive_counts = instance_counts * [len(submesh.primitives) for submesh in submeshes]
    widths = np.array([submesh.primitives.shape[1] for submesh in submeshes])
    check_instanced_counts(int(primitive_counts[widths > 1].sum()), int(vertex_counts.sum()), file_size)
    offsets, parts = np.cumsum(vertex_counts) - vertex_counts, [submesh.part for submesh in submeshes]

    def merged_primitives(width: int) -> np.ndarray:
        """Return all the primitives that have `width` vertices each: triangles, lines or points."""
        selected = np.flatnonzero(widths == width)
        chunks = [_instanced_indices(submeshes[index], offsets[index]) for index in selected]
        return join_chunks(chunks).reshape(-1, width)

    def per_primitive(width: int, values: list[int], default: int = 0) -> np.ndarray | None:
        """Repeat each submesh's value for its primitives of `width` vertices; None if all are `default`."""
        selected = np.array(values, np.int32)[widths == width]
        return None if (selected == default).all() else np.repeat(selected, primitive_counts[widths == width])

    def merged_attribute(name: str, values_of: Callable[[Submesh], np.ndarray]) -> Attribute | None:
        """Concatenate one vertex attribute of all the submeshes; None if no submesh has it."""
        if all(getattr(submesh, name) is None for submesh in submeshes):
            return None
        return Attribute(zero_non_finite(join_chunks([values_of(submesh) for submesh in submeshes])))

    return Mesh(
        join_chunks([_world_positions(submesh) for submesh in submeshes]),
        Polygons.from_array(merged_primitives(3)),
        lines=merged_primitives(2),
        points=merged_primitives(1)[:, 0],
        normals=drop_zero_normals(merged_attribute("normals", _world_normals)),
        tangents=merged_attribute("tangents", _world_tangents),
        uvs=merged_attribute("uvs", lambda submesh: _instanced_attribute(submesh, submesh.uvs, np.zeros(2))),
        second_uvs=merged_attribute(
            "second_uvs", lambda submesh: _instanced_attribute(submesh, submesh.second_uvs, np.zeros(2))
        ),
        colors=merged_attribute(
            "colors", lambda submesh: _instanced_attribute(submesh, submesh.colors, submesh.default_color)
        ),
        # Smoothing group 0 is faceted, and -1 leaves the choice to the crease angle.
        smoothing=per_primitive(3, [0 if submesh.is_faceted else -1 for submesh in submeshes], -1),
        parts=per_primitive(3, parts),
        line_parts=per_primitive(2, parts),
        point_parts=per_primitive(1, parts),
    )


def node_labels(source: Source, submeshes: list[Submesh], names: list[str]) -> Nodes | None:
    """Return the node of each primitive of `flatten(submeshes)`, or None unless the source asks for them."""

    def labels(width: int) -> np.ndarray:
        selected = [submesh for submesh in submeshes if submesh.primitives.shape[1] == width]
        counts = [len(submesh.matrices) * len(submesh.primitives) for submesh in selected]
        return np.repeat(np.array([submesh.node for submesh in selected], np.int32), counts)

    return Nodes(names, PerPrimitive(*map(labels, (3, 2, 1)))) if "nodes" in source.extras else None


def apply_skin(submesh: Submesh, joints: np.ndarray, weights: np.ndarray, matrices: np.ndarray) -> None:
    """Move a submesh into world space by linear blend skinning, in place.

    `joints` and `weights` are (n, k), one row for each vertex. `joints` index `matrices`, which map the bind
    pose to world space. The submesh's model matrices become the identity; the first of them applies only to
    vertices that have no weight. Each vertex's weights are scaled to sum to 1. If the skin mirrors most of
    the vertices, the winding order is reversed.
    """
    weight_sums = weights.sum(axis=1)
    blended = (weight_sums == 0)[:, None, None] * submesh.matrices[0, :3]
    for joint, weight in zip(joints.T, weights.T / np.where(weight_sums == 0, 1, weight_sums), strict=True):
        blended += weight[:, None, None] * matrices[joint, :3]
    is_mirrored = _is_mirrored(blended)
    submesh.positions = np.einsum("nij,nj->ni", blended[..., :3], submesh.positions) + blended[..., 3]
    if submesh.normals is not None:
        submesh.normals = _normalized(submesh.normals[:, None] @ _normal_matrices(blended))
    if submesh.tangents is not None:
        submesh.tangents = _transform_tangents(submesh.tangents[:, None], blended)
    if submesh.primitives.shape[1] == 3 and is_mirrored.mean() > 0.5:
        submesh.primitives = submesh.primitives[:, [1, 0, 2]]
    submesh.matrices = np.broadcast_to(_IDENTITY, submesh.matrices.shape)


def _is_untransformed(submesh: Submesh) -> bool:
    """Return whether the submesh has a single instance, whose model matrix is the identity."""
    return len(submesh.matrices) == 1 and bool((submesh.matrices == _IDENTITY).all())


def _world_positions(submesh: Submesh) -> np.ndarray:
    """Return the world-space positions of all the submesh's instances, concatenated."""
    if _is_untransformed(submesh):
        return submesh.positions
    transformed = submesh.positions @ submesh.matrices[:, :3, :3].swapaxes(1, 2)
    transformed += submesh.matrices[:, None, :3, 3]
    return transformed.reshape(-1, 3)


def _is_mirrored(matrices: np.ndarray) -> np.ndarray:
    """Return a mask of the matrices that flip handedness, and so reverse the winding order."""
    return np.linalg.det(matrices[:, :3, :3]) < 0


def _normalized(vectors: np.ndarray) -> np.ndarray:
    """Return the vectors at unit length, as (n, 3) float32."""
    rows = vectors.reshape(-1, 3)
    return (rows / np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]).astype(np.float32)


def _normal_matrices(matrices: np.ndarray) -> np.ndarray:
    """Return the (n, 3, 3) matrices that transform normals as row vectors, up to a positive scale.

    The cofactor matrix is the inverse transpose times the determinant, and exists even for a singular matrix.
    """
    axes = matrices[:, :3, :3].swapaxes(1, 2)
    cofactors = np.cross(axes[:, [1, 2, 0]], axes[:, [2, 0, 1]])
    cofactors[_is_mirrored(matrices)] *= -1
    return cofactors


def _world_normals(submesh: Submesh) -> np.ndarray:
    """Return the world-space normals of all the submesh's instances, or zeros if it has no normals."""
    if submesh.normals is None:
        return _instanced_attribute(submesh, None, np.zeros(3))
    if _is_untransformed(submesh):
        return submesh.normals.astype(np.float32, copy=False)
    return _normalized(submesh.normals @ _normal_matrices(submesh.matrices))


def _transform_tangents(tangents: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    """Transform tangents by the matrices, giving (n, 4). A mirroring matrix negates the handedness in w."""
    directions = tangents[..., :3] @ matrices[:, :3, :3].swapaxes(1, 2)
    handedness = tangents[..., 3] * np.where(_is_mirrored(matrices), -1, 1)[:, None]
    return np.column_stack([_normalized(directions), handedness.ravel().astype(np.float32)])


def _world_tangents(submesh: Submesh) -> np.ndarray:
    """Return the world-space tangents of all the submesh's instances, or zeros if it has no tangents."""
    if submesh.tangents is None:
        return _instanced_attribute(submesh, None, np.zeros(4))
    return _transform_tangents(submesh.tangents, submesh.matrices)


def _instanced_indices(submesh: Submesh, base_vertex: int) -> np.ndarray:
    """Return the flat vertex indices of all the submesh's instances, counted from `base_vertex`.

    The triangles of mirrored instances have their winding order reversed, so that they still face outwards.
    """
    starts = (base_vertex + len(submesh.positions) * np.arange(len(submesh.matrices))).astype(np.int32)
    primitives = submesh.primitives.astype(np.int32, copy=False) + starts[:, None, None]
    if primitives.shape[2] == 3 and (mirrored := _is_mirrored(submesh.matrices)).any():
        primitives[mirrored] = primitives[mirrored][..., [1, 0, 2]]
    return primitives.reshape(-1)


def _instanced_attribute(submesh: Submesh, values: np.ndarray | None, default: np.ndarray) -> np.ndarray:
    """Repeat a vertex attribute for each instance. If `values` is None, every vertex gets `default`."""
    rows = np.empty((len(submesh.matrices), len(submesh.positions), len(default)), np.float32)
    rows[...] = default if values is None else values
    return rows.reshape(-1, len(default))
