"""How the camera sees the objects. In float64, until a matrix goes to the GPU."""

import math
from dataclasses import dataclass

import numpy as np
from pyglm import glm

from viewer.rendering.layout import Rect, Size
from viewer.rendering.placements import Placements, placements_of
from viewer.scene.camera import clip_range, projection_matrix, view_matrix
from viewer.scene.framing import UP_AXES
from viewer.scene.scene import Scene

Point = tuple[float, float]  # in a picture, in pixels

_DEPTH_STEPS = 1 << 24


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
    camera, placements = (
        scene.camera,
        placements or placements_of([each for each in scene.objects if each.visible]),
    )
    matrix = view_matrix(camera)
    depths = depths_of(placements, matrix)
    nearest = float((depths - placements.reaches).min(initial=math.inf))
    farthest = float((depths + placements.reaches).max(initial=-math.inf))
    near, far = clip_range(camera, nearest, farthest) if nearest <= farthest else clip_range(camera, 0, 0)
    projection = projection_matrix(camera, size[0] / size[1], near, far)
    return View(matrix, projection, size, near, camera.projection == "perspective")


def depths_of(placements: Placements, view_matrix: glm.dmat4) -> np.ndarray:
    """How far each object's centre lies in front of the eye."""
    *axis, offset = glm.row(view_matrix, 2)
    return -(placements.centers @ axis + offset)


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
