"""The glTF node hierarchy: world matrices, mesh instances, morph weights and joint matrices.

TRS is a transform given as a translation, a rotation and a scale. `children` lists each node's child indices.
"""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from viewer.formats.flatten import topological_order
from viewer.formats.gltf.accessors import Buffers
from viewer.formats.gltf.document import JsonObject
from viewer.formats.limits import MAX_INSTANCES, LimitError, check_instanced_counts
from viewer.mesh.animation.hierarchy import TRS_DEFAULTS, compose_trs

_IDENTITY = np.eye(4)


class Skin(NamedTuple):
    """A skin's joints."""

    nodes: list[int]
    inverse_binds: np.ndarray  # (joints, 4, 4)
    matrices: np.ndarray  # (joints, 4, 4), from the bind pose to world space, with the nodes at rest


class Placement(NamedTuple):
    """The instances of a mesh that one node draws."""

    node: int
    matrices: np.ndarray  # (instances, 4, 4) world matrices
    offsets: np.ndarray  # their transforms within the node, from EXT_mesh_gpu_instancing


class Instances(NamedTuple):
    """All the instances of one mesh that share the same morph weights and skin."""

    mesh: JsonObject
    matrices: np.ndarray  # (instances, 4, 4) world matrices
    weights: tuple[float, ...]  # the morph target weights
    skin: Skin | None
    node: int  # the node's index, if each node has its own `Instances`; the mesh's in a file with no nodes
    placements: list[Placement]


def visible_node_matrices(document: JsonObject) -> dict[int, np.ndarray]:
    """Return the (instances, 4, 4) world matrices of each visible node of the scene, by node index."""
    if not (nodes := document.children("nodes")):
        return {}
    return _propagate_transforms(nodes, *_visible_graph(document, nodes))


def node_parents(document: JsonObject) -> dict[int, int]:
    """Return the parent of each node that has one, parents first. A node with several is an error."""
    nodes = document.children("nodes")
    children = [node.indices("children", "nodes") for node in nodes]
    visible_children, roots = _visible_graph(document, nodes)
    visible = _propagate_transforms(nodes, visible_children, roots)
    scene_roots, parents = set(roots), {}
    for parent in topological_order(_parentless_nodes(children), children.__getitem__, MAX_INSTANCES):
        for child in children[parent]:
            if len(visible.get(child, ())) > 1:
                nodes[child].fail("it has several parents, which glTF forbids, so it cannot be animated")
            if child not in scene_roots and (parent in visible or child not in visible):
                parents[child] = parent
    return parents


def _visible_graph(document: JsonObject, nodes: list[JsonObject]) -> tuple[list[list[int]], list[int]]:
    """Return each node's children, and the scene's roots, without the nodes that are hidden."""
    children = [node.indices("children", "nodes") for node in nodes]
    hidden = {
        i
        for i, node in enumerate(nodes)
        if node.extension("KHR_node_visibility").values.get("visible") is False
    }
    roots = [i for i in _scene_roots(document, children) if i not in hidden]
    return [[i for i in indices if i not in hidden] for indices in children], roots


def all_node_matrices(document: JsonObject) -> dict[int, np.ndarray]:
    """Return the world matrices of all nodes, parents first, also those hidden or outside the scene."""
    nodes = document.children("nodes")
    children = [node.indices("children", "nodes") for node in nodes]
    return _propagate_transforms(nodes, children, _parentless_nodes(children))


def collect_instances(
    document: JsonObject, world_matrices: dict[int, np.ndarray], buffers: Buffers
) -> list[Instances]:
    """Group the visible nodes' meshes by morph weights and skin, expanding EXT_mesh_gpu_instancing.

    `world_matrices` comes from `visible_node_matrices`. A file without nodes shows each mesh once. If the
    file is to be split, each node is a group of its own.
    """
    if not document.items("nodes"):
        meshes = enumerate(document.children("meshes"))
        return [
            Instances(mesh, _IDENTITY[None], _morph_weights(mesh), None, index, []) for index, mesh in meshes
        ]
    is_split = "nodes" in buffers.companions.source.extras
    groups: dict[tuple[int, tuple[float, ...], int | None, int], list[Placement]] = defaultdict(list)
    instance_count = 0
    for index, matrices in world_matrices.items():
        if "mesh" not in (node := document.lookup("nodes", index)):
            continue
        offsets = _IDENTITY[None]
        if attributes := node.extension("EXT_mesh_gpu_instancing").child("attributes"):
            count = min(attributes.follow(key, "accessors").integer("count") for key in attributes.values)
            if (instance_count := instance_count + count * len(matrices)) > MAX_INSTANCES:
                raise LimitError(f"{node.path}: more instances than the limit of {MAX_INSTANCES:,}")
            _check_declared_size(document, node.follow("mesh", "meshes"), count * len(matrices), buffers)
            offsets = _gpu_instance_matrices(attributes, count, buffers)
            matrices = (matrices[:, None] @ offsets).reshape(-1, 4, 4)
        weights = _morph_weights(node) or _morph_weights(node.follow("mesh", "meshes"))
        skin = node.index("skin", "skins") if "skin" in node else None
        key = node.index("mesh", "meshes"), weights, skin, index if is_split else 0
        groups[key].append(Placement(index, matrices, offsets))

    @cache
    def all_world_matrices() -> dict[int, np.ndarray]:
        """Return the world matrices of all nodes, since a joint may be hidden or outside the scene."""
        return all_node_matrices(document) | world_matrices

    @cache
    def read_skin(skin: int | None) -> Skin | None:
        if skin is None:
            return None
        return _read_skin(document.lookup("skins", skin), all_world_matrices(), buffers)

    instances = []
    for (mesh, weights, skin, label), group in groups.items():
        matrices = np.concatenate([placement.matrices for placement in group])
        entry = document.lookup("meshes", mesh)
        instances.append(Instances(entry, matrices, weights, read_skin(skin), label, group))
    return instances


