"""A hierarchy of nodes, and their world matrices in a pose.

TRS is a transform given as a translation, a rotation and a scale.
"""

from collections.abc import Iterable

import numpy as np

TRS_DEFAULTS = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}
_UNIT_TOLERANCE = 1e-3  # a quaternion this near to unit length is used as it is, as other readers do


class Hierarchy:
    """A tree of nodes, some of which are animated."""

    def __init__(
        self, parents: dict[int, int], rest: np.ndarray, animated: list[int], trs: dict[str, np.ndarray]
    ) -> None:
        """Sort the nodes into levels, so that a pose takes one matrix product for each level.

        `parents` maps each node that is not a root to its parent, and lists parents first. `rest` holds the
        (n, 4, 4) local transforms. `trs` holds the `animated` nodes' rest values, with a row for each.
        """
        self._rest, self._animated, self._trs = rest, animated, trs
        self._row_of = np.zeros(len(rest), np.intp)  # each animated node's row in `trs`
        self._row_of[animated] = np.arange(len(animated))
        depths, parent_of = np.zeros((2, len(rest)), np.intp)
        for node, parent in parents.items():
            depths[node], parent_of[node] = depths[parent] + 1, parent
        levels = (np.flatnonzero(depths == depth) for depth in range(1, depths.max() + 1))
        self._levels = [(nodes, parent_of[nodes]) for nodes in levels]

    def world_matrices(self, pose: Iterable[tuple[str, list[int], np.ndarray]]) -> np.ndarray:
        """Return every node's (n, 4, 4) world matrix. `pose` has (TRS path, nodes, a value for each node)."""
        trs = {path: values.copy() for path, values in self._trs.items()}
        for path, nodes, values in pose:
            trs[path][self._row_of[nodes]] = values
        matrices = self._rest.copy()
        matrices[self._animated] = compose_trs(**trs)
        for children, parents in self._levels:
            matrices[children] = matrices[parents] @ matrices[children]
        return matrices


def compose_trs(translation: np.ndarray, rotation: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Return the (n, 4, 4) matrices T R S, from translations, quaternions (x, y, z, w) and scales."""
    lengths = np.linalg.norm(rotation, axis=1)
    x, y, z, w = rotation.T / np.where((lengths > 0) & (np.abs(lengths - 1) > _UNIT_TOLERANCE), lengths, 1)
    rotation_terms = [
        [-y * y - z * z, x * y - z * w, x * z + y * w],
        [x * y + z * w, -x * x - z * z, y * z - x * w],
        [x * z - y * w, y * z + x * w, -x * x - y * y],
    ]
    matrices = np.tile(np.eye(4), (len(rotation), 1, 1))
    matrices[:, :3, :3] += 2 * np.moveaxis(np.array(rotation_terms), 2, 0)
    matrices[:, :3, :3] *= scale[:, None, :]
    matrices[:, :3, 3] = translation
    return matrices
