"""A grid that shows the scale. It lies behind the objects, so it is drawn first, and with no depth."""

import math

import numpy as np

from viewer.rendering.binding import OVER, fill_viewport, set_raster
from viewer.rendering.frame_data import Frame, Viewport
from viewer.rendering.lettering import ink_on
from viewer.rendering.uniforms import ray_uniforms
from viewer.scene.camera import Camera, half_extent, target_distance
from viewer.scene.framing import UP_AXES, lowest_height
from viewer.scene.schema.setting import screen_color

AXIS_COLORS = ((0.93, 0.33, 0.3), (0.4, 0.76, 0.3), (0.3, 0.55, 0.98))
_BOLD_EVERY = 5  # as in shaders/overlay/grid.frag
_MOST_SQUARES = 20  # across the field of view
_REACH = 1.3  # fields of view
_HEAD_ON = 0.9999  # a cosine


def draw(frame: Frame, viewport: Viewport) -> None:
    """On the floor; but in a view along a level axis, where that would be edge on, upright at the target."""
    scene, camera = viewport.scene, viewport.scene.camera
    if not scene.display.grid:
        return
    from_eye, side = np.linalg.inv(np.array(viewport.view.matrix)), square_side(camera)
    up, backward, middle = UP_AXES[scene.up][1], np.abs(from_eye[:3, 2]), np.array(camera.target)
    normal = int(backward.argmax() if backward.max() > _HEAD_ON else np.abs(up).argmax())
    if up[normal]:
        middle[normal] = up[normal] * lowest_height(scene.objects, up)
    x, y = (axis for axis in range(3) if axis != normal)
    crossing = _BOLD_EVERY * side * np.round(middle / (_BOLD_EVERY * side))  # float32 is too coarse far out
    crossing[normal] = middle[normal]
    from_eye[:3, 3] -= crossing
    from_eye[:3] /= side
    uniforms = ray_uniforms(scene, viewport.view) | {
        "u_eye_to_grid": from_eye[[x, y, normal, 3]],
        "u_middle": (middle - crossing)[[x, y]] / side,
        "u_radius": _REACH * _field(camera) / side,
        "u_origin": -crossing[[x, y]] / side,
        "u_ink": ink_on(screen_color(scene.background)),
        "u_x_color": AXIS_COLORS[x],
        "u_y_color": AXIS_COLORS[y],
    }
    set_raster(frame, depth_test=False, blend=OVER)
    fill_viewport(frame, "overlay/grid", uniforms)


def square_side(camera: Camera) -> float:
    """1, 2 or 5 times a power of ten."""
    least = _field(camera) / _MOST_SQUARES
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def _field(camera: Camera) -> float:
    """What the field of view spans at the target."""
    return 2 * target_distance(camera) * half_extent(camera, 1)[1]
