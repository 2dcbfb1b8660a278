"""Rendering the scene into a texture for the window. That finished render is called the picture.

A scene that is slow to render because it uses the reflection integral (image-based lighting) first gets a
cheap preview. Once input is idle, it is refined progressively to full quality.
"""

import math
import threading
import time
from bisect import bisect
from contextlib import suppress
from weakref import WeakKeyDictionary

import moderngl
import numpy as np

from viewer.app.state.selection import explain_pick
from viewer.app.state.session import Session
from viewer.errors import ViewerError
from viewer.gpu.device import Device
from viewer.mesh.mesh import Mesh
from viewer.plots import PlotRenderer
from viewer.rendering.draws import draw_settings
from viewer.rendering.frame import draw_frame
from viewer.rendering.geometry import GeometryCache, Preprocessing
from viewer.rendering.inspector.explain import Explanation, explain_pixel
from viewer.rendering.inspector.program_trace import PixelTrace
from viewer.rendering.layout import Layout, Rect, Size
from viewer.rendering.passes import shadow
from viewer.rendering.pipeline import Pipeline
from viewer.rendering.programs.clock import CLOCK_MEANINGS
from viewer.rendering.programs.report import ProgramReport, report_program
from viewer.rendering.render_pass import Frame, fill_viewport, set_raster
from viewer.rendering.variants import Output

_PREVIEW = Output(max_samples=8)  # few importance samples of the environment map
_PREVIEW_THRESHOLD = 0.05  # seconds; a full render that is faster than this needs no preview
_IDLE_DELAY = 0.15  # seconds without a change before refinement begins
_MAX_TRACE_STEPS = 2000  # each takes a draw call, and the pixel is traced again after every change
_CHECKER_ROWS = 48  # squares of the transparency chequerboard along the picture's height
# If a full render takes longer than these seconds, the preview has 1/2 and then 1/3 of the resolution.
_DOWNSCALE_THRESHOLDS = 0.2, 0.8
_STEP_SECONDS = 0.1  # the time that one refinement step aims for
# Fractions of the picture's height. Bands are capped because the slowest rows may follow empty ones.
_FIRST_BAND, _MAX_BAND = 1 / 32, 1 / 8


