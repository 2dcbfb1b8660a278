"""Orbiting, panning and zooming the camera."""

import copy
import math

from pyglm import glm

from viewer.rendering.layout import Size
from viewer.scene.camera import Camera, half_extent, target_distance, view_matrix
from viewer.scene.framing import extent_of, frame
from viewer.scene.object import Object
from viewer.scene.scene import Scene

_POLE = 1e-3  # radians that the eye keeps from the up axis, where the picture would spin
_NEAREST, _FARTHEST = 1e-3, 1e3  # radii of the objects


def orbit(camera: Camera, right: float, down: float) -> None:
    """Turn the objects by these angles in radians, as on a turntable."""
    target, up = glm.dvec3(*camera.target), glm.normalize(glm.dvec3(*camera.up))
    offset, across = glm.dvec3(*camera.eye) - target, _axes(camera)[0]
    polar = math.atan2(glm.length(glm.cross(offset, up)), glm.dot(offset, up))
    tilt = min(max(polar - down, _POLE), math.pi - _POLE) - polar
    camera.eye = tuple(target + glm.rotate(glm.rotate(offset, tilt, across), -right, up))


def pan(camera: Camera, right: float, down: float, size: Size) -> None:
    """Slide what is at the target's depth by so many pixels of a picture of this size."""
    pixel = 2 * half_extent(camera, size[0] / size[1])[1] * target_distance(camera) / size[1]
    axes = _axes(camera)
    shift = pixel * (down * axes[1] - right * axes[0])
    camera.eye, camera.target = (tuple(glm.dvec3(*each) + shift) for each in (camera.eye, camera.target))


def zoom(scene: Scene, factor: float, toward: glm.dvec2) -> None:
    """Bring the eye `factor` times nearer along a ray, whose points so keep their place in the picture.

    `toward` is that ray's right and up for each unit of depth.
    """
    camera, radius = scene.camera, extent_of(scene.objects).radius
    distance, axes = target_distance(camera), _axes(camera)
    wanted = min(max(distance / factor, min(distance, _NEAREST * radius)), max(distance, _FARTHEST * radius))
    _move(camera, glm.dvec3(*camera.target) + axes * glm.dvec3((distance - wanted) * toward, 0), wanted)


def pivot(camera: Camera, point: glm.dvec3) -> None:
    """Make it the target, at the size that it has now."""
    depth = -(view_matrix(camera) * point).z
    _move(
        camera, point, depth if depth > 0 and camera.projection == "perspective" else target_distance(camera)
    )


def take_in(camera: Camera, objects: list[Object]) -> None:
    """Frame them from the side that they are seen from now."""
    framed = copy.copy(camera)
    frame(framed, objects)
    camera.near = camera.far = None
    _move(camera, glm.dvec3(*framed.target), target_distance(framed))


def look_from(scene: Scene, view: str | None) -> None:
    scene.camera.near = scene.camera.far = None  # they were chosen for another eye
    scene.frame(view)


def _move(camera: Camera, target: glm.dvec3, distance: float) -> None:
    camera.eye, camera.target = tuple(target + distance * _axes(camera)[2]), tuple(target)


def _axes(camera: Camera) -> glm.dmat3:
    """The picture's right, up and backward, in the world."""
    return glm.dmat3(glm.transpose(view_matrix(camera)))
