"""A framebuffer that a picture of any size is drawn through, a tile at a time."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from viewer.errors import ViewerError
from viewer.gpu.device import Device
from viewer.rendering.layout import Rect
from viewer.rendering.limits import MAX_SIDE, Size

TILE_SIDE = 4096  # with four samples, half a gigabyte


class Target:
    """Colour and depth buffers. Call it inside `Device.run`."""

    def __init__(self, device: Device, size: Size, samples: int, floats: bool, whole: bool = False) -> None:
        """`whole` asks for a single tile, whatever the size."""
        ctx, self._llvmpipe = device.ctx, device.llvmpipe
        self.size, self.dtype = size, np.float32 if floats else np.uint8
        self.samples = min(samples, ctx.max_samples) if min(samples, ctx.max_samples) > 1 else 0
        self._ctx, self._code = ctx, "f4" if floats else "f1"
        if any(side > limit for side, limit in zip(size, ctx.info["GL_MAX_VIEWPORT_DIMS"], strict=True)):
            widest, tallest = ctx.info["GL_MAX_VIEWPORT_DIMS"]
            raise ViewerError(f"size: this driver draws pictures of up to {widest} x {tallest} pixels")
        side = MAX_SIDE if whole else TILE_SIDE // 2 if floats else TILE_SIDE
        tile = min(size[0], side), min(size[1], side)
        self.texture = ctx.texture(tile, 4, dtype=self._code)
        color = ctx.renderbuffer(tile, 4, self.samples, self._code) if self.samples else self.texture
        self.framebuffer = ctx.framebuffer(color, ctx.depth_renderbuffer(tile, samples=self.samples))
        self._resolved = ctx.framebuffer(self.texture) if self.samples else self.framebuffer
        self._tile = Rect(0, 0, *tile)

    def tiles(self) -> Iterator[Rect]:
        """Bind the framebuffer to each part of the picture in turn."""
        (width, height), (across, down) = self.size, self.texture.size
        for y in range(0, height, down):
            for x in range(0, width, across):
                self._tile = Rect(x, y, min(across, width - x), min(down, height - y))
                self.framebuffer.use()
                yield self._tile

    def aim(self, rect: Rect, only: Rect | None = None) -> None:
        """Draw into this part of the picture from now on, and touch nothing outside it or `only`."""
        self.framebuffer.viewport = self._in_tile(rect)
        only = only or rect
        self._cut(None if only.size == self.size else self._in_tile(only))

    def clear(self, color: tuple[float, ...]) -> None:
        """Clear what is aimed at."""
        red, green, blue, alpha = color
        self.framebuffer.clear(red, green, blue, alpha)

    def resolve(self) -> None:
        """Average the samples into `texture`."""
        if self.samples:
            self._cut(None)
            self._ctx.copy_framebuffer(self._resolved, self.framebuffer)

    def read(self, rect: Rect, into: np.ndarray) -> None:
        """Copy a part of the present tile to a (height, width, 4) array, top row first."""
        self.resolve()
        read = partial(self._resolved.read_into, viewport=self._in_tile(rect), components=4, dtype=self._code)
        if self._llvmpipe and into.flags.c_contiguous:
            with self._llvmpipe.top_row_first():
                read(into)
        else:
            read(rows := np.empty(into.shape, self.dtype))
            into[::-1] = rows

    def _cut(self, box: tuple[int, int, int, int] | None) -> None:
        self.framebuffer.scissor = box  # type: ignore[assignment]  # the stub lacks None, which ends the test

    def _in_tile(self, rect: Rect) -> tuple[int, int, int, int]:
        """OpenGL counts rows from the bottom."""
        tile = self._tile
        return rect.x - tile.x, tile.y + tile.height - rect.y - rect.height, rect.width, rect.height
