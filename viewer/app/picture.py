"""The scene's last good picture, and what the inspector finds in it."""

import math
import time
from bisect import bisect

import moderngl
import numpy as np

from viewer.app.preparing import Preparation
from viewer.app.refining import Refinement
from viewer.app.state.picking import explain_pick
from viewer.app.state.session import Session
from viewer.errors import ViewerError
from viewer.gpu.device import Device
from viewer.plots import Plots
from viewer.rendering.binding import set_raster
from viewer.rendering.frame_data import Frame
from viewer.rendering.inspector.explain import Explanation, explain_pixel
from viewer.rendering.layout import Layout, Size
from viewer.rendering.output import Output
from viewer.rendering.overlay import fill_viewport
from viewer.rendering.pipeline import Pipeline

_PREVIEW = Output(most_samples=8)
_QUICK, _REST = 0.05, 0.15  # seconds: a picture that needs no preview, and the pause that counts as rest
_CHECKERS = 48  # along the picture's height
_COARSER_PAST = 0.2, 0.8  # seconds of a full picture; each widens the preview's pixels by one


class Picture:
    """Renders only when the scene or the size has changed. A slow one is previewed, and refined at rest."""

    def __init__(self, session: Session, device: Device, samples: int) -> None:
        self._session, self._device, self._samples = session, device, samples
        self._pipeline = self._device.run(Pipeline, self._device)
        self._preparation = Preparation(self._pipeline.geometries)
        self._copy: moderngl.Framebuffer | None = None
        self._drawn: object = None
        self._explained: object = None
        self.layout: Layout | None = None
        self.texture: moderngl.Texture | None = None  # bottom row first; a preview's is smaller
        self.explanation: Explanation | None = None  # of the session's pick, while it is in sight
        self.error = ""  # why the present scene cannot be drawn
        self.is_waiting = False  # for a large mesh's normals
        self.refine_time = math.inf  # from when `refine` has work to do
        self._refinement: Refinement | None = None
        self._full_seconds = math.inf  # that the last picture with the reflection integral took

    def update(self, size: Size) -> None:
        session = self._session
        wanted = session.picture_key, size
        self.is_waiting = self._preparation.is_busy
        if self.is_waiting:
            return
        try:
            if wanted != self._drawn and session.document is not None:
                self._drawn, self.error = wanted, ""
                self._refinement, self.refine_time = None, math.inf
                layout = session.layout(size)
                if self._preparation.begin(layout):
                    self._drawn, self.is_waiting = None, True
                    return
                self._device.run(self._draw, layout)
            if (wanted, session.pick) != self._explained:
                self._explained, self.explanation = (wanted, session.pick), None
                if session.pick and self.layout and not self.error:
                    self.explanation = explain_pick(session.pick, self.layout, self.explain)
        except ViewerError as error:
            self.error = str(error)

    def refine(self) -> bool:
        """One step from the preview toward the full picture. True if that is now on show."""
        if not self.layout or self._drawn != (self._session.picture_key, self.layout.size):
            self.refine_time = math.inf  # the next `update` starts again
            return False
        try:
            return self._device.run(self._refine, self.layout)
        except ViewerError as error:
            self.error, self._refinement, self.refine_time = str(error), None, math.inf
            return True

    def take(self, size: Size) -> np.ndarray:
        """As the window shows it. Like any OpenGL window's, its alpha counts only with a clear background."""
        self._preparation.wait()
        layout = Plots(self._session.plotted_material).added_to(self._session.layout(size))
        pixels = self._device.run(self._pipeline.pixels, layout, self._samples)
        if not layout.is_see_through:
            pixels[..., 3] = 255
        return pixels

    def explain(self, layout: Layout, x: int, y: int) -> Explanation | None:
        self._preparation.wait()
        return self._device.run(explain_pixel, self._pipeline, layout, x, y)

    def _draw(self, layout: Layout) -> None:
        is_costly = any(draws.integrating for draws in self._pipeline.draw_lists(layout))
        if is_costly and self._full_seconds > _QUICK:
            # Text would become illegible.
            pixel = 1 if layout.labels or layout.plots else 1 + bisect(_COARSER_PAST, self._full_seconds)
            size = math.ceil(layout.size[0] / pixel), math.ceil(layout.size[1] / pixel)
            coarse = layout if pixel == 1 else self._session.layout(size)
            self._show(self._pipeline.drawn(coarse, 0, _PREVIEW), layout)
            self.refine_time = time.monotonic() + _REST
            return
        start = time.monotonic()
        self._show(self._pipeline.drawn(layout, self._samples), layout)
        if is_costly:
            self._device.ctx.finish()
            self._full_seconds = time.monotonic() - start

    def _refine(self, layout: Layout) -> bool:
        self._refinement = refinement = self._refinement or Refinement(self._pipeline, layout, self._samples)
        if (frame := refinement.step()) is None:
            return False
        self._show(frame, layout)
        self._refinement, self.refine_time, self._full_seconds = None, math.inf, refinement.seconds
        return True

    def _show(self, frame: Frame, layout: Layout) -> None:
        """The pipeline's own texture would be wiped by a draw that fails, so it is copied."""
        ctx, texture = self._device.ctx, frame.framebuffer.texture
        if self._copy is None or self._copy.size != texture.size:
            self.texture = ctx.texture(texture.size, 4)
            self.texture.swizzle = "RGB1"
            self.texture.filter = moderngl.NEAREST, moderngl.NEAREST
            self._copy = ctx.framebuffer(self.texture)
        self._copy.use()
        if layout.is_see_through:
            square = max(texture.height // _CHECKERS, 2)
            uniforms = {"u_picture": texture, "u_is_premultiplied": frame.premultiplied, "u_square": square}
            set_raster(frame, depth_test=False)
            fill_viewport(frame, "overlay/checker", uniforms)
        else:
            ctx.copy_framebuffer(self._copy, ctx.framebuffer(texture))
        self.layout = layout
