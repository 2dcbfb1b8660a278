"""COLLADA skinning: posing a mesh by the world matrices of its joint nodes.

A deformer is a `<skin>` or `<morph>` element. The bind shape is the mesh before skinning. A sid is a scoped
identifier, which is unique only within its parent element.
"""

from typing import Any

import numpy as np

from viewer.formats.flatten import Submesh, apply_skin
from viewer.formats.source import Source
from viewer.formats.xml.collada_repairs import Controller
from viewer.mesh.grouping import concatenated_ranges

_MAX_JOINTS_PER_VERTEX = 64


def apply_controller(
    submesh: Submesh,
    primitive: Any,
    controller: Controller,
    nodes: list[tuple[Any, np.ndarray]],
    source: Source,
) -> None:
    """Skin the submesh in place with a controller. `nodes` pairs each scene node with its world matrix.

    Morph targets are not applied, and a broken skin leaves the mesh in its bind shape. Both give a warning.
    """
    for deformer in controller.deformers:
        try:
            if deformer.find("{*}vertex_weights") is not None:
                world_matrices = _world_matrices_by_name(nodes, controller.skeletons)
                _apply_skin_element(submesh, primitive.vertex_index.ravel(), deformer, world_matrices)
            elif deformer.tag.endswith("morph") and _input_floats(deformer, "targets", "MORPH_WEIGHT").any():
                source.note("its morph targets are left out")
        except (LookupError, ValueError, TypeError, AttributeError):
            source.note("a skin or a morph is malformed, and its mesh is shown in its bind shape")


def _world_matrices_by_name(
    nodes: list[tuple[Any, np.ndarray]], skeletons: list[str]
) -> dict[str, np.ndarray]:
    """Return the world matrix of every node, keyed by its sid, its id and its name.

    Two characters may use the same sids, so the nodes under the `skeletons` roots take precedence.
    """

    def is_in_skeleton(element: Any) -> bool:
        return any(f"#{ancestor.get('id')}" in skeletons for ancestor in (element, *element.iterancestors()))

    ranked = sorted(
        ((node.xmlnode, matrix) for node, matrix in nodes), key=lambda item: is_in_skeleton(item[0])
    )
    return {element.get(key): matrix for key in ("name", "id", "sid") for element, matrix in ranked}


def _input_tokens(deformer: Any, parent_tag: str, semantic: str) -> list[str]:
    """Return the tokens of the source array that the input with `semantic` under `parent_tag` refers to."""
    url = deformer.find(f"{{*}}{parent_tag}/{{*}}input[@semantic='{semantic}']").get("source")
    (source,) = (child for child in deformer.iterfind("{*}source") if f"#{child.get('id')}" == url)
    return "".join(child.text or "" for child in source if child.tag.endswith("_array")).split()


def _input_floats(deformer: Any, parent_tag: str, semantic: str) -> np.ndarray:
    """Return the floats of the source array that the input with `semantic` under `parent_tag` refers to."""
    return np.array(_input_tokens(deformer, parent_tag, semantic), float)


def _apply_skin_element(
    submesh: Submesh, vertex_indices: np.ndarray, skin: Any, world_matrices: dict[str, np.ndarray]
) -> None:
    """Parse a `<skin>` element's joints and weights, and skin the submesh with them.

    `vertex_indices` gives the skin's vertex for each vertex of the submesh. A malformed skin raises one of
    the built-in errors that `apply_controller` catches.
    """
    bind_shape = np.array((skin.findtext("{*}bind_shape_matrix") or "").split() or np.eye(4), float)
    inverse_binds = _input_floats(skin, "joints", "INV_BIND_MATRIX").reshape(-1, 4, 4)
    joint_names = _input_tokens(skin, "joints", "JOINT")
    matrices = np.array([world_matrices[name] for name in joint_names]) @ inverse_binds
    matrices = np.concatenate([matrices, [np.eye(4)]])  # joint -1 is the bind shape
    matrices = matrices @ bind_shape.reshape(4, 4)

    vertex_weights = skin.find("{*}vertex_weights")
    offsets = {
        input_.get("semantic"): int(input_.get("offset")) for input_ in vertex_weights.iterfind("{*}input")
    }
    counts, pairs = (np.array(vertex_weights.findtext("{*}" + tag).split(), int) for tag in ("vcount", "v"))
    pairs = pairs.reshape(counts.sum(), 1 + max(offsets.values()))
    if counts.max() > _MAX_JOINTS_PER_VERTEX:
        raise ValueError
    # The (vertex, influence number) of each pair of a joint and a weight.
    slots = np.repeat(np.arange(len(counts)), counts), concatenated_ranges(0 * counts, counts)
    joints, weights = np.zeros((len(counts), counts.max()), int), np.zeros((len(counts), counts.max()))
    joints[slots] = pairs[:, offsets["JOINT"]]
    weights[slots] = _input_floats(skin, "vertex_weights", "WEIGHT")[pairs[:, offsets["WEIGHT"]]]
    apply_skin(submesh, joints[vertex_indices], weights[vertex_indices], matrices)
