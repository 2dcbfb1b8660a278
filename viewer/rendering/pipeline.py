"""Drawing frames on one device: into an array, or into a texture for the window."""

import copy
from dataclasses import replace
from functools import cache

import numpy as np

from viewer.gpu.device import Device
from viewer.gpu.headless import headless
from viewer.rendering.draw_list import draw_list
from viewer.rendering.frame import draw_frame
from viewer.rendering.frame_data import Frame, Viewport
from viewer.rendering.framebuffer import TILE_SIDE, Framebuffer
from viewer.rendering.geometry import Geometries
from viewer.rendering.layout import MAX_SIDE, Layout, Rect
from viewer.rendering.lights import LIGHT_BYTES
from viewer.rendering.loop_limit import affordable_samples
from viewer.rendering.output import PICTURE, Output
from viewer.rendering.relay import relayed
from viewer.rendering.shadows import Atlases
from viewer.rendering.view import view_of
from viewer.scene.display import bare
from viewer.scene.light import MAX_LIGHTS, sample_count
from viewer.scene.scene import Scene, materials_in
from viewer.scene.schema.setting import Vector


class Pipeline:
    """Holds the framebuffers and meshes of one user of a device. Call it inside `Device.run`."""

    def __init__(self, device: Device) -> None:
        self.device, self.geometries = device, Geometries(device)
        self._lights = device.ctx.buffer(reserve=MAX_LIGHTS * LIGHT_BYTES, dynamic=True)
        self._relay = device.ctx.buffer(reserve=1, dynamic=True)
        self._atlases = Atlases(device)
        self._framebuffers: dict[tuple[int, bool, int], Framebuffer] = {}

    def frame(
        self, layout: Layout, samples: int, floats: bool, output: Output = PICTURE, tiled: bool = True
    ) -> Frame:
        """Everything that `draw_frame` needs."""
        viewports = [self._viewport(rect, scene, output) for rect, scene in layout.panes]
        is_deep = floats or any(draw.draw_id for viewport in viewports for draw in viewport.draws)
        key = samples, floats, MAX_SIDE if not tiled else TILE_SIDE // 2 if is_deep else TILE_SIDE
        if key not in self._framebuffers or self._framebuffers[key].size != layout.size:
            self._framebuffers[key] = Framebuffer(self.device, layout.size, *key)
        framebuffer = self._framebuffers[key]
        is_picture = not output.linear and output.term is None
        premultiplied = is_picture and _mixes_with_clear_background(layout, framebuffer.samples)
        return Frame(
            layout,
            viewports,
            output,
            premultiplied,
            framebuffer,
            self.device,
            self.geometries,
            self._lights,
            self._relay,
        )

    def _viewport(self, rect: Rect, scene: Scene, output: Output) -> Viewport:
        for mesh, need in self.geometries.lacking(scene):
            self.geometries.prepare(mesh, need)
        view = view_of(scene, rect.size)
        draws = draw_list(scene, view, output)
        if self.device.driver.gathers_uniforms:
            draws = list(map(relayed, draws))
        if (sky := scene.environment) is not None and any(draw.variant.integrates for draw in draws):
            count = affordable_samples(self.device, draws, min(sample_count(sky), output.most_samples))
            scene = copy.copy(scene)
            scene.environment = replace(sky, samples=count)
        return Viewport(rect, scene, view, draws, self._atlases.shadows_of(scene, view, draws))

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


def _mixes_with_clear_background(layout: Layout, samples: int) -> bool:
    """Whether anything is mixed with a background that can be seen through, which must not tint it."""
    scenes = [scene for _, scene in layout.panes]
    if not layout.is_see_through:
        return False
    has_lines = any(scene.display != bare(scene.display, keeps_term=True) for scene in scenes)
    blends = any(material.alpha_mode == "blend" for material in materials_in(scenes))
    return bool(samples or layout.labels or has_lines or blends or any(scene.ground for scene in scenes))


def _divide_by_alpha(pixels: np.ndarray, background: Vector) -> None:
    one = 255 if pixels.dtype == np.uint8 else 1
    rounding = 0.5 if pixels.dtype == np.uint8 else 0
    alpha = pixels[..., 3]
    y, x = np.nonzero((alpha > 0) & (alpha < one))
    pixels[y, x, :3] = np.minimum(pixels[y, x, :3] * (one / alpha[y, x, None]) + rounding, one)
    pixels[alpha == 0, :3] = np.array(background[:3]) * one + rounding
