"""The objects' model matrices and bounding spheres, and the camera's view and projection matrices.

Everything is computed in float64, and rounded to float32 only when a matrix goes to the GPU.
"""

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

Point = tuple[float, float]  # (x, y) in pixels, from the top left corner of the picture

# A point cloud's outliers beyond this many bounding radii may be clipped, to preserve depth precision.
_MAX_OUTLIER_RADII = 1000
_PROGRAM_REACH = 3  # bounding radii; the clipping planes leave a vertex shader room to move the mesh this far
_DEPTH_STEPS = 1 << 24  # of a 24-bit depth buffer


class Transforms(NamedTuple):
    """The world transforms and bounding spheres of n objects, as arrays with a row for each.

    Matrices are column-major as in OpenGL, and so are indexed [object, column, row].
    """

    matrices: np.ndarray  # (n, 4, 4): model matrices, from `Mesh.drawn_positions` to world space
    normal_matrices: np.ndarray  # (n, 3, 3): the inverse transposes
    rescaled_normal_matrices: np.ndarray  # the normal matrices times the factor of GL_RESCALE_NORMAL
    handedness: np.ndarray  # the determinant's sign: -1 if the transform mirrors, and 0 if it is singular
    centers: np.ndarray  # (n, 3): the bounding spheres' centres, in world space
    radii: np.ndarray
    outer_radii: np.ndarray  # radii that also enclose a point cloud's outliers, or what a program moves

    def take(self, rows: np.ndarray) -> "Transforms":
        """Return the given rows of every array."""
        return Transforms(*(array.take(rows, axis=0) for array in self))

    def updated(self, objects: Sequence[Object], edited: list[int]) -> "Transforms":
        """Return a copy with a row for each of `objects`, recomputing only the rows in `edited`.

        `edited` must include every object that is new or has changed its index.
        """
        arrays = [np.resize(array, (len(objects), *array.shape[1:])) for array in self]
        for array, rows in zip(arrays, object_transforms([objects[index] for index in edited]), strict=True):
            array[edited] = rows
        return Transforms(*arrays)

    def matrix(self, row: int) -> glm.dmat4:
        """Return one row's model matrix."""
        return glm.dmat4(*self.matrices[row].flat)

    def depths(self, view_matrix: glm.dmat4) -> np.ndarray:
        """Return the distance of each bounding sphere's centre in front of the eye, along the view axis."""
        *axis, offset = glm.row(view_matrix, 2)
        return -(self.centers @ axis + offset)


@dataclass(frozen=True)
class View:
    """A camera's matrices, for a viewport of one size."""

    matrix: glm.dmat4  # the view matrix, from world space to eye space
    projection: glm.dmat4
    size: Size
    near: float  # the distance of the near plane
    far: float
    is_perspective: bool

    def pixels_per_unit(self, depth: float) -> float:
        """Return how many pixels a unit of length covers on screen, at a depth in front of the eye."""
        w = max(depth, self.near) if self.is_perspective else 1
        return self.projection[1, 1] * self.size[1] / 2 / w

    def depth_steps_per_unit(self, depth: float) -> float:
        """Return how many depth buffer values a unit of depth spans, at a depth in front of the eye."""
        if self.is_perspective:
            ndc_per_unit = self.projection[3, 2] / max(depth, self.near) ** 2
        else:
            ndc_per_unit = self.projection[2, 2]
        return abs(ndc_per_unit) * _DEPTH_STEPS / 2


def camera_view(scene: Scene, size: Size, transforms: Transforms | None = None) -> View:
    """Return the view of a scene's camera, with near and far planes that enclose the visible objects.

    `transforms` are those of the visible objects, and are computed unless given.
    """
    camera = scene.camera
    transforms = transforms or object_transforms([item for item in scene.objects if item.visible])
    matrix = view_matrix(camera)
    depths = transforms.depths(matrix)
    nearest = float((depths - transforms.outer_radii).min(initial=math.inf))
    farthest = float((depths + transforms.outer_radii).max(initial=-math.inf))
    has_objects = nearest <= farthest
    near, far = clip_range(camera, nearest, farthest) if has_objects else clip_range(camera, 0, 0)
    projection = projection_matrix(camera, size[0] / size[1], near, far)
    return View(matrix, projection, size, near, far, camera.projection == "perspective")


def project_to_pixel(point: glm.dvec3, rect: Rect, view: View) -> Point | None:
    """Project a point in eye space to a pixel of the viewport `rect`. Return None if it is behind the eye."""
    clip = glm.dvec4(view.projection * glm.dvec4(point.x, point.y, point.z, 1))
    if clip.w <= 0:
        return None
    return rect.x + rect.width * (1 + clip.x / clip.w) / 2, rect.y + rect.height * (1 - clip.y / clip.w) / 2


def environment_axes(scene: Scene) -> glm.dmat3:
    """Return the rotation from world space to environment space, in which y is up."""
    degrees = 0 if scene.environment is None else scene.environment.rotation
    rotation = glm.dmat3(glm.rotate(glm.dmat4(), math.radians(-degrees), glm.dvec3(0, 1, 0)))
    return rotation * glm.transpose(UP_AXES[scene.up])


def object_transforms(objects: Sequence[Object]) -> Transforms:
    """Compute the model matrices, normal matrices and bounding spheres of objects."""
    # Each row is the 21 numbers of `_pack_transform`.
    rows = np.frombuffer(bytearray().join(map(_pack_transform, objects))).reshape(-1, 21)
    matrices, centers, (radii, outer_radii) = rows[:, :16].reshape(-1, 4, 4), rows[:, 16:19], rows[:, 19:].T
    axes = matrices[:, :3, :3]
    cofactors = np.cross(axes[:, [1, 2, 0]], axes[:, [2, 0, 1]])
    determinants = (axes[:, 0] * cofactors[:, 0]).sum(axis=1)
    # A singular matrix has no inverse, but its cofactors still give a normal.
    normal = _divide_unless_zero(cofactors, determinants)
    rescaled = _divide_unless_zero(normal, np.linalg.norm(normal[:, 2], axis=1))
    return Transforms(matrices, normal, rescaled, np.sign(determinants), centers, radii, outer_radii)


def _pack_transform(item: Object) -> bytes:
    """Return 21 float64s: the model matrix, and the bounding sphere's centre, radius and outer radius."""
    matrix, (to_mesh, outlier_scale) = model_matrix(item), _origin_and_outlier_scale(item.mesh)
    center, radius = bounding_sphere(item, matrix)
    radii = glm.dvec2(radius, max(outlier_scale, _PROGRAM_REACH if item.program else 1) * radius)
    return (matrix * to_mesh).to_bytes() + center.to_bytes() + radii.to_bytes()


@cached_while_alive
def _origin_and_outlier_scale(mesh: Mesh) -> tuple[glm.dmat4, float]:
    """Return the translation from `drawn_positions` to `positions`, and the mesh's outlier scale.

    That is the factor by which the bounding sphere must grow to enclose a point cloud's outliers, or else 1.
    """
    full_radius, framed_radius = mesh.radius, mesh.bounds_without_outliers.radius
    has_outliers = framed_radius != full_radius
    outlier_scale = min(2 * full_radius / framed_radius, _MAX_OUTLIER_RADII) if has_outliers else 1
    return glm.translate(glm.dmat4(), glm.dvec3(*mesh.origin)), outlier_scale


def _divide_unless_zero(matrices: np.ndarray, divisors: np.ndarray) -> np.ndarray:
    """Divide each matrix by its divisor, and leave it unchanged where that is 0."""
    return matrices / np.where(divisors == 0, 1, divisors)[:, None, None]
