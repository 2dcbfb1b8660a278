"""Where a glTF scene's nodes put each mesh, and in which pose."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from viewer.formats.gltf.accessors import Buffers
from viewer.formats.gltf.document import Entry
from viewer.formats.hierarchy import parents_first
from viewer.formats.limits import MAX_COPIES, LimitError

_IDENTITY = np.eye(4)
_ROUNDING = 1e-3  # a quaternion this near to unit length is used as it is, as other readers do
_TRS = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}


class Instances(NamedTuple):
    """The copies of one mesh in one pose."""

    mesh: Entry
    matrices: np.ndarray  # (copies, 4, 4), to the world
    weights: tuple[float, ...]  # of its morph targets
    joints: np.ndarray | None = None  # its skin's (n, 4, 4) matrices, from the mesh to the world


def shown_nodes(document: Entry) -> dict[int, np.ndarray]:
    """For each node that is shown, its (copies, 4, 4) matrices to the world."""
    if not (nodes := document.children("nodes")):
        return {}
    children = [node.indices("children", "nodes") for node in nodes]
    hidden = {
        i
        for i, node in enumerate(nodes)
        if node.extension("KHR_node_visibility").values.get("visible") is False
    }
    *children, roots = (
        [i for i in each if i not in hidden] for each in (*children, _roots(document, children))
    )
    return _world_matrices(nodes, children, roots)


def instances_of(document: Entry, shown: dict[int, np.ndarray], buffers: Buffers) -> list[Instances]:
    if not document.items("nodes"):
        return [Instances(mesh, _IDENTITY[None], _weights(mesh)) for mesh in document.children("meshes")]
    placed: dict[tuple[int, tuple[float, ...], int | None], list[np.ndarray]] = defaultdict(list)
    copies = 0
    for index, matrices in shown.items():
        if "mesh" not in (node := document.at("nodes", index)):
            continue
        if attributes := node.extension("EXT_mesh_gpu_instancing").child("attributes"):
            count = min(attributes.target(key, "accessors").integer("count") for key in attributes.values)
            if (copies := copies + count * len(matrices)) > MAX_COPIES:
                raise LimitError(f"{node.place}: more instances than the limit of {MAX_COPIES:,}")
            matrices = (matrices[:, None] @ _instances(attributes, count, buffers)).reshape(-1, 4, 4)
        weights = _weights(node) or _weights(node.target("mesh", "meshes"))
        skin = node.index("skin", "skins") if "skin" in node else None
        placed[node.index("mesh", "meshes"), weights, skin].append(matrices)

    @cache
    def every_node() -> dict[int, np.ndarray]:
        """A joint may be hidden, or lie outside the scene."""
        nodes = document.children("nodes")
        children = [node.indices("children", "nodes") for node in nodes]
        return _world_matrices(nodes, children, _parentless(children)) | shown

    @cache
    def joints(skin: int | None) -> np.ndarray | None:
        return None if skin is None else _joint_matrices(document.at("skins", skin), every_node(), buffers)

    return [
        Instances(document.at("meshes", mesh), np.concatenate(each), weights, joints(skin))
        for (mesh, weights, skin), each in placed.items()
    ]


def _weights(owner: Entry) -> tuple[float, ...]:
    return tuple(owner.numbers("weights", *[0] * len(owner.items("weights"))))


def _joint_matrices(skin: Entry, world: dict[int, np.ndarray], buffers: Buffers) -> np.ndarray:
    joints = skin.indices("joints", "nodes")
    if not joints or not world.keys() >= set(joints):
        skin.fail("there are none, or their nodes form a loop", "joints")
    matrices = np.array([world[joint][0] for joint in joints])
    if "inverseBindMatrices" not in skin:
        return matrices
    inverse_binds = buffers.floats(skin.target("inverseBindMatrices", "accessors"), 16)
    if len(inverse_binds) < len(joints):
        skin.fail(f"{len(inverse_binds):,} matrices for {len(joints):,} joints", "inverseBindMatrices")
    return matrices @ inverse_binds[: len(joints)].reshape(-1, 4, 4).swapaxes(1, 2)


def _world_matrices(nodes: list[Entry], children: list[list[int]], roots: list[int]) -> dict[int, np.ndarray]:
    above: dict[int, list[np.ndarray]] = defaultdict(list, {root: [_IDENTITY[None]] for root in roots})
    local, world = _local_matrices(nodes), {}
    for index in parents_first(roots[::-1], lambda parent: children[parent][::-1], MAX_COPIES):
        world[index] = np.concatenate(above.pop(index)) @ local[index]
        for child in children[index]:
            above[child].append(world[index])
    return world


def _roots(document: Entry, children: list[list[int]]) -> list[int]:
    scenes = document.children("scenes")
    if scenes and "scene" in document:
        scenes.insert(0, document.target("scene", "scenes"))
    for scene in scenes:
        if roots := scene.indices("nodes", "nodes"):
            return list(dict.fromkeys(roots))
    return _parentless(children)


def _parentless(children: list[list[int]]) -> list[int]:
    with_parent = {child for each in children for child in each}
    return [node for node in range(len(children)) if node not in with_parent] or [0]  # all in a loop


def _local_matrices(nodes: list[Entry]) -> np.ndarray:
    matrices = _composed(
        *(np.array([node.numbers(key, *usual) for node in nodes]) for key, usual in _TRS.items())
    )
    for matrix, node in zip(matrices, nodes, strict=True):
        if "matrix" in node and (given := node.numbers("matrix", *[0] * 16)) != _IDENTITY.ravel().tolist():
            matrix[...] = np.reshape(given, (4, 4)).T
    return matrices


def _instances(attributes: Entry, count: int, buffers: Buffers) -> np.ndarray:
    def column(key: str, usual: tuple[int, ...]) -> np.ndarray:
        if key not in attributes:
            return np.tile(np.array(usual, float), (count, 1))
        return buffers.floats(attributes.target(key, "accessors"), len(usual))[:count].astype(float)

    return _composed(*(column(key.upper(), usual) for key, usual in _TRS.items()))


def _composed(translation: np.ndarray, rotation: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """(n, 4, 4) that scale, then turn by the quaternions (x, y, z, w), then move."""
    lengths = np.linalg.norm(rotation, axis=1)
    x, y, z, w = rotation.T / np.where((lengths > 0) & (np.abs(lengths - 1) > _ROUNDING), lengths, 1)
    turning = [
        [-y * y - z * z, x * y - z * w, x * z + y * w],
        [x * y + z * w, -x * x - z * z, y * z - x * w],
        [x * z - y * w, y * z + x * w, -x * x - y * y],
    ]
    matrices = np.tile(_IDENTITY, (len(rotation), 1, 1))
    matrices[:, :3, :3] += 2 * np.moveaxis(np.array(turning), 2, 0)
    matrices[:, :3, :3] *= scale[:, None, :]
    matrices[:, :3, 3] = translation
    return matrices