def _check_declared_size(document: JsonObject, mesh: JsonObject, instances: int, buffers: Buffers) -> None:
    """Raise `LimitError` if a mesh's instances declare too many triangles, before their matrices are built.

    The mesh's buffers may be unread, so the sizes are the declared ones. The true ones are checked later.
    """
    indexed = [primitive for primitive in mesh.children("primitives") if "indices" in primitive]
    triangles = sum(primitive.follow("indices", "accessors").integer("count") // 3 for primitive in indexed)
    buffer_bytes = sum(buffer.integer("byteLength", 0) for buffer in document.children("buffers"))
    check_instanced_counts(instances * triangles, 0, buffers.file_size + buffer_bytes)


def _morph_weights(owner: JsonObject) -> tuple[float, ...]:
    """Return the morph target weights of a node or a mesh, or () if it has none."""
    return tuple(owner.numbers("weights", *[0] * len(owner.items("weights"))))


def _read_skin(skin: JsonObject, world: dict[int, np.ndarray], buffers: Buffers) -> Skin:
    """Read a skin. A joint's matrix is its node's world matrix times its inverse bind matrix."""
    joints = skin.indices("joints", "nodes")
    if not joints or not world.keys() >= set(joints):
        skin.fail("the skin has no joints, or their nodes form a loop", "joints")
    matrices = np.array([world[joint][0] for joint in joints])
    if "inverseBindMatrices" not in skin:
        return Skin(joints, np.tile(_IDENTITY, (len(joints), 1, 1)), matrices)
    inverse_binds = buffers.read_floats(skin.follow("inverseBindMatrices", "accessors"), 16)
    if len(inverse_binds) < len(joints):
        skin.fail(f"{len(inverse_binds):,} matrices for {len(joints):,} joints", "inverseBindMatrices")
    inverse_binds = inverse_binds[: len(joints)].reshape(-1, 4, 4).swapaxes(1, 2)
    return Skin(joints, inverse_binds, matrices @ inverse_binds)


def _propagate_transforms(
    nodes: list[JsonObject], children: list[list[int]], roots: list[int]
) -> dict[int, np.ndarray]:
    """Return the (paths, 4, 4) world matrices of the roots and their descendants, one for each path there."""
    parent_matrices = defaultdict(list, {root: [_IDENTITY[None]] for root in roots})
    local, world = local_matrices(nodes), {}
    for index in topological_order(roots[::-1], lambda parent: children[parent][::-1], MAX_INSTANCES):
        world[index] = np.concatenate(parent_matrices.pop(index)) @ local[index]
        for child in children[index]:
            parent_matrices[child].append(world[index])
    return world


def _scene_roots(document: JsonObject, children: list[list[int]]) -> list[int]:
    """Return the root nodes of the default scene, or of the first non-empty scene, or else of the file."""
    scenes = document.children("scenes")
    if scenes and "scene" in document:
        scenes.insert(0, document.follow("scene", "scenes"))
    for scene in scenes:
        if roots := scene.indices("nodes", "nodes"):
            return list(dict.fromkeys(roots))
    return _parentless_nodes(children)


def _parentless_nodes(children: list[list[int]]) -> list[int]:
    """Return the indices of the nodes that are no node's child, or [0] if a cycle leaves none."""
    with_parent = {child for siblings in children for child in siblings}
    return [node for node in range(len(children)) if node not in with_parent] or [0]


def local_matrices(nodes: list[JsonObject]) -> np.ndarray:
    """Return the nodes' (n, 4, 4) local transforms: `matrix` if it is not the identity, and otherwise TRS."""
    matrices = compose_trs(
        *(np.array([node.numbers(key, *default) for node in nodes]) for key, default in TRS_DEFAULTS.items())
    )
    for matrix, node in zip(matrices, nodes, strict=True):
        if "matrix" in node and (values := node.numbers("matrix", *[0] * 16)) != _IDENTITY.ravel().tolist():
            matrix[...] = np.reshape(values, (4, 4)).T  # glTF's matrices are column-major
    return matrices


def _gpu_instance_matrices(attributes: JsonObject, count: int, buffers: Buffers) -> np.ndarray:
    """Return the (count, 4, 4) local transforms in the attributes of EXT_mesh_gpu_instancing."""

    def read_trs_attribute(key: str, default: tuple[int, ...]) -> np.ndarray:
        if key not in attributes:
            return np.tile(np.array(default, float), (count, 1))
        return buffers.read_floats(attributes.follow(key, "accessors"), len(default))[:count].astype(float)

    return compose_trs(*(read_trs_attribute(key.upper(), default) for key, default in TRS_DEFAULTS.items()))
