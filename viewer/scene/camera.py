"""The camera, and its view and projection matrices."""

import copy
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from pyglm import glm

from viewer.errors import ViewerError
from viewer.scene.schema.fields import Schema, VectorField, check_nonzero, choice, setting
from viewer.scene.schema.setting import Kind, require_number

# An automatic near plane is at least this fraction of the far plane's distance, to preserve depth precision.
_MIN_NEAR_TO_FAR = 1e-3
_ROTATION_TOLERANCE = 2e-3  # passes a rotation matrix that was written with three decimals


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
    shift: VectorField = setting(
        Kind.VECTOR,
        (0.0, 0.0),
        "Lens shift: how far the principal point lies to the right of the picture's centre and above it, as "
        "fractions of the width and the height.",
        size=2,
    )
    pixel_aspect: float = setting(
        Kind.NUMBER,
        1.0,
        "Pixel aspect ratio: a pixel's width over its height, which is fy / fx for a calibrated camera.",
        low=0.001,
        high=1000,
        slider=(0.5, 2),
    )
    skew: float = setting(
        Kind.NUMBER, 0.0, "Skew of a calibrated camera's pixel axes: K[0][1] / fx.", low=-10, high=10
    )

    @classmethod
    def from_opencv(cls, K: ArrayLike, world_to_camera: ArrayLike, size: tuple[int, int]) -> "Camera":
        """Build a pinhole camera from OpenCV's intrinsics and pose. Lens distortion is not modelled.

        Args:
            K: The 3 x 3 camera matrix, in pixels. The centre of the top left pixel is (0, 0).
            world_to_camera: The 4 x 4 or 3 x 4 pose [R | t], into a space with x right, y down and z ahead.
            size: The (width, height) of the image that `K` describes. Render at this size, or a multiple.

        Returns:
            A camera whose target is as far ahead as the world's origin is away, and at least 1.

        Raises:
            ViewerError: `K` is no camera matrix, the pose is not rigid, or `size` is invalid.
        """
        intrinsics = _checked_matrix("K", K, 3)
        (fx, skew, cx), (_, fy, cy) = intrinsics[:2]
        if len(intrinsics) != 3 or min(fx, fy) <= 0 or intrinsics[1, 0]:
            raise ViewerError("K: expected [[fx, s, cx], [0, fy, cy], [0, 0, 1]], with fx and fy above 0")
        pose = _checked_matrix("world_to_camera", world_to_camera, 4)
        rotation, translation = pose[:3, :3], pose[:3, 3]
        if (
            np.abs(rotation @ rotation.T - np.eye(3)).max() > _ROTATION_TOLERANCE
            or np.linalg.det(rotation) < 0
        ):
            raise ViewerError("world_to_camera: its upper left 3 x 3 is no rotation: it scales or mirrors")
        if np.shape(size) != (2,):
            raise ViewerError(f"size: expected (width, height), got {size!r:.60}")
        width, height = (require_number("size", side, 1, math.inf) for side in size)
        eye, (_, down, ahead) = np.linalg.solve(rotation, -translation), rotation
        return cls(
            eye=eye,
            target=eye + max(math.hypot(*eye), 1) * ahead,
            up=0 - down,
            fov=math.degrees(2 * math.atan(height / 2 / fy)),
            shift=((cx + 0.5) / width - 0.5, 0.5 - (cy + 0.5) / height),
            pixel_aspect=fy / fx,
            skew=skew / fx,
        )


def _checked_matrix(name: str, value: ArrayLike, size: int) -> np.ndarray:
    """Return a finite affine matrix of `size` columns as an array. Its last row may be left out."""
    try:
        matrix = np.array(value, float)
    except (TypeError, ValueError):
        matrix = np.zeros(0)
    if matrix.shape not in ((size, size), (size - 1, size)) or not np.isfinite(matrix).all():
        raise ViewerError(f"{name}: expected a {size} x {size} matrix of finite numbers, got {value!r:.60}")
    if not np.allclose(matrix[size - 1 :], np.eye(size)[-1], atol=1e-5):
        raise ViewerError(f"{name}: the last row is {matrix[-1].tolist()}; is the matrix transposed?")
    return matrix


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
    return height * aspect * camera.pixel_aspect, height


def image_plane(camera: Camera, aspect: float) -> glm.dmat3:
    """Return the matrix from a pixel's (x, y, 1), in normalised device coordinates, to its view ray.

    The ray is in eye space, and reaches to a depth of 1.
    """
    width, height = frustum_half_size(camera, aspect)
    right, up = glm.dvec3(width, 0, 0), glm.dvec3(camera.skew * height, height, 0)
    return glm.dmat3(right, up, glm.dvec3(0, 0, -1) - 2 * (camera.shift[0] * right + camera.shift[1] * up))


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
        matrix = perspective_matrix(width, height, near, far)
    else:
        matrix, distance = glm.dmat4(0), target_distance(camera)
        matrix[0, 0], matrix[1, 1], matrix[3, 3] = 1 / (width * distance), 1 / (height * distance), 1
        matrix[2, 2], matrix[3, 2] = 2 / (near - far), (far + near) / (near - far)
    matrix[1, 0] -= camera.skew * matrix[0, 0]
    return glm.translate(glm.dmat4(), 2 * glm.dvec3(*camera.shift, 0)) * matrix


def perspective_matrix(half_width: float, half_height: float, near: float, far: float) -> glm.dmat4:
    """Return a float64 perspective matrix, given the frustum's half-size at a distance of 1."""
    matrix = glm.dmat4(0)
    matrix[0, 0], matrix[1, 1], matrix[2, 3] = 1 / half_width, 1 / half_height, -1
    matrix[2, 2], matrix[3, 2] = (far + near) / (near - far), 2 * far * near / (near - far)
    return matrix
