"""Splitting slow shading into short draw calls, which are called pieces here.

Windows resets a GPU that spends 2 s on one draw call: that is timeout detection and recovery (TDR).

Work is an estimate, counted in loop iterations over all of a draw's shader invocations. A `Box` is OpenGL's
(x, y, width, height), in pixels from the bottom left of a framebuffer.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import moderngl

from viewer.gpu.device import Device

Box = tuple[int, int, int, int]

BLOCK_SIDE = 4  # llvmpipe shades blocks of 4 x 4 pixels, and they hold the 2 x 2 quads of derivatives whole
BLOCK_PIXELS = BLOCK_SIDE**2
# With MSAA, Mesa 22's scissor test leaks half a pixel to the left and downward, except at the edge of one of
# llvmpipe's rasteriser tiles.
_RASTER_TILE_SIDE = 64

_TARGET_SECONDS = 0.25
_GROWTH = 8  # the most that the work may grow from one piece to the next
# The work of the first piece and of the largest, on a software rasteriser, where an iteration takes from 1 to
# 20 ns. Timing alone cannot bound a piece, since the slowest pixels may follow empty ones.
_FIRST_WORK, _MAX_WORK = 1 << 21, 1 << 25
_GPU_SPEEDUP = 16  # a low estimate
_GPU_LANES = 1024  # a GPU runs this many invocations side by side, so fewer are no quicker


class Pacer:
    """Sizes the successive draw calls of one slow draw. It starts small, and adapts to their times."""

    def __init__(self, device: Device) -> None:
        speedup, self._min_invocations = (1, 1) if device.is_software else (_GPU_SPEEDUP, _GPU_LANES)
        self.work: float = speedup * _FIRST_WORK  # what the next piece may hold
        self.max_work = speedup * _MAX_WORK
        self._fastest_seconds = math.inf

    def draw_piece(self, draw: Callable[[int], int], invocations: float, cost: float) -> int:
        """Draw and time the next piece, and return the number of items in it.

        An item, such as a block of pixels, runs `invocations` shader invocations of `cost` iterations each.
        `draw` takes the most items that it may draw, waits for the GPU, and returns how many it drew.
        """
        start = time.perf_counter()
        count = draw(math.ceil(max(self.work / cost, self._min_invocations) / invocations))
        seconds = time.perf_counter() - start
        # A piece has a fixed cost too, such as its vertices. Smaller pieces cannot undercut that.
        self._fastest_seconds = min(self._fastest_seconds, seconds)
        target = max(_TARGET_SECONDS, 1.5 * self._fastest_seconds)
        self.work = min(count * invocations * cost * target / seconds, _GROWTH * self.work, self.max_work)
        return count


def draw_in_ranges(
    device: Device, count: int, invocations: float, cost: float, draw: Callable[[int, int], None]
) -> None:
    """Draw `count` primitives in paced pieces, by calls of `draw(start, stop)`.

    Each primitive runs `invocations` shader invocations, of `cost` iterations each.
    """
    pacer, start = Pacer(device), 0

    def draw_range(max_count: int) -> int:
        stop = min(start + max_count, count)
        draw(start, stop)
        device.ctx.finish()
        return stop - start

    while start < count:
        start += pacer.draw_piece(draw_range, invocations, cost)


def draw_in_bands(
    device: Device, box: Box, cost: float, draw: Callable[[], None], blends: bool = False
) -> None:
    """Repeat a draw call for paced bands of a box in the bound framebuffer, by the scissor test.

    Each pixel costs `cost` iterations. The box must lie inside the framebuffer's scissor box. `blends` says
    that the draw is alpha-blended, so that covering a sample twice would show.
    """
    framebuffer, pacer, start = device.ctx.fbo, Pacer(device), 0
    blocks = BlockGrid(box, _RASTER_TILE_SIDE if blends and framebuffer.samples else BLOCK_SIDE)
    scissor = framebuffer.scissor

    def draw_band(max_count: int) -> int:
        framebuffer.scissor, count = blocks.band(start, max_count)
        draw()
        device.ctx.finish()
        return count

    try:
        while start < blocks.count:
            start += pacer.draw_piece(draw_band, blocks.side**2, cost)
    finally:
        framebuffer.scissor = scissor


@dataclass(frozen=True)
class BlockGrid:
    """The blocks of pixels that overlap a box, numbered row by row from the top left."""

    box: Box
    side: int = BLOCK_SIDE

    @property
    def count(self) -> int:
        """The number of blocks."""
        return len(self._starts(0)) * len(self._starts(1))

    def band(self, start: int, max_count: int) -> tuple[Box, int]:
        """Return the largest rectangle of consecutive blocks from `start`, and how many blocks it has.

        That is whole rows if they fit in `max_count`, and else a part of one row.
        """
        xs, ys = self._starts(0), self._starts(1)[::-1]
        row, column = divmod(start, len(xs))
        xs, ys = xs[column:][:max_count], ys[row:][: 1 if column else max(max_count // len(xs), 1)]
        box = xs[0], ys[-1], self.side * len(xs), self.side * len(ys)
        return intersection(box, self.box), len(xs) * len(ys)

    def _starts(self, axis: int) -> range:
        """Return the coordinate of each column or row of blocks, which is a multiple of their side."""
        first = self.box[axis]
        return range(first - first % self.side, first + self.box[axis + 2], self.side)


def writable_part(framebuffer: moderngl.Framebuffer, box: Box) -> Box:
    """Return the part of a box that lies inside both a framebuffer and its scissor box."""
    return intersection(box, intersection(framebuffer.scissor, (0, 0, *framebuffer.size)))


def intersection(a: Box, b: Box) -> Box:
    """Return the overlap of two boxes, whose width or height is 0 if there is none."""
    x, y = max(a[0], b[0]), max(a[1], b[1])
    return x, y, max(min(a[0] + a[2], b[0] + b[2]) - x, 0), max(min(a[1] + a[3], b[1] + b[3]) - y, 0)
