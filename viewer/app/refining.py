"""Drawing a slow picture a little at a time, so that the window answers between the steps."""

import time

from viewer.rendering.frame import draw_frame
from viewer.rendering.frame_data import Frame
from viewer.rendering.layout import Layout, Rect
from viewer.rendering.passes import shadow
from viewer.rendering.pipeline import Pipeline

_STEP_SECONDS = 0.1
_FIRST_BAND, _TALLEST_BAND = 1 / 32, 1 / 8  # of the picture; after empty rows, the next may be the slowest


class Refinement:
    """First the shadow maps, then bands of rows. The result is the picture that one draw would give."""

    def __init__(self, pipeline: Pipeline, layout: Layout, samples: int) -> None:
        self.seconds = 0.0  # that its bands have taken
        self._frame = pipeline.frame(layout, samples, floats=False, tiled=False)
        self._row, self._band = 0, _FIRST_BAND * layout.size[1]
        self._quickest = float("inf")

    def step(self) -> Frame | None:
        """The frame, once it is whole. Call it inside `Device.run`."""
        frame, start = self._frame, time.monotonic()
        while any(shadow.draw_maps(frame, viewport, most=1) for viewport in frame.viewports):
            frame.device.ctx.finish()
            if time.monotonic() - start > _STEP_SECONDS:
                return None
        (width, height), rows, start = frame.layout.size, 1 + int(self._band), time.monotonic()
        for _ in frame.framebuffer.tiles(Rect(0, self._row, width, rows)):
            draw_frame(frame)
        frame.device.ctx.finish()
        spent = time.monotonic() - start
        self.seconds += spent
        self._row += rows
        self._quickest = min(self._quickest, spent)
        # Every band transforms all the vertices, so on a large mesh a thin one would save nothing.
        wanted = max(_STEP_SECONDS, 1.5 * self._quickest)
        self._band = min(rows * min(wanted / max(spent, 1e-6), 2), _TALLEST_BAND * height)
        if self._row < height:
            return None
        frame.framebuffer.resolve()
        return frame
