"""Where objects stand in the world, as float64 arrays with a row for each object."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pyglm import glm

from viewer.caching import cached_while_alive
from viewer.mesh.mesh import Mesh
from viewer.scene.framing import bounding_sphere
from viewer.scene.object import Object, model_matrix

_FARTHEST_STRAY = 1000  # radii; to draw those beyond would leave the bulk too few steps of depth


class Placements(NamedTuple):
    """Matrices are indexed [object, column, row], as OpenGL stores them."""

    matrices: np.ndarray  # (n, 4, 4), from `Mesh.drawn_positions` to the world
    normal_matrices: np.ndarray  # (n, 3, 3): the inverse transposes
    rescaled_normal_matrices: np.ndarray  # times the factor of OpenGL's RESCALE_NORMAL
    handedness: np.ndarray  # the determinant's sign: -1 for a mirror image, and 0 if flattened
    centers: np.ndarray  # (n, 3), of the bounding spheres
    radii: np.ndarray
    reaches: np.ndarray  # the radii with any stray points

    def take(self, rows: np.ndarray) -> "Placements":
        return Placements(*(column.take(rows, axis=0) for column in self))

    def matrix(self, row: int) -> glm.dmat4:
        return glm.dmat4(*self.matrices[row].flat)


def placements_of(objects: Sequence[Object]) -> Placements:
    matrices = [model_matrix(item) for item in objects]
    spheres = [bounding_sphere(item, matrix) for item, matrix in zip(objects, matrices, strict=True)]
    meshes = [_shift_and_spread(item.mesh) for item in objects]
    columns = _stacked([matrix * mesh[0] for matrix, mesh in zip(matrices, meshes, strict=True)], 4, 4)
    axes = columns[:, :3, :3]
    cofactors = np.cross(axes[:, [1, 2, 0]], axes[:, [2, 0, 1]])
    determinants = (axes[:, 0] * cofactors[:, 0]).sum(axis=1)
    normal_matrices = _divided(
        cofactors, determinants
    )  # a flattened object has no inverse, but still a normal
    rescaled = _divided(normal_matrices, np.linalg.norm(normal_matrices[:, 2], axis=1))
    centers, radii = (
        _stacked([center for center, _ in spheres], 3),
        np.array([radius for _, radius in spheres]),
    )
    reaches = radii * [spread for _, spread in meshes]
    return Placements(columns, normal_matrices, rescaled, np.sign(determinants), centers, radii, reaches)


@cached_while_alive
def _shift_and_spread(mesh: Mesh) -> tuple[glm.dmat4, float]:
    """From the drawn positions to the mesh's own, and how many radii its stray points reach."""
    whole, framed = mesh.radius, mesh.framed_volume.radius
    spread = 1 if framed == whole else min(2 * whole / framed, _FARTHEST_STRAY)
    return glm.translate(glm.dmat4(), glm.dvec3(*mesh.origin)), spread


def _stacked(values: list[glm.dmat4] | list[glm.dvec3], *shape: int) -> np.ndarray:
    return np.frombuffer(bytearray().join([value.to_bytes() for value in values])).reshape(-1, *shape)


def _divided(matrices: np.ndarray, divisors: np.ndarray) -> np.ndarray:
    return matrices / np.where(divisors == 0, 1, divisors)[:, None, None]
