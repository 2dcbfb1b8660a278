"""Camera navigation: orbit, pan, zoom and framing. Each function changes the camera in place."""

import copy
import math

from pyglm import glm

from viewer.rendering.layout import Size
from viewer.scene.camera import Camera, frustum_half_size, target_distance, view_matrix
from viewer.scene.framing import fit_camera_to_objects, scene_bounds
from viewer.scene.object import Object
from viewer.scene.scene import Scene, framed_objects

_POLE_MARGIN = 1e-3  # radians that the eye keeps from the up axis, where the picture would spin
_MIN_DISTANCE, _MAX_DISTANCE = 1e-3, 1e3  # zoom limits, in radii of the objects' bounding sphere


def orbit(camera: Camera, right: float, down: float) -> None:
    """Orbit about the target as on a turntable. The objects appear to turn right and down, in radians."""
    target, up = glm.dvec3(*camera.target), glm.normalize(glm.dvec3(*camera.up))
    offset, right_axis = glm.dvec3(*camera.eye) - target, _camera_axes(camera)[0]
    polar = math.atan2(glm.length(glm.cross(offset, up)), glm.dot(offset, up))
    tilt = min(max(polar - down, _POLE_MARGIN), math.pi - _POLE_MARGIN) - polar
    camera.eye = tuple(target + glm.rotate(glm.rotate(offset, tilt, right_axis), -right, up))


def pan(camera: Camera, right: float, down: float, size: Size) -> None:
    """Pan so that points at the target's depth move `right` and `down` pixels in a viewport of `size`."""
    pixel_size = 2 * frustum_half_size(camera, size[0] / size[1])[1] * target_distance(camera) / size[1]
    axes = _camera_axes(camera)
    shift = pixel_size * (down * axes[1] - right * camera.pixel_aspect * axes[0])
    camera.eye, camera.target = (tuple(glm.dvec3(*point) + shift) for point in (camera.eye, camera.target))


def zoom(scene: Scene, factor: float, slope: glm.dvec2) -> None:
    """Dolly the eye `factor` times nearer along a ray, so that points on the ray stay fixed on screen.

    `slope` is the ray's eye-space x and y per unit of depth. The distance stops at the zoom limits.
    """
    camera, radius = scene.camera, scene_bounds(framed_objects(scene)).radius
    distance, axes = target_distance(camera), _camera_axes(camera)
    # A camera that is already beyond a limit does not jump back to it.
    nearest, farthest = min(distance, _MIN_DISTANCE * radius), max(distance, _MAX_DISTANCE * radius)
    new_distance = min(max(distance / factor, nearest), farthest)
    shift = axes * glm.dvec3((distance - new_distance) * slope, 0)
    _retarget(camera, glm.dvec3(*camera.target) + shift, new_distance)


def set_pivot(camera: Camera, point: glm.dvec3) -> None:
    """Make a world-space point the camera's target, keeping the view direction and the scale at the point."""
    depth = -(view_matrix(camera) * point).z
    keeps_depth = depth > 0 and camera.projection == "perspective"
    _retarget(camera, point, depth if keeps_depth else target_distance(camera))


def frame_objects(camera: Camera, objects: list[Object]) -> None:
    """Move the camera to frame the objects, keeping its view direction. The clip planes become automatic."""
    framed = copy.copy(camera)
    fit_camera_to_objects(framed, objects)
    camera.near = camera.far = None
    _retarget(camera, glm.dvec3(*framed.target), target_distance(framed))


def look_from(scene: Scene, view: str | None) -> None:
    """Frame the scene from a named view, such as "front", or from the default one for None."""
    scene.camera.near = scene.camera.far = None  # the clip planes were chosen for the old eye position
    scene.frame(view)


def _retarget(camera: Camera, target: glm.dvec3, distance: float) -> None:
    """Set the camera's target and its distance from it, keeping the view direction."""
    camera.eye, camera.target = tuple(target + distance * _camera_axes(camera)[2]), tuple(target)


def _camera_axes(camera: Camera) -> glm.dmat3:
    """Return the camera's right, up and backward axes in world space, as the columns of a matrix."""
    return glm.dmat3(glm.transpose(view_matrix(camera)))
