"""The window's picture of the scene: prepared on a thread, previewed, refined at rest, and inspected."""

import math
import threading
import time
from bisect import bisect
from contextlib import suppress
from weakref import WeakKeyDictionary

import moderngl
import numpy as np

from viewer.app.state.picking import explain_pick
from viewer.app.state.session import Session
from viewer.errors import ViewerError
from viewer.gpu.device import Device
from viewer.mesh.mesh import Mesh
from viewer.plots import Plots
from viewer.rendering.binding import fill_viewport, set_raster
from viewer.rendering.draws import settings_of
from viewer.rendering.frame import draw_frame
from viewer.rendering.frame_data import Frame
from viewer.rendering.geometry import Geometries, Need
from viewer.rendering.inspector.explain import Explanation, explain_pixel
from viewer.rendering.layout import Layout, Rect, Size
from viewer.rendering.output import Output
from viewer.rendering.passes import shadow
from viewer.rendering.pipeline import Pipeline

_PREVIEW = Output(most_samples=8)
_QUICK, _REST = 0.05, 0.15  # seconds: a picture that needs no preview, and the pause that counts as rest
_CHECKERS = 48  # along the picture's height
_COARSER_PAST = 0.2, 0.8  # seconds of a full picture; each widens the preview's pixels by one
_STEP_SECONDS = 0.1
_FIRST_BAND, _TALLEST_BAND = 1 / 32, 1 / 8  # of the picture; after empty rows, the next may be the slowest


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


class Preparation:
    """`Geometries.prepare` makes no OpenGL call, so any thread can fill its cache while no other draws."""

    def __init__(self, geometries: Geometries) -> None:
        self._geometries = geometries
        self._begun: WeakKeyDictionary[Mesh, set[Need]] = WeakKeyDictionary()
        self._thread: threading.Thread | None = None

    @property
    def is_busy(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def begin(self, layout: Layout) -> bool:
        """Start on whatever the layout needs that is slow to make. True if there is any."""
        needs = set()
        for _, scene in layout.panes:
            settings = settings_of(scene)
            for item in scene.objects:
                need = self._geometries.lacking(item, settings)
                if need and need not in self._begun.get(item.mesh, ()):
                    needs.add((item.mesh, need))
        for mesh, need in needs:
            self._begun.setdefault(mesh, set()).add(need)
        if needs:
            self._thread = threading.Thread(target=self._make, args=(needs,), daemon=True)
            self._thread.start()
        return bool(needs)

    def wait(self) -> None:
        if self._thread is not None:
            self._thread.join()

    def _make(self, needs: set[tuple[Mesh, Need]]) -> None:
        with suppress(Exception):  # drawing will meet the same error, and report it
            for mesh, need in needs:
                self._geometries.prepare(mesh, need)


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
