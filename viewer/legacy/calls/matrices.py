"""The calls on the matrix stacks, with the transforms and projections of OpenGL and GLU.

A projection or a view with degenerate arguments raises `ViewerError`.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from pyglm import glm

from viewer.errors import ViewerError
from viewer.legacy.arguments import parse_numbers
from viewer.legacy.calls.registry import register, without_arguments
from viewer.legacy.machine import Machine

register("glLoadIdentity", "Replace the current matrix with the identity: `glLoadIdentity()`.")(
    without_arguments(Machine.load_matrix, glm.mat4())
)
register("glPushMatrix", "Push a copy of the current matrix onto its stack: `glPushMatrix()`.")(
    without_arguments(Machine.push_matrix)
)
register("glPopMatrix", "Pop the current matrix off its stack: `glPopMatrix()`.")(
    without_arguments(Machine.pop_matrix)
)
register("glLoadMatrix{f d}", "Replace the current matrix with a column-major one: `glLoadMatrix(m)`.")(
    lambda suffix, m: (Machine.load_matrix, _parse_matrix(m))
)
register("glMultMatrix{f d}", "Post-multiply the current matrix by a column-major one: `glMultMatrix(m)`.")(
    lambda suffix, m: (Machine.multiply_matrix, _parse_matrix(m))
)


def _parse_matrix(matrix: Any) -> glm.mat4:
    """Return a float32 matrix from a glm matrix, 16 numbers in column-major order, or 4 columns."""
    columns = matrix.to_list() if isinstance(matrix, glm.mat4 | glm.dmat4) else matrix
    return glm.mat4(*parse_numbers(np.ravel(columns).tolist(), 16))


def _register_transform(family: str, doc: str, count: int, build: Callable[..., glm.mat4]) -> None:
    """Register calls that take `count` numbers, and multiply the current matrix by `build(*numbers)`."""
    register(family, doc)(lambda suffix, *args: (Machine.multiply_matrix, build(*parse_numbers(args, count))))


def _rotation(angle: float, *axis: float) -> glm.mat4:
    """Return the rotation by `angle` degrees about `axis`, or the identity if the axis is zero."""
    if not any(axis):
        return glm.mat4()
    return glm.rotate(math.radians(angle), glm.vec3(glm.normalize(glm.dvec3(axis))))


def _validate_planes(*planes: float) -> tuple[float, ...]:
    """Return the clipping planes (left, right, bottom, top, ...), after checking that each pair differs."""
    if any(low == high for low, high in zip(planes[::2], planes[1::2], strict=True)):
        raise ViewerError(f"opposite clipping planes must differ, got {planes}")
    return planes


def _frustum(*planes: float) -> glm.mat4:
    """Return glFrustum's projection for (left, right, bottom, top, near, far)."""
    if min(planes[4:]) <= 0:
        raise ViewerError(f"near and far must be greater than 0, got {planes[4]:g} and {planes[5]:g}")
    return glm.frustum(*_validate_planes(*planes))


def _perspective(fovy: float, aspect: float, near: float, far: float) -> glm.mat4:
    """Return gluPerspective's projection. `fovy` is in degrees."""
    if fovy % 360 == 0 or aspect == 0 or near == far:
        raise ViewerError("fovy and aspect must not be 0, and near and far must differ")
    return glm.scale(glm.vec3(1 / aspect, 1, 1)) * glm.perspective(math.radians(fovy), 1, near, far)


def _look_at(*components: float) -> glm.mat4:
    """Return gluLookAt's view matrix, from the x, y and z of the eye, the centre and the up vector."""
    eye, center, up = (glm.dvec3(components[start : start + 3]) for start in (0, 3, 6))
    if not glm.length(glm.cross(center - eye, up)):
        raise ViewerError("the eye must differ from the centre, and up must not lie along the line of sight")
    return glm.mat4(glm.lookAt(eye, center, up))


_register_transform(
    "glTranslate{f d}",
    "Multiply the current matrix by a translation: `glTranslate(x, y, z)`.",
    3,
    lambda *offset: glm.translate(glm.vec3(offset)),
)
_register_transform(
    "glScale{f d}",
    "Multiply the current matrix by a scaling: `glScale(x, y, z)`.",
    3,
    lambda *factors: glm.scale(glm.vec3(factors)),
)
_register_transform(
    "glRotate{f d}",
    "Multiply the current matrix by a rotation in degrees about an axis: `glRotate(angle, x, y, z)`.",
    4,
    _rotation,
)
_register_transform(
    "glFrustum",
    "Apply a perspective projection: `glFrustum(left, right, bottom, top, near, far)`.",
    6,
    _frustum,
)
_register_transform(
    "glOrtho",
    "Apply an orthographic projection: `glOrtho(left, right, bottom, top, near, far)`.",
    6,
    lambda *planes: glm.ortho(*_validate_planes(*planes)),
)
_register_transform(
    "gluOrtho2D",
    "Apply an orthographic projection with near = -1 and far = 1: `gluOrtho2D(left, right, bottom, top)`.",
    4,
    lambda *planes: glm.ortho(*_validate_planes(*planes), -1, 1),
)
_register_transform(
    "gluPerspective",
    "Apply a perspective projection, with `fovy` in degrees: `gluPerspective(fovy, aspect, near, far)`.",
    4,
    _perspective,
)
_register_transform(
    "gluLookAt",
    "Apply a view matrix: `gluLookAt(eyeX, eyeY, eyeZ, centerX, centerY, centerZ, upX, upY, upZ)`.",
    9,
    _look_at,
)
