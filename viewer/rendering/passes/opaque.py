"""Everything that hides what is behind it, in the scene's order."""

from viewer.rendering.binding import REPLACE, bound
from viewer.rendering.context import Frame, Viewport


def draw(frame: Frame, viewport: Viewport) -> None:
    draws = [each for each in viewport.draws if not each.is_blended]
    for each, program, geometry in bound(frame, viewport, draws, REPLACE if frame.premultiplied else None):
        if each.only is None:
            geometry.draw(program, each.batch, counts_primitives=frame.output.term == "identity")
        else:
            geometry.draw_these(program, geometry.vertices.indices[[each.only]])
