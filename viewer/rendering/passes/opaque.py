"""The opaque pass: opaque and alpha-tested surfaces."""

from viewer.rendering.render_pass import REPLACE, Frame, Viewport, bind_draws


def draw(frame: Frame, viewport: Viewport) -> None:
    """Render the viewport's opaque draws in the scene's order, with the depth test on."""
    for command in bind_draws(frame, viewport, viewport.opaque, REPLACE if frame.premultiplied else None):
        command.render()
