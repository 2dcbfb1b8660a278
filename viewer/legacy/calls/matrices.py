"""The matrix stacks, and the matrices of OpenGL and GLU."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from pyglm import glm

from viewer.errors import ViewerError
from viewer.legacy.arguments import numbers
from viewer.legacy.calls.table import calls, without_arguments
from viewer.legacy.machine import Machine

calls("glLoadIdentity")(without_arguments(Machine.load_matrix, glm.mat4()))
calls("glPushMatrix")(without_arguments(Machine.push_matrix))
calls("glPopMatrix")(without_arguments(Machine.pop_matrix))
calls("glLoadMatrix{f d}")(lambda suffix, m: (Machine.load_matrix, _matrix(m)))
calls("glMultMatrix{f d}")(lambda suffix, m: (Machine.multiply_matrix, _matrix(m)))


def _matrix(given: Any) -> glm.mat4:
    """16 numbers, or 4 columns."""
    columns = given.to_list() if isinstance(given, glm.mat4 | glm.dmat4) else given
    return glm.mat4(*numbers(np.ravel(columns).tolist(), 16))


def _transform(family: str, count: int, matrix_of: Callable[..., glm.mat4]) -> None:
    calls(family)(lambda suffix, *given: (Machine.multiply_matrix, matrix_of(*numbers(given, count))))


def _rotation(angle: float, *axis: float) -> glm.mat4:
    if not any(axis):
        return glm.mat4()
    return glm.rotate(math.radians(angle), glm.vec3(glm.normalize(glm.dvec3(axis))))


def _box(*planes: float) -> tuple[float, ...]:
    if any(low == high for low, high in zip(planes[::2], planes[1::2], strict=True)):
        raise ViewerError(f"opposite planes must differ, got {planes}")
    return planes


def _frustum(*planes: float) -> glm.mat4:
    if min(planes[4:]) <= 0:
        raise ViewerError(f"near and far must be over 0, got {planes[4]:g} and {planes[5]:g}")
    return glm.frustum(*_box(*planes))


def _perspective(fovy: float, aspect: float, near: float, far: float) -> glm.mat4:
    if not fovy % 360 or not aspect or near == far:
        raise ViewerError("fovy and aspect must not be 0, and near and far must differ")
    return glm.scale(glm.vec3(1 / aspect, 1, 1)) * glm.perspective(math.radians(fovy), 1, near, far)


def _look_at(*given: float) -> glm.mat4:
    eye, center, up = (glm.dvec3(given[at : at + 3]) for at in (0, 3, 6))
    if not glm.length(glm.cross(center - eye, up)):
        raise ViewerError("the eye must differ from the centre, and up must not lie along the line of sight")
    return glm.mat4(glm.lookAt(eye, center, up))


_transform("glTranslate{f d}", 3, lambda *offset: glm.translate(glm.vec3(offset)))
_transform("glScale{f d}", 3, lambda *factors: glm.scale(glm.vec3(factors)))
_transform("glRotate{f d}", 4, _rotation)
_transform("glFrustum", 6, _frustum)
_transform("glOrtho", 6, lambda *planes: glm.ortho(*_box(*planes)))
_transform("gluOrtho2D", 4, lambda *planes: glm.ortho(*_box(*planes), -1, 1))
_transform("gluPerspective", 4, _perspective)
_transform("gluLookAt", 9, _look_at)
