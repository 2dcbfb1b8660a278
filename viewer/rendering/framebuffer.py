"""A framebuffer that a picture of any size is drawn through, a tile at a time."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from viewer.errors import ViewerError
from viewer.gpu.device import Device
from viewer.rendering.layout import MAX_SIDE, Rect, Size
from viewer.scene.schema.setting import Vector

TILE_SIDE = 4096  # with four samples, half a gigabyte


class Framebuffer:
    """Colour and depth buffers. Call it inside `Device.run`."""

    def __init__(self, device: Device, size: Size, samples: int, floats: bool, tiled: bool) -> None:
        ctx, self._device, self._dtype = device.ctx, device, "f4" if floats else "f1"
        self.size = size
        self.samples = min(samples, ctx.max_samples) if min(samples, ctx.max_samples) > 1 else 0
        widest, tallest = ctx.info["GL_MAX_VIEWPORT_DIMS"]
        if size[0] > widest or size[1] > tallest:
            raise ViewerError(f"size: this driver draws pictures of up to {widest} x {tallest} pixels")
        side = MAX_SIDE if not tiled else TILE_SIDE // 2 if floats else TILE_SIDE
        tile = min(size[0], side), min(size[1], side)
        self.texture = ctx.texture(tile, 4, dtype=self._dtype)
        color = ctx.renderbuffer(tile, 4, self.samples, self._dtype) if self.samples else self.texture
        self._drawn = ctx.framebuffer(color, ctx.depth_renderbuffer(tile, samples=self.samples))
        self._resolved = ctx.framebuffer(self.texture) if self.samples else self._drawn
        self._tile = Rect(0, 0, *tile)
        self._pixel: Rect | None = None

    def tiles(self, pixel: Rect | None = None) -> Iterator[Rect]:
        """Bind it to each part of the picture in turn. Given a `pixel`, nothing else is drawn."""
        (width, height), (across, down), self._pixel = self.size, self.texture.size, pixel
        for y in range(0, height, down):
            for x in range(0, width, across):
                self._tile = Rect(x, y, min(across, width - x), min(down, height - y))
                if pixel is None or self._tile.contains(pixel.x, pixel.y):
                    self._drawn.use()
                    yield self._tile

    def set_viewport(self, rect: Rect) -> None:
        """Draw into this part of the picture from now on, and touch nothing outside it."""
        self._drawn.viewport = self._in_tile(rect)
        scissor = self._pixel or rect
        self._set_scissor(None if scissor.size == self.size else self._in_tile(scissor))

    def clear(self, color: Vector, premultiplied: bool) -> None:
        """Clear the viewport's colour and depth."""
        red, green, blue = (channel * (color[3] if premultiplied else 1) for channel in color[:3])
        self._drawn.clear(red, green, blue, color[3])

    @contextmanager
    def keeping_depth(self) -> Iterator[None]:
        """What is drawn meanwhile is tested against the depth buffer, and leaves it as it is."""
        self._drawn.depth_mask = False
        try:
            yield
        finally:
            self._drawn.depth_mask = True

    def resolve(self) -> None:
        """Average the samples into `texture`."""
        if self.samples:
            self._set_scissor(None)
            self._device.ctx.copy_framebuffer(self._resolved, self._drawn)

    def read(self, rect: Rect, into: np.ndarray) -> None:
        """Copy a part of the present tile to a (height, width, 4) array, top row first."""
        self.resolve()
        viewport = self._in_tile(rect)
        self._device.driver.read(self._resolved, into, viewport=viewport, components=4, dtype=self._dtype)

    def _set_scissor(self, box: tuple[int, int, int, int] | None) -> None:
        self._drawn.scissor = box  # type: ignore[assignment]  # the stub lacks None, which ends the test

    def _in_tile(self, rect: Rect) -> tuple[int, int, int, int]:
        """OpenGL counts rows from the bottom."""
        tile = self._tile
        return rect.x - tile.x, tile.y + tile.height - rect.y - rect.height, rect.width, rect.height
