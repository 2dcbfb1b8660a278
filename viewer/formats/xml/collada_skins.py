"""Posing COLLADA's skins by the nodes of their joints."""

from typing import Any

import numpy as np

from viewer.formats.flatten import Submesh, pose
from viewer.formats.source import Source
from viewer.formats.xml.collada_repairs import Controller
from viewer.mesh.grouping import ranges

_MOST_JOINTS = 64  # of one vertex


def pose_by_controller(
    piece: Submesh,
    primitive: Any,
    controller: Controller,
    nodes: list[tuple[Any, np.ndarray]],
    source: Source,
) -> None:
    for deformer in controller.deformers:
        try:
            if deformer.find("{*}vertex_weights") is not None:
                _pose(piece, primitive.vertex_index.ravel(), deformer, _joints(nodes, controller.skeletons))
            elif deformer.tag.endswith("morph") and _numbers(deformer, "targets", "MORPH_WEIGHT").any():
                source.note("its morph targets are left out")
        except (LookupError, ValueError, TypeError, AttributeError):
            source.note("a skin or a morph is broken, and its mesh is shown as it was bound")


def _joints(nodes: list[tuple[Any, np.ndarray]], skeletons: list[str]) -> dict[str, np.ndarray]:
    """By sid, id or name. Two characters may have the same sids, so those under the skeletons win."""

    def is_own(element: Any) -> bool:
        return any(f"#{each.get('id')}" in skeletons for each in (element, *element.iterancestors()))

    ranked = sorted(((node.xmlnode, matrix) for node, matrix in nodes), key=lambda each: is_own(each[0]))
    return {element.get(key): matrix for key in ("name", "id", "sid") for element, matrix in ranked}


def _array(deformer: Any, owner: str, semantic: str) -> list[str]:
    name = deformer.find(f"{{*}}{owner}/{{*}}input[@semantic='{semantic}']").get("source")
    (source,) = (each for each in deformer.iterfind("{*}source") if f"#{each.get('id')}" == name)
    return "".join(each.text or "" for each in source if each.tag.endswith("_array")).split()


def _numbers(deformer: Any, owner: str, semantic: str) -> np.ndarray:
    return np.array(_array(deformer, owner, semantic), float)


def _pose(piece: Submesh, vertices: np.ndarray, skin: Any, world: dict[str, np.ndarray]) -> None:
    bind_shape = np.array((skin.findtext("{*}bind_shape_matrix") or "").split() or np.eye(4), float)
    inverse_binds = _numbers(skin, "joints", "INV_BIND_MATRIX").reshape(-1, 4, 4)
    matrices = np.array([world[name] for name in _array(skin, "joints", "JOINT")]) @ inverse_binds
    matrices = np.concatenate([matrices, [np.eye(4)]])  # joint -1 is the bind shape
    matrices = matrices @ bind_shape.reshape(4, 4)

    table = skin.find("{*}vertex_weights")
    offsets = {each.get("semantic"): int(each.get("offset")) for each in table.iterfind("{*}input")}
    counts, pairs = (np.array(table.findtext("{*}" + tag).split(), int) for tag in ("vcount", "v"))
    pairs = pairs.reshape(counts.sum(), 1 + max(offsets.values()))
    if counts.max() > _MOST_JOINTS:
        raise ValueError
    places = np.repeat(np.arange(len(counts)), counts), ranges(0 * counts, counts)
    joints, weights = np.zeros((len(counts), counts.max()), int), np.zeros((len(counts), counts.max()))
    joints[places] = pairs[:, offsets["JOINT"]]
    weights[places] = _numbers(skin, "vertex_weights", "WEIGHT")[pairs[:, offsets["WEIGHT"]]]
    pose(piece, joints[vertices], weights[vertices], matrices)
