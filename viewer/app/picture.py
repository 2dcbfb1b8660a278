"""The scene's last good picture, and what the inspector finds in it."""

import moderngl
import numpy as np

from viewer.app.preparing import Preparation
from viewer.app.state.session import Session
from viewer.errors import ViewerError
from viewer.gpu.device import Device
from viewer.rendering.inspection import Inspection
from viewer.rendering.inspector import inspect_pixel
from viewer.rendering.layout import Layout, Size
from viewer.rendering.pipeline import Pipeline


class Picture:
    """Renders only when the scene or the size has changed."""

    def __init__(self, session: Session, ctx: moderngl.Context, samples: int) -> None:
        self._session, self._samples = session, samples
        self._device = Device(ctx)
        self._pipeline = self._device.run(Pipeline, self._device)
        self._preparation = Preparation(self._pipeline.geometries)
        self._copy: moderngl.Framebuffer | None = None
        self._drawn: object = None
        self._inspected: tuple[object, object] | None = None
        self.layout: Layout | None = None
        self.texture: moderngl.Texture | None = None  # bottom row first
        self.inspection: Inspection | None = None
        self.error = ""  # why the present scene cannot be drawn
        self.is_waiting = False  # for a large mesh's normals

    def update(self, size: Size) -> None:
        session = self._session
        wanted = session.revision, size
        self.is_waiting = self._preparation.is_busy
        if self.is_waiting:
            return
        try:
            if wanted != self._drawn and session.shown is not None:
                self._drawn, self.error = wanted, ""
                layout = session.layout(size)
                if self._preparation.begin(layout):
                    self._drawn, self.is_waiting = None, True
                    return
                self._device.run(self._draw, layout)
            if (wanted, session.pixel) != self._inspected:
                self._inspect(is_new=not self._inspected or self._inspected[1] != session.pixel)
                self._inspected = wanted, session.pixel
        except ViewerError as error:
            self.error = str(error)

    def take(self, size: Size) -> np.ndarray:
        self._preparation.wait()
        return self._device.run(self._pipeline.pixels, self._session.layout(size), self._samples)

    def _draw(self, layout: Layout) -> None:
        """The pipeline's own texture would be wiped by a draw that fails, so it is copied."""
        ctx = self._device.ctx
        drawn = ctx.framebuffer(self._pipeline.texture(layout, self._samples))
        if self._copy is None or self._copy.size != layout.size:
            self.texture = ctx.texture(layout.size, 4)
            self.texture.swizzle = "RGB1"  # as in any OpenGL window, alpha does not show
            self.texture.filter = moderngl.NEAREST, moderngl.NEAREST
            self._copy = ctx.framebuffer(self.texture)
        self._copy.use()
        ctx.copy_framebuffer(self._copy, drawn)
        self.layout = layout

    def _inspect(self, is_new: bool) -> None:
        session, self.inspection = self._session, None
        if session.pixel and self.layout and not self.error:
            self.inspection = self._device.run(inspect_pixel, self._pipeline, self.layout, *session.pixel)
        if is_new and self.inspection:
            session.object_index = self.inspection.object
        elif is_new:
            session.pixel = None  # a click on the background
