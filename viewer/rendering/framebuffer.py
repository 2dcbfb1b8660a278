"""Render targets: the tiled, multisampled framebuffer that a picture is drawn into, and the G-buffer.

A picture that is larger than the render target is drawn and read back one tile at a time. A `Rect` is in the
pixels of the whole picture, from its top left corner.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import moderngl
import numpy as np

from viewer.errors import ViewerError
from viewer.gpu.device import Device
from viewer.rendering.layout import Rect, Size
from viewer.scene.schema.setting import Vector

TILE_SIDE = 4096  # pixels; with 4x MSAA, a tile of this size takes half a gigabyte
_GBUFFER_TARGETS = 7  # must match shaders/deferred/buffers.glsl


class GBuffer:
    """The render targets of the deferred pass. `shaders/deferred/buffers.glsl` gives their layout.

    `surfaces` holds the surface and the material at each pixel's centre, and `reflected` the reflection
    integral (image-based lighting) there. `draw_ids` is the part of `surfaces` that must be cleared: the
    depth, and the texture that says which draw covers each pixel. `uniforms` names the textures for shaders.
    """

    def __init__(self, ctx: moderngl.Context, size: Size) -> None:
        *textures, reflected = (ctx.texture(size, 4, dtype="f4") for _ in range(_GBUFFER_TARGETS + 1))
        depth = ctx.depth_renderbuffer(size)
        self.surfaces, self.reflected = ctx.framebuffer(textures, depth), ctx.framebuffer(reflected)
        self.draw_ids = ctx.framebuffer(textures[1], depth)
        self.uniforms = {"u_reflected": reflected}
        self.uniforms |= {f"u_gbuffer_{i}": texture for i, texture in enumerate(textures)}


class Framebuffer:
    """Colour and depth buffers for one tile of a picture, with optional MSAA. Use it inside `Device.run`."""

    def __init__(self, device: Device, size: Size, samples: int, floats: bool, max_tile_side: int) -> None:
        """Allocate buffers for a picture of `size`. The colour is float32 if `floats`, and else 8-bit.

        Raise `ViewerError` if the picture is larger than the driver's largest viewport.
        """
        ctx, self._device, self._dtype = device.ctx, device, "f4" if floats else "f1"
        self.size = size
        self.samples = _supported_samples(samples, ctx.max_samples)
        max_width, max_height = ctx.info["GL_MAX_VIEWPORT_DIMS"]
        if size[0] > max_width or size[1] > max_height:
            raise ViewerError(f"size: this driver draws pictures of up to {max_width} x {max_height} pixels")
        tile = min(size[0], max_tile_side), min(size[1], max_tile_side)
        self.texture = ctx.texture(tile, 4, dtype=self._dtype)
        color: moderngl.Texture | moderngl.Renderbuffer = self.texture
        if self.samples:
            color = ctx.renderbuffer(tile, 4, samples=self.samples, dtype=self._dtype)
        self._target = ctx.framebuffer(color, ctx.depth_renderbuffer(tile, samples=self.samples))
        self._resolved = ctx.framebuffer(self.texture) if self.samples else self._target
        self._tile, self._region = Rect(0, 0, *tile), Rect(0, 0, *size)
        self._readback = np.empty(tile[0] * tile[1] * (16 if floats else 4), np.uint8)  # bytes of RGBA

    @cached_property
    def g_buffer(self) -> GBuffer:
        """The G-buffer, of one tile's size, which is allocated on first use."""
        return GBuffer(self._device.ctx, self.texture.size)

    @cached_property
    def loop_counts(self) -> moderngl.Framebuffer:
        """A one-channel float target of one tile's size, for the watchdog. It is allocated on first use."""
        return self._device.ctx.framebuffer(self._device.ctx.renderbuffer(self.texture.size, 1, dtype="f4"))

    def tiles(self, region: Rect | None = None) -> Iterator[Rect]:
        """Make each tile that overlaps `region` current, and yield its rectangle. Only `region` is drawn."""
        (width, height), (tile_width, tile_height) = self.size, self.texture.size
        self._region = region or Rect(0, 0, width, height)
        for y in range(0, height, tile_height):
            for x in range(0, width, tile_width):
                self._tile = Rect(x, y, min(tile_width, width - x), min(tile_height, height - y))
                if all(self._tile.intersection(self._region).size):
                    yield self._tile

    def set_viewport(self, rect: Rect, framebuffer: moderngl.Framebuffer | None = None) -> None:
        """Bind the render target, and set its viewport and scissor box to a rectangle of the picture.

        `framebuffer` selects another target, such as the G-buffer's. Its scissor box is one pixel larger on
        each side, for shaders that read neighbouring pixels.
        """
        scissor = rect.intersection(self._region).grown(0 if framebuffer is None else 1)
        framebuffer = framebuffer or self._target
        framebuffer.use()
        framebuffer.viewport = self.to_tile_box(rect)
        _set_scissor(framebuffer, None if scissor == Rect(0, 0, *self.size) else self.to_tile_box(scissor))

    def clear(self, color: Vector, premultiplied: bool) -> None:
        """Clear the viewport's colour and depth. `color` is RGBA, with straight alpha."""
        red, green, blue = (channel * (color[3] if premultiplied else 1) for channel in color[:3])
        self._target.clear(red, green, blue, color[3])

    @contextmanager
    def depth_writes_disabled(self) -> Iterator[None]:
        """Disable writes to the depth buffer inside the `with` block. The depth test is not affected."""
        self._target.depth_mask = False
        try:
            yield
        finally:
            self._target.depth_mask = True

    def resolve(self) -> None:
        """Resolve the multisampled colour buffer into `texture`, if MSAA is on."""
        if self.samples:
            _set_scissor(self._target, None)
            self._device.ctx.copy_framebuffer(self._resolved, self._target)

    def read(self, rect: Rect, into: np.ndarray) -> None:
        """Read a rectangle of the current tile back into a (height, width, 4) array, top row first.

        `into` must have the colour buffer's type, float32 or uint8.
        """
        self.resolve()
        rows = self._readback[: into.nbytes].view(into.dtype).reshape(into.shape)
        self._resolved.read_into(rows, viewport=self.to_tile_box(rect), components=4, dtype=self._dtype)
        into[::-1] = rows

    def to_tile_box(self, rect: Rect) -> tuple[int, int, int, int]:
        """Convert a rectangle to OpenGL's (x, y, width, height), from the current tile's bottom left."""
        tile = self._tile
        return rect.x - tile.x, tile.y + tile.height - rect.y - rect.height, rect.width, rect.height


def _supported_samples(samples: int, max_samples: int) -> int:
    """Round an MSAA sample count up to a power of two within the driver's limit. Return 0 for no MSAA."""
    rounded_up = 1 << max(samples - 1, 0).bit_length()
    limit_rounded_down = 1 << max(max_samples.bit_length() - 1, 0)
    count = min(rounded_up, limit_rounded_down)
    return count if count > 1 else 0


def _set_scissor(framebuffer: moderngl.Framebuffer, box: tuple[int, int, int, int] | None) -> None:
    """Set a framebuffer's scissor box, or disable the scissor test with None."""
    framebuffer.scissor = box  # type: ignore[assignment]  # moderngl's stub does not allow None
