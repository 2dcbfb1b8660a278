"""Drawing whole layouts on one device: for a picture in memory, or for the window."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import moderngl
import numpy as np

from viewer.gpu.device import Device
from viewer.rendering.framebuffer import Target
from viewer.rendering.layout import Layout, Rect, background_of
from viewer.rendering.limits import Size
from viewer.rendering.painter import Painter
from viewer.rendering.view import view_of
from viewer.scene.scene import Scene, materials_in
from viewer.scene.schema.setting import Vector

if TYPE_CHECKING:
    from viewer.rendering.overlays import Overlays


class Canvas:
    """Holds the framebuffers and meshes of one user of a device. Call it inside `Device.run`."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.painter = Painter(device)
        self._targets: dict[tuple[int, bool, bool], Target] = {}

    def target(self, size: Size, samples: int, floats: bool = False, whole: bool = False) -> Target:
        key = samples, floats, whole
        if key not in self._targets or self._targets[key].size != size:
            self._targets[key] = Target(self.device, size, samples, floats, whole)
        return self._targets[key]

    def texture(self, layout: Layout, samples: int) -> moderngl.Texture:
        """The layout as a texture with its bottom row first. It stays until the next call."""
        target = self.target(layout.size, samples, whole=True)
        for _ in target.tiles():
            self.draw(target, layout)
        target.resolve()
        return target.texture

    def picture(self, layout: Layout, samples: int, floats: bool = False) -> np.ndarray:
        """The layout as (height, width, 4), top row first."""
        target = self.target(layout.size, samples, floats)
        premultiplied = _is_premultiplied(layout, target)
        picture = np.empty((*layout.size[::-1], 4), target.dtype)
        for tile in target.tiles():
            self.draw(target, layout, premultiplied)
            target.read(tile, part := _part(picture, tile))
            if premultiplied:
                _divide_by_alpha(part, layout.background)
        return picture

    def numbers(
        self, layout: Layout, term: str, adjust: Callable[[Scene], Scene] | None = None
    ) -> np.ndarray:
        """A raw term at each pixel's centre, as (height, width, 4). Alpha is 1 where there is a surface."""
        target = self.target(layout.size, 0, floats=True)
        values = np.empty((*layout.size[::-1], 4), np.float32)
        for tile in target.tiles():
            target.aim(Rect(0, 0, *layout.size))
            target.clear((0, 0, 0, 0))
            for rect, scene in layout.panes:
                target.aim(rect)
                self.painter.numbers(adjust(scene) if adjust else scene, view_of(scene, rect.size), term)
            target.read(tile, _part(values, tile))
        return values

    def draw(
        self, target: Target, layout: Layout, premultiplied: bool = False, only: Rect | None = None
    ) -> None:
        """Draw the layout, or `only` a part of one pane, into the target's present tile."""
        target.aim(Rect(0, 0, *layout.size), only)
        target.clear(_cleared(layout.background, premultiplied))
        for rect, scene in layout.panes:
            if only is None or rect.contains(only.x, only.y):
                target.aim(rect, only)
                if background_of(scene) != layout.background:
                    target.clear(_cleared(background_of(scene), premultiplied))
                self._draw_scene(scene, rect.size, premultiplied)
        for label in layout.labels if only is None else ():
            target.aim(label.rect)
            self._overlays.label(label.coverage, label.color)

    def _draw_scene(self, scene: Scene, size: Size, premultiplied: bool) -> None:
        ctx, view = self.device.ctx, view_of(scene, size)
        if scene.environment is not None and scene.environment.visible:
            self._overlays.backdrop(scene, view)
        ctx.polygon_offset = (1, 1) if scene.display.edges else (0, 0)  # edges win against their own faces
        try:
            self.painter.surfaces(scene, view, premultiplied)
        finally:
            ctx.polygon_offset = (0, 0)
        if _has_lines(scene):
            self._overlays.lines(scene, view)

    @cached_property
    def _overlays(self) -> "Overlays":
        from viewer.rendering.overlays import Overlays  # most pictures have none

        return Overlays(self.device)


def _has_lines(scene: Scene) -> bool:
    return scene.display.edges or scene.display.markers or scene.display.normal_lines != "none"


def _is_premultiplied(layout: Layout, target: Target) -> bool:
    """Whether anything is mixed with a background that can be seen through, which must not tint it."""
    scenes = [scene for _, scene in layout.panes]
    if all(color[3] == 1 for color in (layout.background, *map(background_of, scenes))):
        return False
    blends = any(material.alpha_mode == "blend" for material in materials_in(scenes))
    return bool(target.samples or layout.labels or blends or any(map(_has_lines, scenes)))


def _cleared(color: Vector, premultiplied: bool) -> Vector:
    return (*(channel * color[3] for channel in color[:3]), color[3]) if premultiplied else color


def _divide_by_alpha(pixels: np.ndarray, background: Vector) -> None:
    one = 255 if pixels.dtype == np.uint8 else 1
    rounding = 0.5 if pixels.dtype == np.uint8 else 0
    alpha = pixels[..., 3]
    y, x = np.nonzero((alpha > 0) & (alpha < one))
    pixels[y, x, :3] = np.minimum(pixels[y, x, :3] * (one / alpha[y, x, None]) + rounding, one)
    pixels[alpha == 0, :3] = np.array(background[:3]) * one + rounding


def _part(picture: np.ndarray, rect: Rect) -> np.ndarray:
    return picture[rect.y : rect.y + rect.height, rect.x : rect.x + rect.width]
