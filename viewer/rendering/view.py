"""Where the objects stand, and how the camera sees them. In float64, until a matrix goes to the GPU."""

import math
from dataclasses import dataclass

from pyglm import glm

from viewer.rendering.layout import Rect, Size
from viewer.scene.camera import clip_range, projection_matrix, view_matrix
from viewer.scene.framing import UP_AXES, bounding_sphere
from viewer.scene.object import Object, model_matrix
from viewer.scene.scene import Scene
from viewer.scene.schema.fields import cached_until_edited

Point = tuple[float, float]  # in a picture, in pixels

_FARTHEST_STRAY = 1000  # radii; to draw those beyond would leave the bulk too few steps of depth
_DEPTH_STEPS = 1 << 24


@dataclass(frozen=True)
class Placement:
    """An object in the world."""

    matrix: glm.dmat4  # from `Mesh.drawn_positions`
    normal_matrix: glm.dmat3  # the inverse transpose
    rescaled_normal_matrix: glm.dmat3  # times the factor of OpenGL's RESCALE_NORMAL
    determinant: float
    center: glm.dvec3
    radius: float
    reach: float  # the radius with any strays


@dataclass(frozen=True)
class View:
    """A camera, settled for one picture."""

    matrix: glm.dmat4  # from the world to eye space
    projection: glm.dmat4
    size: Size
    near: float
    is_perspective: bool

    def depth(self, point: glm.dvec3) -> float:
        """How far a point of the world lies in front of the eye."""
        return -(self.matrix * point).z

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


def view_of(scene: Scene, size: Size) -> View:
    camera = scene.camera
    matrix = view_matrix(camera)
    nearest, farthest = math.inf, -math.inf
    for placement in [placement_of(item) for item in scene.objects if item.visible]:
        depth = -(matrix * placement.center).z
        nearest, farthest = min(nearest, depth - placement.reach), max(farthest, depth + placement.reach)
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


@cached_until_edited
def placement_of(item: Object) -> Placement:
    matrix = model_matrix(item) * glm.translate(glm.dmat4(), glm.dvec3(*item.mesh.origin))
    x, y, z = glm.dmat3(matrix)
    cofactors = glm.dmat3(glm.cross(y, z), glm.cross(z, x), glm.cross(x, y))
    determinant = glm.dot(x, cofactors[0])
    normal_matrix = cofactors / (determinant or 1)  # a flattened object has no inverse, but still a normal
    rescaled = normal_matrix / (glm.length(normal_matrix[2]) or 1)
    (center, radius), whole, framed = bounding_sphere(item), item.mesh.radius, item.mesh.framed_volume.radius
    spread = 1 if framed == whole else min(2 * whole / framed, _FARTHEST_STRAY)
    return Placement(matrix, normal_matrix, rescaled, determinant, center, radius, spread * radius)
