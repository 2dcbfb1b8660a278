"""A framebuffer that a picture of any size is drawn through, a tile at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import moderngl
import numpy as np

from viewer.errors import ViewerError
from viewer.gpu.device import Device
from viewer.rendering.layout import Rect, Size
from viewer.scene.schema.setting import Vector

TILE_SIDE = 4096  # with four samples, half a gigabyte
_STORED = 7  # as in shaders/deferred/buffers.glsl


class GBuffer:
    """The surface at each pixel's centre, and the reflection integral there. See `shaders/deferred`."""

    def __init__(self, ctx: moderngl.Context, size: Size) -> None:
        *stored, reflected = (ctx.texture(size, 4, dtype="f4") for _ in range(_STORED + 1))
        depth = ctx.depth_renderbuffer(size)
        self.surfaces, self.reflected = ctx.framebuffer(stored, depth), ctx.framebuffer(reflected)
        self.draw_numbers = ctx.framebuffer(stored[1], depth)  # all that has to be cleared
        self.uniforms = {"u_reflected": reflected} | {f"u_stored_{i}": each for i, each in enumerate(stored)}


class Framebuffer:
    """Colour and depth buffers. Call it inside `Device.run`."""

    def __init__(self, device: Device, size: Size, samples: int, floats: bool, side: int) -> None:
        """`side` is a tile's greatest."""
        ctx, self._device, self._dtype = device.ctx, device, "f4" if floats else "f1"
        self.size = size
        self.samples = _supported(samples, ctx.max_samples)
        widest, tallest = ctx.info["GL_MAX_VIEWPORT_DIMS"]
        if size[0] > widest or size[1] > tallest:
            raise ViewerError(f"size: this driver draws pictures of up to {widest} x {tallest} pixels")
        tile = min(size[0], side), min(size[1], side)
        self.texture = ctx.texture(tile, 4, dtype=self._dtype)
        color = (
            ctx.renderbuffer(tile, 4, samples=self.samples, dtype=self._dtype)
            if self.samples
            else self.texture
        )
        self._drawn = ctx.framebuffer(color, ctx.depth_renderbuffer(tile, samples=self.samples))
        self._resolved = ctx.framebuffer(self.texture) if self.samples else self._drawn
        self._tile, self._only = Rect(0, 0, *tile), Rect(0, 0, *size)
        self._scratch = np.empty(tile[0] * tile[1] * (16 if floats else 4), np.uint8)  # for reading back

    @cached_property
    def g_buffer(self) -> GBuffer:
        return GBuffer(self._device.ctx, self.texture.size)

    def tiles(self, only: Rect | None = None) -> Iterator[Rect]:
        """Move it to each part of the picture in turn. Nothing is drawn outside `only`."""
        (width, height), (across, down) = self.size, self.texture.size
        self._only = only or Rect(0, 0, width, height)
        for y in range(0, height, down):
            for x in range(0, width, across):
                self._tile = Rect(x, y, min(across, width - x), min(down, height - y))
                if all(self._tile.within(self._only).size):
                    yield self._tile

    def set_viewport(self, rect: Rect, framebuffer: moderngl.Framebuffer | None = None) -> None:
        """Draw into this part of the picture from now on, and touch nothing outside it.

        A `framebuffer` of the G-buffer's is drawn into instead, with a pixel more all round for its readers.
        """
        scissor = rect.within(self._only).grown(framebuffer is not None)
        framebuffer = framebuffer or self._drawn
        framebuffer.use()
        framebuffer.viewport = self._in_tile(rect)
        _set_scissor(framebuffer, None if scissor == Rect(0, 0, *self.size) else self._in_tile(scissor))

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
            _set_scissor(self._drawn, None)
            self._device.ctx.copy_framebuffer(self._resolved, self._drawn)

    def read(self, rect: Rect, into: np.ndarray) -> None:
        """Copy a part of the present tile to a (height, width, 4) array, top row first."""
        self.resolve()
        rows = self._scratch[: into.nbytes].view(into.dtype).reshape(into.shape)
        self._resolved.read_into(rows, viewport=self._in_tile(rect), components=4, dtype=self._dtype)
        into[::-1] = rows

    def _in_tile(self, rect: Rect) -> tuple[int, int, int, int]:
        """OpenGL counts rows from the bottom."""
        tile = self._tile
        return rect.x - tile.x, tile.y + tile.height - rect.y - rect.height, rect.width, rect.height


def _supported(samples: int, most: int) -> int:
    """The next power of two that the driver has, or 0 for a single sample."""
    count = min(1 << max(samples - 1, 0).bit_length(), 1 << max(most.bit_length() - 1, 0))
    return count if count > 1 else 0


def _set_scissor(framebuffer: moderngl.Framebuffer, box: tuple[int, int, int, int] | None) -> None:
    framebuffer.scissor = box  # type: ignore[assignment]  # the stub lacks None, which ends the test
