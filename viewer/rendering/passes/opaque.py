"""Everything that hides what is behind it, in the scene's order."""

from typing import Any

import numpy as np
from pyglm import glm

from viewer.rendering.binding import REPLACE, bound
from viewer.rendering.draw_list import Draw
from viewer.rendering.frame_data import Frame, Viewport
from viewer.rendering.passes import deferred
from viewer.rendering.view import View

_PRECULLED_TRIANGLES = 30_000  # only a large mesh gains, and by under a tenth of its frame


def draw(frame: Frame, viewport: Viewport) -> None:
    draws = [each for each in viewport.draws if not each.is_blended]
    blend = REPLACE if frame.premultiplied else None
    if draws and deferred.pays_to_light(frame, viewport, draws[0]):
        with deferred.lit_afterwards(frame, viewport, draws.pop(0), blend) as storing:
            _draw_each(frame, viewport, storing, None)
    _draw_each(frame, viewport, draws, blend)


def _draw_each(frame: Frame, viewport: Viewport, draws: list[Draw], blend: Any) -> None:
    preculls = frame.device.driver.transforms_on_one_thread and viewport.scene.display.culling == "none"
    for each, program, geometry in bound(frame, viewport, draws, blend):
        if preculls and each.batch.count >= _PRECULLED_TRIANGLES and each.culls_inside:
            geometry.draw_facing(program, each.batch, _eye(viewport.view, each))
        else:
            geometry.draw(program, each.batch)


def _eye(view: View, draw: Draw) -> np.ndarray:
    """In the mesh's own space, as `mesh.facing.may_face` takes it."""
    mesh, origin = draw.item.mesh, glm.dvec4(0, 0, not view.is_perspective, view.is_perspective)
    eye = np.array(glm.inverse(view.matrix * draw.placement.matrix) * origin)
    center = mesh.bounds.mean(axis=0) - mesh.origin
    return (eye / (np.linalg.norm(eye[:3] - eye[3] * center) + eye[3] * mesh.radius)).astype(np.float32)
