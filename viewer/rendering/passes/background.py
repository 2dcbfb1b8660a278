"""The background's colour, and the environment where it is visible."""

from viewer.rendering.binding import fill_viewport, set_raster
from viewer.rendering.frame_data import Frame, Viewport
from viewer.rendering.layout import Rect
from viewer.rendering.uniforms import scene_uniforms
from viewer.rendering.variants import scene_features
from viewer.scene.camera import half_extent
from viewer.scene.schema.setting import screen_color


def clear(frame: Frame) -> None:
    """The whole picture, with the margins around its panes."""
    frame.framebuffer.set_viewport(Rect(0, 0, *frame.layout.size))
    frame.framebuffer.clear(frame.layout.background, frame.premultiplied)


def draw(frame: Frame, viewport: Viewport) -> None:
    scene, rect = viewport.scene, viewport.rect
    if (color := screen_color(scene.background)) != frame.layout.background:
        frame.framebuffer.clear(color, frame.premultiplied)
    if scene.environment is not None and scene.environment.visible:
        uniforms = scene_uniforms(scene, viewport.view)
        uniforms["u_half_extent"] = half_extent(scene.camera, rect.width / rect.height)
        set_raster(frame, depth_test=False)
        fill_viewport(frame, "overlay/background", uniforms, scene_features(scene, frame.output))
