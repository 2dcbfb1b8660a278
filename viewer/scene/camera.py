"""The camera, and its view and projection matrices."""

import copy
import math
from dataclasses import dataclass

from pyglm import glm

from viewer.errors import ViewerError
from viewer.scene.schema.fields import Schema, VectorField, check_nonzero, choice, setting
from viewer.scene.schema.setting import Kind

# An automatic near plane is at least this fraction of the far plane's distance, to preserve depth precision.
_MIN_NEAR_TO_FAR = 1e-3


@dataclass
class Camera(Schema):
    """A look-at camera, with a perspective or an orthographic projection.

    A `Scene` that is given no camera frames its objects, and `Scene.frame` does so again. A scene file may
    also leave out `eye` to frame the objects, or `target` to look at their centre.

    Raises:
        ViewerError: If a value is illegal, on construction or on assignment.
    """

    eye: VectorField = setting(
        Kind.VECTOR,
        (0.0, 0.0, 4.0),
        "Camera position, in world space. If a scene file leaves it out, the objects are framed.",
    )
    target: VectorField = setting(
        Kind.VECTOR,
        (0.0, 0.0, 0.0),
        "Look-at point, in world space. If a scene file leaves it out, it is the objects' centre.",
    )
    up: VectorField = setting(
        Kind.VECTOR,
        (0.0, 1.0, 0.0),
        "Up vector: the world direction that points up in the picture. If a scene file leaves it out, it "
        "is the scene's up axis.",
        rule=check_nonzero,
    )
    fov: float = setting(
        Kind.NUMBER,
        40.0,
        "Field of view, in degrees. It is vertical unless `fov_side` says otherwise.",
        low=0.01,
        high=179,
        slider=(5, 120),
    )
    fov_side: str = choice(
        "vertical shorter",
        "Side of the picture that the field of view spans: the vertical one, or the shorter one. Framing "
        "the objects sets it to `shorter`.",
    )
    projection: str = choice(
        "perspective orthographic",
        "Projection type. Both types show the same width at the target's distance.",
    )
    near: float | None = setting(
        Kind.NUMBER,
        None,
        "Near clipping plane, as a distance from the eye. If left out, it fits the objects.",
    )
    far: float | None = setting(
        Kind.NUMBER, None, "Far clipping plane, as a distance from the eye. If left out, it fits the objects."
    )
    cut: float | None = setting(
        Kind.NUMBER,
        None,
        "Cutaway distance: puts the near plane this far in front of the objects' centre, from any side. "
        "It is ignored if `near` is set.",
    )


def orbited_camera(camera: Camera, angle: float) -> Camera:
    """Return a copy of the camera, orbited about its target by `angle` radians, anticlockwise from above."""
    moved, target = copy.copy(camera), glm.dvec3(*camera.target)
    moved.eye = tuple(target + glm.rotate(glm.dvec3(*camera.eye) - target, angle, glm.dvec3(*camera.up)))
    return moved


def target_distance(camera: Camera) -> float:
    return math.dist(camera.eye, camera.target)


def view_matrix(camera: Camera) -> glm.dmat4:
    """Return the view matrix, from world space to eye space. Raise `ViewerError` if `eye` equals `target`."""
    eye, target, up = glm.dvec3(*camera.eye), glm.dvec3(*camera.target), glm.dvec3(*camera.up)
    if not target_distance(camera):
        raise ViewerError("camera: the eye and the target are the same point")
    forward = glm.normalize(target - eye)
    if glm.length(glm.cross(forward, glm.normalize(up))) < 1e-9:  # looking straight up or down
        up = glm.dvec3(0, 0, math.copysign(1, forward.y)) if abs(forward.y) > 0.5 else glm.dvec3(0, 1, 0)
    return glm.lookAt(eye, target, up)


def frustum_half_size(camera: Camera, aspect: float) -> tuple[float, float]:
    """Return the frustum's half-width and half-height at a distance of 1. `aspect` is width over height."""
    height = math.tan(math.radians(camera.fov) / 2)
    if camera.fov_side == "shorter":
        height /= min(aspect, 1)
    return height * aspect, height


def clip_range(camera: Camera, nearest: float, farthest: float) -> tuple[float, float]:
    """Return the (near, far) clipping distances.

    A plane that the camera does not set is fitted around the geometry, which lies between the eye-space
    depths `nearest` and `farthest`. Raise `ViewerError` if the camera's own planes are illegal.
    """
    # The second term keeps a margin around flat geometry.
    margin = 0.01 * (farthest - nearest) + 1e-4 * abs(farthest) or 1.0
    near, far = camera.near, camera.far
    is_perspective = camera.projection == "perspective"
    near_limit = 0 if is_perspective else -math.inf
    if far is None:
        far = farthest + margin
        floor = near_limit if near is None else near
        if far <= floor:
            far = floor + target_distance(camera)  # nothing is in view, so any range will do
    if near is None:
        near = nearest - margin if camera.cut is None else (nearest + farthest) / 2 - camera.cut
        near = min(near, far - margin)
        if is_perspective:  # the cap on `far` stops distant geometry from pushing `near` past the target
            near = max(near, _MIN_NEAR_TO_FAR * min(far, 10 * target_distance(camera)))
    if not near_limit < near < far:
        rule = "0 < near < far" if is_perspective else "near < far"
        raise ViewerError(f"camera: expected {rule}, got near = {near:g} and far = {far:g}")
    return near, far


def projection_matrix(camera: Camera, aspect: float, near: float, far: float) -> glm.dmat4:
    """Return the projection matrix, from eye space to clip space.

    It is built by hand because pyglm's constructors round to float32.
    """
    width, height = frustum_half_size(camera, aspect)
    if camera.projection == "perspective":
        return perspective_matrix(width, height, near, far)
    matrix, distance = glm.dmat4(0), target_distance(camera)
    matrix[0, 0], matrix[1, 1], matrix[3, 3] = 1 / (width * distance), 1 / (height * distance), 1
    matrix[2, 2], matrix[3, 2] = 2 / (near - far), (far + near) / (near - far)
    return matrix


def perspective_matrix(half_width: float, half_height: float, near: float, far: float) -> glm.dmat4:
    """Return a float64 perspective matrix, given the frustum's half-size at a distance of 1."""
    matrix = glm.dmat4(0)
    matrix[0, 0], matrix[1, 1], matrix[2, 3] = 1 / half_width, 1 / half_height, -1
    matrix[2, 2], matrix[3, 2] = (far + near) / (near - far), 2 * far * near / (near - far)
    return matrix
