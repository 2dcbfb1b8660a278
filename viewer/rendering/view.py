"""Where the objects stand, and how the camera sees them. In float64, until a matrix goes to the GPU."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pyglm import glm

from viewer.caching import cached_while_alive
from viewer.mesh.mesh import Mesh
from viewer.rendering.layout import Rect, Size
from viewer.scene.camera import clip_range, projection_matrix, view_matrix
from viewer.scene.framing import UP_AXES, bounding_sphere
from viewer.scene.object import Object, model_matrix
from viewer.scene.scene import Scene

Point = tuple[float, float]  # in a picture, in pixels

_FARTHEST_STRAY = 1000  # radii; to draw those beyond would leave the bulk too few steps of depth
_DEPTH_STEPS = 1 << 24


class Placements(NamedTuple):
    """Objects in the world, with a row for each. Matrices are indexed [object, column, row], as in OpenGL."""

    matrices: np.ndarray  # (n, 4, 4), from `Mesh.drawn_positions` to the world
    normal_matrices: np.ndarray  # (n, 3, 3): the inverse transposes
    rescaled_normal_matrices: np.ndarray  # times the factor of OpenGL's RESCALE_NORMAL
    handedness: np.ndarray  # the determinant's sign: -1 for a mirror image, and 0 if flattened
    centers: np.ndarray  # (n, 3), of the bounding spheres
    radii: np.ndarray
    reaches: np.ndarray  # the radii with any stray points

    def take(self, rows: np.ndarray) -> "Placements":
        return Placements(*(column.take(rows, axis=0) for column in self))

    def updated(self, objects: Sequence[Object], edited: list[int]) -> "Placements":
        """Return those of the objects, of which only the edited ones have new rows."""
        columns = [np.resize(column, (len(objects), *column.shape[1:])) for column in self]
        for column, rows in zip(columns, placements_of([objects[index] for index in edited]), strict=True):
            column[edited] = rows
        return Placements(*columns)

    def matrix(self, row: int) -> glm.dmat4:
        return glm.dmat4(*self.matrices[row].flat)

    def depths(self, view_matrix: glm.dmat4) -> np.ndarray:
        """How far each centre lies in front of the eye."""
        *axis, offset = glm.row(view_matrix, 2)
        return -(self.centers @ axis + offset)


@dataclass(frozen=True)
class View:
    """A camera, settled for one picture."""

    matrix: glm.dmat4  # from the world to eye space
    projection: glm.dmat4
    size: Size
    near: float
    is_perspective: bool

    def pixels_per_unit(self, depth: float) -> float:
        return (
            self.projection[1, 1] * self.size[1] / 2 / (max(depth, self.near) if self.is_perspective else 1)
        )

    def depth_steps_per_unit(self, depth: float) -> float:
        slope = (
            self.projection[3, 2] / max(depth, self.near) ** 2
            if self.is_perspective
            else self.projection[2, 2]
        )
        return abs(slope) * _DEPTH_STEPS / 2


def view_of(scene: Scene, size: Size, placements: Placements | None = None) -> View:
    """The clip planes enclose the visible objects, whose `placements` are computed unless given."""
    camera = scene.camera
    placements = placements or placements_of([item for item in scene.objects if item.visible])
    matrix = view_matrix(camera)
    depths = placements.depths(matrix)
    nearest = float((depths - placements.reaches).min(initial=math.inf))
    farthest = float((depths + placements.reaches).max(initial=-math.inf))
    near, far = clip_range(camera, nearest, farthest) if nearest <= farthest else clip_range(camera, 0, 0)
    projection = projection_matrix(camera, size[0] / size[1], near, far)
    return View(matrix, projection, size, near, camera.projection == "perspective")


def projected(point: glm.dvec3, rect: Rect, view: View) -> Point | None:
    """None behind the eye."""
    clip = glm.dvec4(view.projection * glm.dvec4(point.x, point.y, point.z, 1))
    if clip.w <= 0:
        return None
    return rect.x + rect.width * (1 + clip.x / clip.w) / 2, rect.y + rect.height * (1 - clip.y / clip.w) / 2


def environment_axes(scene: Scene) -> glm.dmat3:
    """From the world's directions to the environment's, in which y is up."""
    degrees = 0 if scene.environment is None else scene.environment.rotation
    turn = glm.dmat3(glm.rotate(glm.dmat4(), math.radians(-degrees), glm.dvec3(0, 1, 0)))
    return turn * glm.transpose(UP_AXES[scene.up])


def placements_of(objects: Sequence[Object]) -> Placements:
    rows = np.frombuffer(bytearray().join(map(_packed_placement, objects))).reshape(-1, 21)
    matrices, centers, (radii, reaches) = rows[:, :16].reshape(-1, 4, 4), rows[:, 16:19], rows[:, 19:].T
    axes = matrices[:, :3, :3]
    cofactors = np.cross(axes[:, [1, 2, 0]], axes[:, [2, 0, 1]])
    determinants = (axes[:, 0] * cofactors[:, 0]).sum(axis=1)
    normal = _divided(cofactors, determinants)  # a flattened object has no inverse, but still a normal
    rescaled = _divided(normal, np.linalg.norm(normal[:, 2], axis=1))
    return Placements(matrices, normal, rescaled, np.sign(determinants), centers, radii, reaches)


def _packed_placement(item: Object) -> bytes:
    """Its matrix, and its bounding sphere's centre, radius and reach."""
    matrix, (shift, spread) = model_matrix(item), _shift_and_spread(item.mesh)
    center, radius = bounding_sphere(item, matrix)
    return (matrix * shift).to_bytes() + center.to_bytes() + glm.dvec2(radius, spread * radius).to_bytes()


@cached_while_alive
def _shift_and_spread(mesh: Mesh) -> tuple[glm.dmat4, float]:
    """From the drawn positions to the mesh's own, and how many radii its stray points reach."""
    whole, framed = mesh.radius, mesh.framed_volume.radius
    spread = 1 if framed == whole else min(2 * whole / framed, _FARTHEST_STRAY)
    return glm.translate(glm.dmat4(), glm.dvec3(*mesh.origin)), spread


def _divided(matrices: np.ndarray, divisors: np.ndarray) -> np.ndarray:
    return matrices / np.where(divisors == 0, 1, divisors)[:, None, None]
