"""The grid's legend, in a corner: which way the world's axes point, and the side of a square."""

import numpy as np
from pyglm import glm

from viewer.mesh.lines import segments
from viewer.rendering.binding import OVER, draw_unlit, set_raster
from viewer.rendering.frame_data import Frame, Viewport
from viewer.rendering.geometry import Geometry
from viewer.rendering.layout import Rect
from viewer.rendering.lettering import ink_on, text_label
from viewer.rendering.passes.grid import AXIS_COLORS, square_side
from viewer.rendering.passes.labels import draw_label
from viewer.rendering.view import View
from viewer.scene.schema.setting import screen_color

_TEXT_SHARE, _SMALLEST_TEXT = 1 / 48, 11  # of the picture's shorter side, and in pixels
_SIDE = 8  # of the legend, in heights of its text
_ARM, _LETTER = 0.55, 0.72  # of half its side


def draw(frame: Frame, viewport: Viewport) -> None:
    scene, rect = viewport.scene, viewport.rect
    text = max(round(_TEXT_SHARE * min(rect.size)), _SMALLEST_TEXT)
    side = _SIDE * text
    if not scene.display.grid or min(rect.size) < side + text:
        return
    box = Rect(rect.x + rect.width - side, rect.y, side, side)
    x, y = box.x + side / 2, box.y + side / 2
    ink = (*ink_on(screen_color(scene.background)), 0.8)
    labels = [text_label(f"grid {square_side(scene.camera):g}", x, y + side / 2, text, side, ink)]
    flat = View(glm.dmat4(), glm.dmat4(), box.size, 0, False)
    frame.framebuffer.set_viewport(box)
    set_raster(frame, depth_test=False, blend=OVER)
    for name, axis, color in zip("xyz", glm.dmat3(viewport.view.matrix), AXIS_COLORS, strict=True):
        arm = segments(np.array([(0, 0, 0), _ARM * axis]))
        draw_unlit(frame, flat, Geometry(frame.device, arm), (*color, 1))
        right, up = _LETTER * side / 2 * axis.xy
        labels.append(text_label(name, x + right, y - up, text, 2 * text, (*color, 1)))
    for label in labels:
        draw_label(frame, label)
