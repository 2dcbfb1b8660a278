"""Drawing and reading pixels on any driver, and the quicker ways of Mesa's software rasteriser, llvmpipe."""

from __future__ import annotations

import ctypes
import re
from collections import deque
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from viewer.gpu.context import HAS_EGL, library_name

if TYPE_CHECKING:
    import moderngl
    import numpy as np

MOST_ITERATIONS = 65_535  # of all of a shader's loops together, on Mesa 22's llvmpipe
_PACK_INVERT, _COMMANDS_COMPLETE = 0x8758, 0x9117
_BATCH = 3 << 15  # vertices: whole triangles, lines or points
_FENCES_KEPT = 256  # several times the flushes that the driver lets wait


class Driver:
    """Use it where its context is current."""

    gathers_uniforms = False  # in a fragment shader, which is slow: see shaders/relay
    transforms_on_one_thread = False  # so that numpy can cull faces sooner than it does
    shades_whole_blocks = False  # for each triangle, so that deferring pays: see shaders/deferred

    def draw(self, array: moderngl.VertexArray, mode: int, first: int, count: int) -> None:
        """Draw a run of vertices. It may go in batches."""
        array.render(mode, count, first=first)

    def flush(self) -> None:
        """Start rasterising what has been drawn, where that pays."""

    def read(self, framebuffer: moderngl.Framebuffer, into: np.ndarray, **options: Any) -> None:
        """Read pixels with the top row first. `options` are those of `Framebuffer.read_into`."""
        framebuffer.read_into(rows := into.copy(), **options)
        into[::-1] = rows


class Llvmpipe(Driver):
    transforms_on_one_thread = shades_whole_blocks = True

    def __init__(self, gl: ctypes.CDLL) -> None:
        gl.glFenceSync.restype = ctypes.c_void_p
        self.gl = gl
        self._fences: deque[ctypes.c_void_p] = deque()

    def draw(self, array: moderngl.VertexArray, mode: int, first: int, count: int) -> None:
        """The driver's threads rasterise one batch while this thread transforms the next."""
        while count > _BATCH:
            array.render(mode, _BATCH, first=first)
            self.flush()
            first, count = first + _BATCH, count - _BATCH
        array.render(mode, count, first=first)

    def read(self, framebuffer: moderngl.Framebuffer, into: np.ndarray, **options: Any) -> None:
        """The driver turns the rows over itself, which saves a copy."""
        if not into.flags.c_contiguous:
            super().read(framebuffer, into, **options)
            return
        self.gl.glPixelStorei(_PACK_INVERT, 1)
        try:
            framebuffer.read_into(into, **options)
        finally:
            self.gl.glPixelStorei(_PACK_INVERT, 0)

    def flush(self) -> None:
        """It does not wait.

        After a bare glFlush, llvmpipe can free the work's fence while a thread is still unlocking it, which
        corrupts the heap (`lp_fence_signalled` takes no lock). A sync object keeps the fence alive.
        """
        self._fences.append(ctypes.c_void_p(self.gl.glFenceSync(_COMMANDS_COMPLETE, 0)))
        self.gl.glFlush()
        if len(self._fences) > _FENCES_KEPT:
            self.gl.glDeleteSync(self._fences.popleft())


class Llvmpipe22(Llvmpipe):
    """Of Mesa 22, unless it is held to an older OpenGL. It also gets the mipmaps of `mipmaps.py`."""

    gathers_uniforms = True


def driver_of(ctx: moderngl.Context) -> Driver:
    if HAS_EGL and ctx.info["GL_RENDERER"].startswith("llvmpipe") and "GL_MESA_pack_invert" in ctx.extensions:
        with suppress(OSError):
            kind = Llvmpipe22 if re.match(r"4\.5 .*Mesa 22\.", ctx.info["GL_VERSION"]) else Llvmpipe
            return kind(ctypes.CDLL(library_name("GL", 1)))
    return Driver()
