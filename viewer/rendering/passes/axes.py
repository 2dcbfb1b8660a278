"""The axes pass: a gizmo in the pane's top right corner, with the world's axes and the grid's spacing."""

import numpy as np
from pyglm import glm

from viewer.mesh.vertices import line_segments
from viewer.rendering.geometry import Geometry
from viewer.rendering.layout import Rect
from viewer.rendering.passes.grid import AXIS_COLORS, grid_spacing
from viewer.rendering.passes.labels import draw_label
from viewer.rendering.render_pass import OVER, Frame, Viewport, draw_unlit, set_raster
from viewer.rendering.text import contrasting_color, text_label
from viewer.rendering.view import View
from viewer.scene.schema.setting import screen_color

_FONT_FRACTION = 1 / 48  # of the pane's shorter side
_MIN_FONT_SIZE = 11  # pixels
_GIZMO_SIDE = 8  # in multiples of the font size
_AXIS_LENGTH, _LABEL_DISTANCE = 0.55, 0.72  # in the gizmo's NDC


def draw(frame: Frame, viewport: Viewport) -> None:
    """Draw the gizmo, if the grid is on and the pane is large enough. This changes the OpenGL viewport."""
    scene, rect = viewport.scene, viewport.rect
    font_size = max(round(_FONT_FRACTION * min(rect.size)), _MIN_FONT_SIZE)
    side = _GIZMO_SIDE * font_size
    if not scene.display.grid or min(rect.size) < side + font_size:
        return
    box = Rect(rect.x + rect.width - side, rect.y, side, side)
    x, y = box.x + side / 2, box.y + side / 2
    text_color = (*contrasting_color(screen_color(scene.background)), 0.8)
    spacing_text = f"grid {grid_spacing(scene.camera):g}"
    labels = [text_label(spacing_text, x, y + side / 2, font_size, side, text_color)]
    identity_view = View(glm.dmat4(), glm.dmat4(), box.size, near=0, far=1, is_perspective=False)
    frame.framebuffer.set_viewport(box)
    set_raster(frame, depth_test=False, blend=OVER)
    for name, axis, color in zip("xyz", glm.dmat3(viewport.view.matrix), AXIS_COLORS, strict=True):
        axis_line = line_segments(np.array([(0, 0, 0), _AXIS_LENGTH * axis]))
        draw_unlit(frame, identity_view, Geometry(frame.device, axis_line), (*color, 1))
        right, up = _LABEL_DISTANCE * side / 2 * axis.xy
        labels.append(text_label(name, x + right, y - up, font_size, 2 * font_size, (*color, 1)))
    for label in labels:
        draw_label(frame, label)
