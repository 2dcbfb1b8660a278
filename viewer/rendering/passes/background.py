"""The background pass: the clear colour, and the environment map as a skybox."""

from viewer.rendering.layout import Rect
from viewer.rendering.render_pass import Frame, Viewport, fill_viewport, set_raster
from viewer.rendering.uniforms import scene_uniforms
from viewer.rendering.variants import scene_features
from viewer.scene.camera import image_plane
from viewer.scene.schema.setting import screen_color


def clear(frame: Frame) -> None:
    """Clear the whole picture to its background colour, including the margins around the panes."""
    frame.framebuffer.set_viewport(Rect(0, 0, *frame.layout.size))
    frame.framebuffer.clear(frame.layout.background, frame.premultiplied)


def draw(frame: Frame, viewport: Viewport) -> None:
    """Clear a pane that has a background colour of its own, and draw its environment if that is visible.

    The caller must have set the framebuffer's viewport to the pane.
    """
    scene, rect = viewport.scene, viewport.rect
    if (color := screen_color(scene.background)) != frame.layout.background:
        frame.framebuffer.clear(color, frame.premultiplied)
    if scene.environment is not None and scene.environment.visible:
        uniforms = scene_uniforms(scene, viewport.view)
        uniforms["u_image_plane"] = image_plane(scene.camera, rect.width / rect.height)
        set_raster(frame, depth_test=False)
        features = scene_features(scene, frame.output)._replace(integrates=False)
        fill_viewport(frame, "overlay/background", uniforms, features)