class Picture:
    """The scene as a texture, rendered again only when the scene or the size has changed."""

    def __init__(self, session: Session, device: Device, samples: int) -> None:
        self._session, self._device, self._samples = session, device, samples
        self._pipeline = self._device.run(Pipeline, self._device, is_lenient=True)
        self._preparation = MeshPreparation(self._pipeline.geometries)
        self._framebuffer: moderngl.Framebuffer | None = None
        self._drawn_key: object = None
        self._explained_key: object = None
        self.layout: Layout | None = None
        self.texture: moderngl.Texture | None = None  # bottom row first; a preview's is smaller
        self.explanation: Explanation | None = None  # the inspector's data for the clicked point, if visible
        self.trace: PixelTrace | None = None  # instead, if a user's program draws that point
        self._program_reports: dict[tuple[int, int], ProgramReport] = {}  # by pane and object
        self.error = ""  # why the current scene cannot be drawn
        self.is_waiting = False  # a large mesh is being prepared on the worker thread
        self.refine_time = math.inf  # the `time.monotonic` from which `refine` has work to do
        self._refinement: ProgressiveRender | None = None
        self._full_seconds = math.inf  # duration of the last full render with the reflection integral

    def update(self, size: Size) -> None:
        """Render the scene and inspect the picked point, if either is out of date. Errors go to `error`.

        While a large mesh is being prepared, this only sets `is_waiting`.
        """
        session = self._session
        key = session.picture_key, size
        self.is_waiting = self._preparation.is_busy
        if self.is_waiting:
            return
        try:
            if key != self._drawn_key and session.document is not None:
                self._drawn_key, self.error = key, ""
                self._refinement, self.refine_time = None, math.inf
                layout = session.layout(size)
                if self._preparation.begin(layout):
                    self._drawn_key, self.is_waiting = None, True
                    return
                self._device.run(self._draw, layout)
            if (key, session.pick) != self._explained_key:
                self._explained_key, self.explanation, self.trace = (key, session.pick), None, None
                if session.pick and self.layout and not self.error:
                    found = explain_pick(session.pick, self.layout, self.explain)
                    if isinstance(found, PixelTrace):
                        self.trace = found
                    else:
                        self.explanation = found
        except ViewerError as error:
            self.error = str(error)

    def refine(self) -> bool:
        """Run one step from the preview toward the full render. Return True if the window needs a redraw."""
        if not self.layout or self._drawn_key != (self._session.picture_key, self.layout.size):
            self.refine_time = math.inf  # the next `update` starts again
            return False
        try:
            return self._device.run(self._refine, self.layout)
        except ViewerError as error:
            self.error, self._refinement, self.refine_time = str(error), None, math.inf
            return True

    def screenshot(self, size: Size) -> np.ndarray:
        """Render the scene and its plots at full quality, and return (height, width, 4) uint8 RGBA.

        As in any OpenGL window, alpha counts only if the background is transparent, and is otherwise 255.
        """
        self._preparation.wait()
        layout = PlotRenderer(self._session.plotted_material).with_plots(self._session.layout(size))
        pixels = self._device.run(self._pipeline.render_to_array, layout, self._samples)
        if not layout.has_transparent_background:
            pixels[..., 3] = 255
        return pixels

    def explain(self, layout: Layout, x: int, y: int) -> Explanation | PixelTrace | None:
        """Run the pixel inspector at (x, y). Return None if no surface is there."""
        self._preparation.wait()
        return self._device.run(explain_pixel, self._pipeline, layout, x, y, _MAX_TRACE_STEPS)

    def program_report(self, pane: int | None, object_index: int) -> ProgramReport | None:
        """Return the report on an object's program in a pane of the picture; for None, in any pane."""
        reports = self._program_reports.items()
        return next(
            (report for key, report in reports if key[1] == object_index and pane in (None, key[0])), None
        )

    def _draw(self, layout: Layout) -> None:
        """Render a layout at full quality, or a preview if it uses the reflection integral and may be slow.

        A preview schedules its refinement.
        """
        uses_integral = any(draws.integrating for draws in self._pipeline.draw_lists(layout))
        if uses_integral and self._full_seconds > _PREVIEW_THRESHOLD:
            downscale = 1
            if not (layout.labels or layout.plots):  # downscaling would make their text illegible
                downscale += bisect(_DOWNSCALE_THRESHOLDS, self._full_seconds)
            size = math.ceil(layout.size[0] / downscale), math.ceil(layout.size[1] / downscale)
            preview_layout = layout if downscale == 1 else self._session.layout(size)
            self._copy_to_texture(self._pipeline.render_to_texture(preview_layout, 0, _PREVIEW), layout)
            self.refine_time = time.monotonic() + _IDLE_DELAY
            return
        start = time.monotonic()
        self._copy_to_texture(self._pipeline.render_to_texture(layout, self._samples), layout)
        if uses_integral:
            self._device.ctx.finish()
            self._full_seconds = time.monotonic() - start

    def _refine(self, layout: Layout) -> bool:
        """Advance the progressive render by one step. Once it is complete, show it and return True."""
        refinement = self._refinement or ProgressiveRender(self._pipeline, layout, self._samples)
        self._refinement = refinement
        if (frame := refinement.step()) is None:
            return False
        self._copy_to_texture(frame, layout)
        self._refinement, self.refine_time, self._full_seconds = None, math.inf, refinement.seconds
        return True

    def _copy_to_texture(self, frame: Frame, layout: Layout) -> None:
        """Copy a rendered frame into `texture`, over a chequerboard if its background is transparent.

        The pipeline's own texture cannot be displayed directly, since a draw that fails would wipe it.
        """
        ctx, texture = self._device.ctx, frame.framebuffer.texture
        if self._framebuffer is None or self._framebuffer.size != texture.size:
            self.texture = ctx.texture(texture.size, 4)
            self.texture.swizzle = "RGB1"
            self.texture.filter = moderngl.NEAREST, moderngl.NEAREST
            self._framebuffer = ctx.framebuffer(self.texture)
        self._framebuffer.use()
        if layout.has_transparent_background:
            square = max(texture.height // _CHECKER_ROWS, 2)
            uniforms = {
                "u_image": texture,
                "u_is_premultiplied": frame.premultiplied,
                "u_square_size": square,
            }
            set_raster(frame, depth_test=False)
            fill_viewport(frame, "overlay/checker", uniforms)
        else:
            ctx.copy_framebuffer(self._framebuffer, ctx.framebuffer(texture))
        self.layout = layout
        self._program_reports = {}
        for pane, viewport in enumerate(frame.viewports):
            for draw in viewport.programs.values():
                if (key := (pane, draw.inputs.draw.object_index)) not in self._program_reports:
                    self._program_reports[key] = report_program(draw)
        sources = {entry.source for report in self._program_reports.values() for entry in report.bindings}
        self._session.reads_time = not sources.isdisjoint(CLOCK_MEANINGS)


class MeshPreparation:
    """A worker thread that computes the vertex data of large meshes, so the window stays responsive.

    `GeometryCache.prepare` makes no OpenGL call, so any thread can run it while no other thread draws.
    """

    def __init__(self, geometries: GeometryCache) -> None:
        self._geometries = geometries
        self._started: WeakKeyDictionary[Mesh, set[Preprocessing]] = WeakKeyDictionary()
        self._thread: threading.Thread | None = None

    @property
    def is_busy(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def begin(self, layout: Layout) -> bool:
        """Start preparing the layout's uncached large meshes, each only once. Return True if any started."""
        jobs = set()
        for _, scene in layout.panes:
            settings = draw_settings(scene)
            for item in scene.objects:
                preprocessing = self._geometries.pending_preprocessing(item, settings)
                if preprocessing and preprocessing not in self._started.get(item.mesh, ()):
                    jobs.add((item.mesh, preprocessing))
        for mesh, preprocessing in jobs:
            self._started.setdefault(mesh, set()).add(preprocessing)
        if jobs:
            self._thread = threading.Thread(target=self._prepare, args=(jobs,), daemon=True)
            self._thread.start()
        return bool(jobs)

    def wait(self) -> None:
        """Block until the worker thread has finished."""
        if self._thread is not None:
            self._thread.join()

    def _prepare(self, jobs: set[tuple[Mesh, Preprocessing]]) -> None:
        """Fill the geometry cache for each mesh. This runs on the worker thread."""
        with suppress(Exception):  # drawing will hit the same error, and report it
            for mesh, preprocessing in jobs:
                self._geometries.prepare(mesh, preprocessing)


class ProgressiveRender:
    """A full-quality render in short steps: first the shadow maps, then horizontal bands of rows.

    The result is identical to rendering the frame in one go.
    """

    def __init__(self, pipeline: Pipeline, layout: Layout, samples: int) -> None:
        self.seconds = 0.0  # total time spent on bands
        self._frame = pipeline.build_frame(layout, samples, floats=False, tiled=False)
        self._row, self._band_height = 0, _FIRST_BAND * layout.size[1]
        self._fastest_band_seconds = float("inf")

    def step(self) -> Frame | None:
        """Render more shadow maps or the next band. Return the frame once it is complete, and else None.

        Call it inside `Device.run`.
        """
        frame, start = self._frame, time.monotonic()
        while any(shadow.draw_maps(frame, viewport, max_maps=1) for viewport in frame.viewports):
            frame.device.ctx.finish()
            if time.monotonic() - start > _STEP_SECONDS:
                return None
        width, height = frame.layout.size
        rows, start = 1 + int(self._band_height), time.monotonic()
        for _ in frame.framebuffer.tiles(Rect(0, self._row, width, rows)):
            draw_frame(frame)
        frame.device.ctx.finish()
        elapsed = time.monotonic() - start
        self.seconds += elapsed
        self._row += rows
        self._fastest_band_seconds = min(self._fastest_band_seconds, elapsed)
        # Every band transforms all the vertices, so on a large mesh a thin one would save nothing.
        target_seconds = max(_STEP_SECONDS, 1.5 * self._fastest_band_seconds)
        growth = min(target_seconds / max(elapsed, 1e-6), 2)  # a band at most doubles
        self._band_height = min(rows * growth, _MAX_BAND * height)
        if self._row < height:
            return None
        frame.framebuffer.resolve()
        return frame
