"""The renderer's front end: it builds a `Frame` from a layout, and draws it into an array or a texture.

A pane is one of the side-by-side views of a scene. A draw is one draw call's share of an object.
"""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from weakref import WeakKeyDictionary

import numpy as np

from viewer.errors import warn
from viewer.gpu.device import Device
from viewer.gpu.headless import headless
from viewer.rendering.difference import difference_labels
from viewer.rendering.draw_block import upload_blocks
from viewer.rendering.draw_list import DrawList, DrawListCache
from viewer.rendering.draws import DrawSettings, draw_settings
from viewer.rendering.frame import draw_frame
from viewer.rendering.framebuffer import TILE_SIDE, Framebuffer
from viewer.rendering.geometry import GeometryCache
from viewer.rendering.layout import MAX_SIDE, Layout, Rect
from viewer.rendering.loop_limit import clamp_sample_count
from viewer.rendering.render_pass import Frame, Viewport
from viewer.rendering.shadows import ShadowCache
from viewer.rendering.slow_draws import estimate_slow_draw
from viewer.rendering.variants import PICTURE, Output
from viewer.rendering.view import camera_view
from viewer.scene.display import without_overlays
from viewer.scene.light import sample_count
from viewer.scene.object import Object
from viewer.scene.scene import Scene, SceneKey, scene_key
from viewer.scene.schema.setting import Vector

_CACHED_DRAW_LISTS = 6  # for each pane: enough for the picture, depth, normals, radiance and the inspector


class Pipeline:
    """The framebuffers, geometry, shadow maps and draw lists of one renderer. Use it inside `Device.run`.

    `check` is called for each object whose draws are about to be built, because it is new or was edited.
    If `is_lenient`, a value that no longer fits a user's program is left out with a warning, and is no error.
    """

    def __init__(
        self, device: Device, check: Callable[[Object], None] = lambda item: None, is_lenient: bool = False
    ) -> None:
        self.device, self.geometries, self._check = device, GeometryCache(device), check
        self._shadow_cache, self._is_lenient = ShadowCache(device), is_lenient
        self._framebuffers: dict[tuple[int, bool, int], Framebuffer] = {}
        # By scene, then by pane index, then by settings.
        self._draw_list_caches: WeakKeyDictionary[SceneKey, dict[int, dict[DrawSettings, DrawListCache]]] = (
            WeakKeyDictionary()
        )

    def build_frame(
        self, layout: Layout, samples: int, floats: bool, output: Output = PICTURE, tiled: bool = True
    ) -> Frame:
        """Build the `Frame` that `draw_frame` takes, without drawing it.

        `samples` is the MSAA sample count. `floats` selects a float32 colour buffer instead of an 8-bit one.
        Unless `tiled`, the framebuffer holds the whole picture at once.
        """
        if layout.difference:
            layout = self._with_difference(layout, samples, output, tiled)
        panes = zip(layout.panes, self.draw_lists(layout, output), strict=True)
        viewports = [self._build_viewport(rect, scene, draws, output) for (rect, scene), draws in panes]
        for viewport in viewports:
            self._add_programs(viewport, layout, output)
        has_float_targets = floats or any(viewport.draws.deferred for viewport in viewports)
        tile_side = TILE_SIDE // 2 if has_float_targets else TILE_SIDE  # a float texel is four times as large
        tile_side = min(tile_side, self.device.max_target_side)
        key = samples, floats, tile_side if tiled else MAX_SIDE
        if key not in self._framebuffers or self._framebuffers[key].size != layout.size:
            self._framebuffers[key] = Framebuffer(self.device, layout.size, *key)
        framebuffer = self._framebuffers[key]
        is_picture = not output.linear and output.term is None
        premultiplied = is_picture and _needs_premultiplied_alpha(layout, viewports, framebuffer.samples)
        return Frame(layout, viewports, output, premultiplied, framebuffer, self.device, self.geometries)

    def draw_lists(self, layout: Layout, output: Output = PICTURE) -> list[DrawList]:
        """Return each pane's up-to-date draw list, which is cached for as long as its scene lives."""
        lists = []
        for index, (_, scene) in enumerate(layout.panes):
            by_settings = self._draw_list_caches.setdefault(scene_key(scene), {}).setdefault(index, {})
            settings = draw_settings(scene, output, self.device.texture_units)
            # Taking the cache out discards it if `update` raises. It goes back as the most recently used.
            list_cache = by_settings.pop(settings, None) or DrawListCache(settings)
            lists.append(list_cache.update(scene.objects, self._prepare_object))
            by_settings[settings] = list_cache
            if len(by_settings) > _CACHED_DRAW_LISTS:
                del by_settings[next(iter(by_settings))]
        return lists

    def _prepare_object(self, item: Object, settings: DrawSettings) -> None:
        """Check an object, and preprocess its mesh if that is large."""
        self._check(item)
        if preprocessing := self.geometries.pending_preprocessing(item, settings):
            self.geometries.prepare(item.mesh, preprocessing)

    def _build_viewport(self, rect: Rect, scene: Scene, draws: DrawList, output: Output) -> Viewport:
        """Build a pane's viewport for this frame: its view, draw order, uniform buffer and shadow matrices.

        With sampled image-based lighting, the viewport gets a copy of `scene` whose sample count is clamped.
        """
        samples = 0
        if (environment := scene.environment) is not None and draws.integrating:
            requested, scene = min(sample_count(environment), output.max_samples), copy.copy(scene)
            samples = clamp_sample_count(self.device, draws.integrating, requested)
            scene.environment = replace(environment, samples=samples)
        view = camera_view(scene, rect.size, draws.transforms)
        opaque, blended = draws.opaque, draws.back_to_front(view)
        if output.shows_term(scene.display):  # a debug term is never alpha-blended
            opaque, blended = opaque + blended, []
        blocks = self.device.ctx.buffer(reserve=1, dynamic=True)
        upload_blocks(blocks, scene, view, draws)
        rasters, shadows = draws.rasters(view), self._shadow_cache.prepare_shadows(scene, view, draws)
        slow = {draw.row: estimate_slow_draw(draw, samples, view, draws.transforms) for draw in draws.slow}
        return Viewport(rect, scene, view, draws, opaque, blended, blocks, rasters, shadows, slow, {})

    def _add_programs(self, viewport: Viewport, layout: Layout, output: Output) -> None:
        """Compile and bind the programs of a viewport's draws. For a picture, warn once of unfed names."""
        for draw in viewport.draws.programmed:
            from viewer.rendering.programs.inputs import DrawInputs
            from viewer.rendering.programs.program_draw import ProgramDraw

            inputs = DrawInputs(viewport.scene, viewport.view, viewport.draws, draw, layout.mouse, layout.fps)
            geometry = self.geometries.of(draw.item.mesh, *draw.vertex_source)
            loaded = layout.programs[id(draw.item.program)]
            bound = ProgramDraw(self.device, inputs, geometry, loaded, self._is_lenient)
            viewport.programs[draw.row] = bound
            for message in bound.warnings() if bound.is_new and not (output.term or output.linear) else ():
                warn(message)

    def _with_difference(self, layout: Layout, samples: int, output: Output, tiled: bool) -> Layout:
        """Draw a layout's two panes, and return it with their difference among its labels.

        Both are drawn in the first one's place, since rasterisation rounds differently in another.
        """
        rect = layout.panes[0][0]
        stacked = replace(
            layout, panes=[(rect, scene) for _, scene in layout.panes], labels=[], difference=None
        )
        frame = self.build_frame(stacked, samples, False, output, tiled)
        first, second = (
            _draw_into_array(frame._replace(viewports=[viewport]), np.uint8, rect)
            for viewport in frame.viewports
        )
        return replace(
            layout, labels=[*layout.labels, *difference_labels(layout, first, second)], difference=None
        )

    def render_to_texture(self, layout: Layout, samples: int, output: Output = PICTURE) -> Frame:
        """Draw a picture into the framebuffer's texture, and return the frame.

        `frame.framebuffer.texture` holds it until the next call, premultiplied if `frame.premultiplied`.
        """
        frame = self.build_frame(layout, samples, False, output, tiled=False)
        for _ in frame.framebuffer.tiles():
            draw_frame(frame)
        frame.framebuffer.resolve()
        return frame

    def render_to_array(
        self, layout: Layout, samples: int, floats: bool = False, output: Output = PICTURE
    ) -> np.ndarray:
        """Draw a picture tile by tile, and return it as (height, width, 4) RGBA, top row first.

        The array is float32 if `floats`, and else uint8. Its alpha is straight, not premultiplied.
        """
        frame = self.build_frame(layout, samples, floats, output)
        return _draw_into_array(frame, np.float32 if floats else np.uint8, Rect(0, 0, *layout.size))


