"""From a pane's pixels to eye space."""

import numpy as np
from pyglm import glm

from viewer.rendering.layout import Rect
from viewer.rendering.view import Point, View


def ray_through(pixel: Point, rect: Rect, view: View) -> np.ndarray:
    """[origin, unit direction]."""
    x = (2 * (pixel[0] - rect.x) / rect.width - 1) / view.projection[0, 0]
    y = (1 - 2 * (pixel[1] - rect.y) / rect.height) / view.projection[1, 1]
    if view.is_perspective:
        return np.array([(0, 0, 0), glm.normalize(glm.dvec3(x, y, -1))], float)
    return np.array([(x, y, 0), (0, 0, -1)], float)


def at_depth(ray: np.ndarray, z: float) -> glm.dvec3:
    origin, direction = ray
    return glm.dvec3(*(origin + direction * (z - origin[2]) / direction[2]))
