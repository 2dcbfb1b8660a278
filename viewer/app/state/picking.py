"""A point that was clicked. It stays on its surface while the camera or the object moves."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pyglm import glm

from viewer.rendering.inspector.explain import Explanation
from viewer.rendering.layout import Layout
from viewer.rendering.view import Point, projected, view_of
from viewer.scene.object import model_matrix

Explain = Callable[[Layout, int, int], Explanation | None]

_SAME_SURFACE = 12  # pixels' widths; on a steep surface, the next pixel's point is far off


class Pick(NamedTuple):
    pane: int
    object: int
    point: glm.dvec3  # in the mesh's coordinates
    offset: Point  # from where that is drawn to the pixel that was clicked; a point or a line is wider than 0


def pick_of(found: Explanation, pane: int) -> Pick:
    inspection, viewport = found.inspection, found.viewport
    to_world = np.array(model_matrix(found.draw.item))
    point = np.linalg.pinv(to_world[:3, :3]) @ (inspection.position - to_world[:3, 3])
    x, y = projected(glm.dvec3(*inspection.eye_position), viewport.rect, viewport.view) or inspection.pixel
    offset = inspection.pixel[0] + 0.5 - x, inspection.pixel[1] + 0.5 - y
    return Pick(pane, inspection.object, glm.dvec3(*point), offset)


def explain_pick(pick: Pick, layout: Layout, explain: Explain) -> Explanation | None:
    """The pixel that shows it now; None while it is out of sight."""
    rect, scene = layout.panes[min(pick.pane, len(layout.panes) - 1)]
    if pick.object >= len(scene.objects):
        return None
    view = view_of(scene, rect.size)
    point = view.matrix * model_matrix(scene.objects[pick.object]) * pick.point
    if (pixel := projected(point, rect, view)) is None:
        return None
    x, y = pixel[0] + pick.offset[0], pixel[1] + pick.offset[1]
    found = explain(layout, int(x), int(y)) if rect.contains(x, y) else None
    if found is None or found.inspection.object != pick.object:
        return None
    gap = math.dist(found.inspection.eye_position, point) * view.pixels_per_unit(-point.z)
    return found if gap < _SAME_SURFACE else None
