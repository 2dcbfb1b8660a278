"""Screen positions of the arrows that show the shading vectors n, l, v, h and r at a surface point.

These are the normal, the directions to the light and to the viewer, the half vector, and the reflection of l.
The window and the `vectors` plot both draw their arrows from these.
"""

import math
from typing import NamedTuple

from pyglm import glm

from viewer.rendering.layout import Rect
from viewer.rendering.view import Point, View, project_to_pixel

COLORS = {
    "n": (0.35, 0.8, 1.0),
    "l": (1.0, 0.85, 0.25),
    "v": (1.0, 1.0, 1.0),
    "h": (0.45, 0.95, 0.5),
    "r": (1.0, 0.5, 0.85),
}
_DISC_RADIUS = 0.25  # of the disc that shows the tangent plane, in arrow lengths
_DISC_POINTS = 32


class Anchor(NamedTuple):
    """The surface point at which the arrows start, with the pane and the view that show it.

    All the arrows have the same length in eye space, so on screen they are foreshortened.
    """

    origin: glm.dvec3  # in eye space
    rect: Rect
    view: View
    length: float  # in pixels, of an arrow perpendicular to the line of sight

    def tip(self, direction: glm.dvec3) -> Point:
        """Return the pixel at which an arrow along an eye-space unit `direction` ends.

        If the tip is behind the eye, return the origin's pixel, or (0, 0) if the origin is behind it too.
        """
        end = self.origin + direction * self.length / self.view.pixels_per_unit(-self.origin.z)
        return (
            project_to_pixel(end, self.rect, self.view)
            or project_to_pixel(self.origin, self.rect, self.view)
            or (0, 0)
        )

    def disc(self, normal: glm.dvec3) -> list[Point]:
        """Return the outline, in pixels, of a small disc perpendicular to an eye-space unit normal."""
        tangent = glm.cross(normal, glm.dvec3(1, 0, 0) if abs(normal.x) < 0.7 else glm.dvec3(0, 1, 0))
        spoke = _DISC_RADIUS * glm.normalize(tangent)
        return [self.tip(glm.rotate(spoke, math.tau * i / _DISC_POINTS, normal)) for i in range(_DISC_POINTS)]

    @staticmethod
    def opacity(direction: glm.dvec3, normal: glm.dvec3) -> float:
        """Return an arrow's opacity, which is reduced if it points below the surface."""
        return 1 if glm.dot(direction, normal) >= 0 else 0.55
