"""Deforming vertices on the CPU: morph targets, and then linear blend skinning.

One formula moves every vertex: p' = (Σ wᵢ Mᵢ) (p + Σ mⱼ Δⱼ). The matrices M form the palette. Each is a
node's world matrix times a constant offset, such as an inverse bind matrix. A rigid vertex has one weight.
Vectors are the columns of (3, n) arrays.
"""

from typing import NamedTuple

import numpy as np

from viewer.mesh.vectors import columns, cross, dot, length

_WIDTHS = {"positions": 3, "normals": 3, "tangents": 4}


class Binding(NamedTuple):
    """A submesh in its bind pose, with all that moves its instances. It has m vertices."""

    attributes: dict[str, np.ndarray]  # (m, width) "positions", and any "normals" and "tangents"
    targets: dict[str, np.ndarray]  # for an attribute, its (targets, m, 3) displacements, if those animate
    rest_weights: np.ndarray  # (targets,)
    instance_nodes: np.ndarray  # (instances,) the nodes, whose morph weights apply
    palette_nodes: np.ndarray  # (p,)
    palette_offsets: np.ndarray  # (p, 4, 4)
    joints: np.ndarray  # (instances * m, k) indices into this binding's palette
    weights: np.ndarray  # (instances * m, k), with rows that sum to 1


class DeformedVertices(NamedTuple):
    """A mesh's vertices in one pose, in world space. A vertex that lacks a normal or a tangent has zeros."""

    positions: np.ndarray  # (3, n) float32, relative to the origin that was asked for
    normals: np.ndarray | None  # (3, n)
    tangents: np.ndarray | None  # (4, n), with the handedness in w
    is_mirrored: np.ndarray  # (n,) whether most of the vertex's instance has a negative determinant


class Deformer:
    """The bindings of a whole mesh, merged so that a pose takes a few whole-array operations."""

    def __init__(self, bindings: list[Binding]) -> None:
        """Merge bindings that are in the order of the mesh's vertices."""
        from scipy import sparse

        counts = np.array([len(binding.joints) for binding in bindings])
        starts, sizes = np.cumsum(counts) - counts, [len(binding.palette_nodes) for binding in bindings]
        self._morphs = [
            (start, bound) for start, bound in zip(starts, bindings, strict=True) if bound.targets
        ]
        self._nodes = np.concatenate([binding.palette_nodes for binding in bindings])
        self._offsets = np.concatenate([binding.palette_offsets for binding in bindings])
        instance_counts = np.array([len(binding.instance_nodes) for binding in bindings])
        self._instance_sizes = np.repeat(counts // instance_counts, instance_counts)
        self._attributes = {
            name: np.hstack([_instanced(binding, name) for binding in bindings])
            for name in _WIDTHS
            if any(name in binding.attributes for binding in bindings)
        }
        pairs = zip(bindings, np.cumsum(sizes) - sizes, strict=True)
        joints = np.concatenate([binding.joints.ravel() + first for binding, first in pairs])
        weights = np.concatenate([binding.weights.ravel() for binding in bindings], dtype=np.float32)
        row_ends = np.cumsum(np.repeat([binding.joints.shape[1] for binding in bindings], counts))
        self._weights = sparse.csr_array((weights, joints, np.r_[0, row_ends]), (counts.sum(), sum(sizes)))
        self._weights.eliminate_zeros()

    def positions(self, world: np.ndarray, morph_weights: dict[int, np.ndarray]) -> np.ndarray:
        """Return the (3, n) deformed positions alone. The arguments are as for `deform`."""
        blended = self._blend(world)
        return _transform(blended, self._morphed("positions", morph_weights)) + blended[3]

    def deform(self, world: np.ndarray, morph_weights: dict[int, np.ndarray]) -> DeformedVertices:
        """Deform every attribute, given the nodes' (n, 4, 4) world matrices and morph weights by node."""
        x, y, z, translation = blended = self._blend(world)
        attributes = {name: self._morphed(name, morph_weights) for name in self._attributes}
        # The cofactor matrix is the inverse transpose times the determinant, and exists even if that is 0.
        cofactors = np.array([cross(y, z), cross(z, x), cross(x, y)])
        is_mirrored = dot(x, cofactors[0]) < 0
        signs = np.where(is_mirrored, np.float32(-1), np.float32(1))
        if (normals := attributes.get("normals")) is not None:
            normals = _unit_or(signs * _transform(cofactors, normals), normals)
        if (tangents := attributes.get("tangents")) is not None:
            tangents = np.vstack([_unit_or(_transform(blended, tangents), tangents[:3]), signs * tangents[3]])
        if is_mirrored.any():
            sizes = self._instance_sizes
            counts = np.add.reduceat(is_mirrored, np.cumsum(sizes) - sizes, dtype=np.intp)
            is_mirrored = np.repeat(2 * counts > sizes, sizes)
        positions = _transform(blended, attributes["positions"]) + translation
        return DeformedVertices(positions, normals, tangents, is_mirrored)

    def _blend(self, world: np.ndarray) -> np.ndarray:
        """Return each vertex's weighted sum of palette matrices, indexed [column, row, vertex]."""
        palette = (world[self._nodes] @ self._offsets)[:, :3].swapaxes(1, 2).reshape(-1, 12)
        return columns(self._weights @ palette.astype(np.float32)).reshape(4, 3, -1)

    def _morphed(self, name: str, morph_weights: dict[int, np.ndarray]) -> np.ndarray:
        """Return an attribute in the bind pose, plus its weighted morph targets."""
        values = self._attributes[name].copy() if self._morphs else self._attributes[name]
        for start, binding in self._morphs:
            if name in binding.targets:
                weights = np.tile(binding.rest_weights, (len(binding.instance_nodes), 1))
                for row, node in zip(weights, binding.instance_nodes.tolist(), strict=True):
                    given = morph_weights.get(node, row)[: len(row)]
                    row[: len(given)] = given
                displacements = np.tensordot(weights, binding.targets[name], 1).reshape(-1, 3)
                values[:3, start : start + len(displacements)] += displacements.T
        return values


def _instanced(binding: Binding, name: str) -> np.ndarray:
    """Return an attribute as float32 columns, repeated for each instance. An absent one is zero."""
    if name not in binding.attributes:
        return np.zeros((_WIDTHS[name], len(binding.joints)), np.float32)
    return np.tile(columns(binding.attributes[name], np.float32), len(binding.instance_nodes))


def _transform(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Multiply each vector's xyz by its own 3 x 3 matrix. `matrices` is indexed [column, row, vertex]."""
    return np.einsum("crn,cn->rn", matrices[:3], vectors[:3])


def _unit_or(vectors: np.ndarray, fallback: np.ndarray) -> np.ndarray:
    """Normalise vectors. One that a scale of 0 has collapsed is replaced by its `fallback`."""
    lengths = length(vectors)
    return np.divide(vectors, lengths, out=fallback.copy(), where=lengths > 0)
