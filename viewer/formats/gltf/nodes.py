"""Where a glTF scene's nodes put each mesh."""

from collections import defaultdict

import numpy as np

from viewer.formats.gltf.accessors import Buffers
from viewer.formats.gltf.document import Entry
from viewer.formats.hierarchy import parents_first
from viewer.formats.limits import MAX_COPIES, LimitError

_IDENTITY = np.eye(4)
_TRS = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}


def placements(document: Entry, buffers: Buffers) -> dict[int, np.ndarray]:
    """For each mesh that is shown, its (copies, 4, 4) matrices to the world."""
    nodes = document.children("nodes")
    if not nodes:
        return dict.fromkeys(range(len(document.items("meshes"))), _IDENTITY[None])
    children = [node.indices("children", "nodes") for node in nodes]
    roots = _roots(document, children)
    above: dict[int, list[np.ndarray]] = defaultdict(list, {root: [_IDENTITY[None]] for root in roots})
    placed: dict[int, list[np.ndarray]] = defaultdict(list)
    copies, local = 0, _local_matrices(nodes)
    for index in parents_first(roots[::-1], lambda parent: children[parent][::-1], MAX_COPIES):
        node, matrices = nodes[index], np.concatenate(above.pop(index)) @ local[index]
        for child in children[index]:
            above[child].append(matrices)
        if "mesh" not in node:
            continue
        if attributes := node.extension("EXT_mesh_gpu_instancing").child("attributes"):
            count = min(attributes.target(key, "accessors").integer("count") for key in attributes.values)
            if (copies := copies + count * len(matrices)) > MAX_COPIES:
                raise LimitError(f"{node.place}: more instances than the limit of {MAX_COPIES:,}")
            matrices = (matrices[:, None] @ _instances(attributes, count, buffers)).reshape(-1, 4, 4)
        placed[node.index("mesh", "meshes")].append(matrices)
    return {mesh: np.concatenate(each) for mesh, each in placed.items()}


def _roots(document: Entry, children: list[list[int]]) -> list[int]:
    scenes = document.children("scenes")
    if scenes and "scene" in document:
        scenes.insert(0, document.target("scene", "scenes"))
    for scene in scenes:
        if roots := scene.indices("nodes", "nodes"):
            return list(dict.fromkeys(roots))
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
    x, y, z, w = rotation.T / np.where(lengths > 0, lengths, 1)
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