def _draw_into_array(frame: Frame, dtype: type, region: Rect) -> np.ndarray:
    """Draw a region of a frame tile by tile, and return it as RGBA with straight alpha, top row first."""
    pixels: np.ndarray = np.empty((region.height, region.width, 4), dtype)
    for tile in frame.framebuffer.tiles(region):
        draw_frame(frame)
        part = tile.intersection(region)
        top, left = part.y - region.y, part.x - region.x
        part_pixels = pixels[top : top + part.height, left : left + part.width]
        frame.framebuffer.read(part, part_pixels)
        if frame.premultiplied:
            _unpremultiply(part_pixels, frame.layout.background)
    return pixels


@cache
def shared_pipeline() -> Pipeline:
    """Return the pipeline for small jobs that have no renderer. Call this inside `headless().run`."""
    return Pipeline(headless())


def _needs_premultiplied_alpha(layout: Layout, viewports: list[Viewport], samples: int) -> bool:
    """Return whether anything is blended or anti-aliased over a transparent background.

    With straight alpha, the background's colour would then tint the partly covered pixels.
    """
    scenes = [scene for _, scene in layout.panes]
    if not layout.has_transparent_background:
        return False
    has_overlays = any(scene.display != without_overlays(scene.display, keeps_term=True) for scene in scenes)
    blends = any(viewport.draws.blended for viewport in viewports)
    return bool(samples or layout.labels or has_overlays or blends or any(scene.ground for scene in scenes))


def _unpremultiply(pixels: np.ndarray, background: Vector) -> None:
    """Convert premultiplied to straight alpha in place. Pixels with no alpha get the background's RGB."""
    one = 255 if pixels.dtype == np.uint8 else 1
    rounding = 0.5 if pixels.dtype == np.uint8 else 0
    alpha = pixels[..., 3]
    y, x = np.nonzero((alpha > 0) & (alpha < one))
    pixels[y, x, :3] = np.minimum(pixels[y, x, :3] * (one / alpha[y, x, None]) + rounding, one)
    pixels[alpha == 0, :3] = np.array(background[:3]) * one + rounding
