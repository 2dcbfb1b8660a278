"""Everything that hides what is behind it, in the scene's order."""

from viewer.rendering.binding import REPLACE, bind_draws
from viewer.rendering.frame_data import Frame, Viewport


def draw(frame: Frame, viewport: Viewport) -> None:
    for command in bind_draws(frame, viewport, viewport.opaque, REPLACE if frame.premultiplied else None):
        command.render()
