"""Blended surfaces from far to near: first by object, as the draw list has them, and then by triangle."""

import numpy as np
from pyglm import glm

from viewer.rendering.binding import OVER, bound
from viewer.rendering.context import Frame, Viewport
from viewer.rendering.draw_list import Draw
from viewer.rendering.geometry import Geometry
from viewer.rendering.view import View


def draw(frame: Frame, viewport: Viewport) -> None:
    draws = [each for each in viewport.draws if each.is_blended]
    for each, program, geometry in bound(frame, viewport, draws, OVER):
        if each.primitive == "triangles":
            with frame.framebuffer.keeping_depth():
                geometry.draw_these(program, _far_to_near(geometry, each, viewport.view))
        else:
            geometry.draw(program)


def _far_to_near(geometry: Geometry, draw: Draw, view: View) -> np.ndarray:
    triangles = geometry.vertices.indices[geometry.numbers(draw.part)]
    toward_eye = glm.row(view.matrix * draw.placement.matrix, 2).xyz
    a, b, c = (geometry.vertices.positions @ np.array(toward_eye, np.float32))[triangles.T]
    return triangles[np.argsort(a + b + c, kind="stable")]
