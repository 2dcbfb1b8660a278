"""The grid pass: a reference grid that shows the scale.

The grid always lies behind the objects, so it is drawn before them, with no depth test.
"""

import math

import numpy as np

from viewer.rendering.render_pass import OVER, Frame, Viewport, fill_viewport, set_raster
from viewer.rendering.text import contrasting_color
from viewer.rendering.uniforms import ray_uniforms
from viewer.scene.camera import Camera, frustum_half_size, target_distance
from viewer.scene.framing import UP_AXES, lowest_height
from viewer.scene.schema.setting import screen_color

AXIS_COLORS = ((0.93, 0.33, 0.3), (0.4, 0.76, 0.3), (0.3, 0.55, 0.98))
_BOLD_EVERY = 5  # squares between bold lines; must match shaders/overlay/grid.frag
_MAX_SQUARES = 20  # across the field of view
_GRID_RADIUS = 1.3  # in multiples of `_view_span`
_AXIS_ALIGNED_COSINE = 0.9999  # a view that is this close to a world axis looks along it


def draw(frame: Frame, viewport: Viewport) -> None:
    """Draw the grid on the ground plane, under the objects, if the scene shows it.

    In a view along a horizontal axis, the ground is edge-on, so the grid stands upright through the target.
    """
    scene, camera = viewport.scene, viewport.scene.camera
    if not scene.display.grid:
        return
    from_eye, spacing = np.linalg.inv(np.array(viewport.view.matrix)), grid_spacing(camera)
    up, backward, center = UP_AXES[scene.up][1], np.abs(from_eye[:3, 2]), np.array(camera.target)
    normal_axis = int(backward.argmax() if backward.max() > _AXIS_ALIGNED_COSINE else np.abs(up).argmax())
    if up[normal_axis]:  # the grid is horizontal
        center[normal_axis] = up[normal_axis] * lowest_height(scene.objects, up)
    x, y = (axis for axis in range(3) if axis != normal_axis)
    # Measure from the nearest crossing of bold lines, since float32 is too coarse far from the origin.
    grid_origin = _BOLD_EVERY * spacing * np.round(center / (_BOLD_EVERY * spacing))
    grid_origin[normal_axis] = center[normal_axis]
    from_eye[:3, 3] -= grid_origin
    from_eye[:3] /= spacing
    uniforms = ray_uniforms(scene, viewport.view) | {
        "u_eye_to_grid": from_eye[[x, y, normal_axis, 3]],
        "u_fade_center": (center - grid_origin)[[x, y]] / spacing,
        "u_radius": _GRID_RADIUS * _view_span(camera) / spacing,
        "u_origin": -grid_origin[[x, y]] / spacing,
        "u_line_color": contrasting_color(screen_color(scene.background)),
        "u_x_color": AXIS_COLORS[x],
        "u_y_color": AXIS_COLORS[y],
    }
    set_raster(frame, depth_test=False, blend=OVER)
    fill_viewport(frame, "overlay/grid", uniforms)


def grid_spacing(camera: Camera) -> float:
    """Return the grid's spacing for a camera, in world units.

    It is the least of 1, 2 or 5 times a power of ten that puts at most `_MAX_SQUARES` across the view.
    """
    minimum = _view_span(camera) / _MAX_SQUARES
    power = 10.0 ** math.floor(math.log10(minimum))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= minimum)


def _view_span(camera: Camera) -> float:
    """Return the length that the field of view spans at the camera's target, in world units."""
    return 2 * target_distance(camera) * frustum_half_size(camera, 1)[1]
