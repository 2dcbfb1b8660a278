"""Drawing frames on one device: into an array, or into a texture for the window."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from weakref import WeakKeyDictionary

import numpy as np

from viewer.gpu.device import Device
from viewer.gpu.headless import headless
from viewer.rendering.draw_block import upload_blocks
from viewer.rendering.draw_list import DrawList, Planner
from viewer.rendering.draws import Settings, settings_of
from viewer.rendering.frame import draw_frame
from viewer.rendering.frame_data import Frame, Viewport
from viewer.rendering.framebuffer import TILE_SIDE, Framebuffer
from viewer.rendering.geometry import Geometries
from viewer.rendering.layout import MAX_SIDE, Layout, Rect
from viewer.rendering.loop_limit import affordable_samples
from viewer.rendering.output import PICTURE, Output
from viewer.rendering.shadows import Atlases
from viewer.rendering.view import view_of
from viewer.scene.display import bare
from viewer.scene.light import sample_count
from viewer.scene.object import Object
from viewer.scene.scene import Scene, SceneKey, scene_key
from viewer.scene.schema.setting import Vector

_SETTINGS_KEPT = 6  # for each pane: enough for the picture, its three arrays and the inspector


class Pipeline:
    """Holds the framebuffers, meshes and draw lists of one user of a device. Call it inside `Device.run`.

    `check` is called for each object that is new or has changed its look.
    """

    def __init__(self, device: Device, check: Callable[[Object], None] = lambda item: None) -> None:
        self.device, self.geometries, self._check = device, Geometries(device), check
        self._atlases = Atlases(device)
        self._framebuffers: dict[tuple[int, bool, int], Framebuffer] = {}
        self._planners: WeakKeyDictionary[SceneKey, dict[int, dict[Settings, Planner]]] = WeakKeyDictionary()

    def frame(
        self, layout: Layout, samples: int, floats: bool, output: Output = PICTURE, tiled: bool = True
    ) -> Frame:
        """Everything that `draw_frame` needs."""
        panes = zip(layout.panes, self.draw_lists(layout, output), strict=True)
        viewports = [self._viewport(rect, scene, draws, output) for (rect, scene), draws in panes]
        is_deep = floats or any(viewport.draws.deferred for viewport in viewports)
        key = samples, floats, MAX_SIDE if not tiled else TILE_SIDE // 2 if is_deep else TILE_SIDE
        if key not in self._framebuffers or self._framebuffers[key].size != layout.size:
            self._framebuffers[key] = Framebuffer(self.device, layout.size, *key)
        framebuffer = self._framebuffers[key]
        is_picture = not output.linear and output.term is None
        premultiplied = is_picture and _mixes_with_clear_background(layout, viewports, framebuffer.samples)
        return Frame(layout, viewports, output, premultiplied, framebuffer, self.device, self.geometries)

    def draw_lists(self, layout: Layout, output: Output = PICTURE) -> list[DrawList]:
        """Bring each pane's draw list up to date. It is kept for as long as its scene lives."""
        lists = []
        for index, (_, scene) in enumerate(layout.panes):
            kept = self._planners.setdefault(scene_key(scene), {}).setdefault(index, {})
            planner = kept.pop(settings := settings_of(scene, output), None) or Planner(settings)
            lists.append(planner.update(scene.objects, self._prepare))
            kept[settings] = planner
            if len(kept) > _SETTINGS_KEPT:
                del kept[next(iter(kept))]
        return lists

    def _prepare(self, item: Object, settings: Settings) -> None:
        self._check(item)
        if need := self.geometries.lacking(item, settings):
            self.geometries.prepare(item.mesh, need)

    def _viewport(self, rect: Rect, scene: Scene, draws: DrawList, output: Output) -> Viewport:
        if (sky := scene.environment) is not None and draws.integrating:
            wanted, scene = min(sample_count(sky), output.most_samples), copy.copy(scene)
            count = affordable_samples(self.device, draws.integrating, wanted)
            scene.environment = replace(sky, samples=count)
        view = view_of(scene, rect.size, draws.placements)
        opaque, blended = draws.opaque, draws.far_to_near(view)
        if output.shows_term(scene.display):  # a term is not blended
            opaque, blended = opaque + blended, []
        upload_blocks(blocks := self.device.ctx.buffer(reserve=1, dynamic=True), scene, view, draws)
        rasters, shadows = draws.rasters(view), self._atlases.shadows_of(scene, view, draws)
        return Viewport(rect, scene, view, draws, opaque, blended, blocks, rasters, shadows)

    def drawn(self, layout: Layout, samples: int, output: Output = PICTURE) -> Frame:
        """A frame with the picture in its framebuffer's texture, which keeps it until the next call."""
        frame = self.frame(layout, samples, False, output, tiled=False)
        for _ in frame.framebuffer.tiles():
            draw_frame(frame)
        frame.framebuffer.resolve()
        return frame

    def pixels(
        self, layout: Layout, samples: int, floats: bool = False, output: Output = PICTURE
    ) -> np.ndarray:
        """The frame as (height, width, 4), top row first."""
        frame = self.frame(layout, samples, floats, output)
        pixels = np.empty((*layout.size[::-1], 4), np.float32 if floats else np.uint8)
        for tile in frame.framebuffer.tiles():
            draw_frame(frame)
            part = pixels[tile.y : tile.y + tile.height, tile.x : tile.x + tile.width]
            frame.framebuffer.read(tile, part)
            if frame.premultiplied:
                _divide_by_alpha(part, layout.background)
        return pixels


@cache
def shared_pipeline() -> Pipeline:
    """For small jobs that have no renderer of their own. Call it inside the headless device's `run`."""
    return Pipeline(headless())


def _mixes_with_clear_background(layout: Layout, viewports: list[Viewport], samples: int) -> bool:
    """Whether anything is mixed with a background that can be seen through, which must not tint it."""
    scenes = [scene for _, scene in layout.panes]
    if not layout.is_see_through:
        return False
    has_lines = any(scene.display != bare(scene.display, keeps_term=True) for scene in scenes)
    blends = any(viewport.draws.blended for viewport in viewports)
    return bool(samples or layout.labels or has_lines or blends or any(scene.ground for scene in scenes))


def _divide_by_alpha(pixels: np.ndarray, background: Vector) -> None:
    one = 255 if pixels.dtype == np.uint8 else 1
    rounding = 0.5 if pixels.dtype == np.uint8 else 0
    alpha = pixels[..., 3]
    y, x = np.nonzero((alpha > 0) & (alpha < one))
    pixels[y, x, :3] = np.minimum(pixels[y, x, :3] * (one / alpha[y, x, None]) + rounding, one)
    pixels[alpha == 0, :3] = np.array(background[:3]) * one + rounding
