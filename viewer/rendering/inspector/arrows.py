"""Where the arrows n, l, v, h and r lie in a pane, for whatever draws them."""

import math
from typing import NamedTuple

from pyglm import glm

from viewer.rendering.layout import Rect
from viewer.rendering.view import Point, View, projected

COLORS = {
    "n": (0.35, 0.8, 1.0),
    "l": (1.0, 0.85, 0.25),
    "v": (1.0, 1.0, 1.0),
    "h": (0.45, 0.95, 0.5),
    "r": (1.0, 0.5, 0.85),
}
_DISC, _DISC_POINTS = 0.25, 32  # the tangent plane's radius, in lengths


class Anchor(NamedTuple):
    """A point in eye space. All of its arrows have one length in space, so they are foreshortened."""

    origin: glm.dvec3
    rect: Rect
    view: View
    length: float  # pixels, across the line of sight

    def tip(self, direction: glm.dvec3) -> Point:
        """An arrow that ends behind the eye has no length."""
        end = self.origin + direction * self.length / self.view.pixels_per_unit(-self.origin.z)
        return projected(end, self.rect, self.view) or projected(self.origin, self.rect, self.view) or (0, 0)

    def disc(self, normal: glm.dvec3) -> list[Point]:
        """The rim of a piece of the tangent plane."""
        across = glm.cross(normal, glm.dvec3(1, 0, 0) if abs(normal.x) < 0.7 else glm.dvec3(0, 1, 0))
        spoke = _DISC * glm.normalize(across)
        return [self.tip(glm.rotate(spoke, math.tau * i / _DISC_POINTS, normal)) for i in range(_DISC_POINTS)]

    @staticmethod
    def strength(direction: glm.dvec3, normal: glm.dvec3) -> float:
        """One that points under the surface is faint."""
        return 1 if glm.dot(direction, normal) >= 0 else 0.55
