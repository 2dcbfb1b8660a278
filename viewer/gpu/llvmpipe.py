"""Two things that moderngl lacks, and that speed up Mesa's software rasteriser."""

import ctypes
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from viewer.gpu.context import HAS_EGL, library_name

if TYPE_CHECKING:
    import moderngl

_PACK_INVERT, _COMMANDS_COMPLETE = 0x8758, 0x9117
_FENCES_KEPT = 256  # several times the flushes that the driver lets wait


class Llvmpipe:
    """Use it where its context is current."""

    def __init__(self, gl: ctypes.CDLL) -> None:
        gl.glFenceSync.restype = ctypes.c_void_p
        self._gl = gl
        self._fences: deque[ctypes.c_void_p] = deque()

    def flush(self) -> None:
        """Start rasterising what has been drawn, on the driver's threads, without waiting.

        After a bare glFlush, llvmpipe can free the work's fence while a thread is still unlocking it, which
        corrupts the heap (`lp_fence_signalled` takes no lock). A sync object keeps the fence alive.
        """
        self._fences.append(ctypes.c_void_p(self._gl.glFenceSync(_COMMANDS_COMPLETE, 0)))
        self._gl.glFlush()
        if len(self._fences) > _FENCES_KEPT:
            self._gl.glDeleteSync(self._fences.popleft())

    @contextmanager
    def top_row_first(self) -> Iterator[None]:
        """Pixels are read in this order, which saves a copy."""
        self._gl.glPixelStorei(_PACK_INVERT, 1)
        try:
            yield
        finally:
            self._gl.glPixelStorei(_PACK_INVERT, 0)


def llvmpipe_of(ctx: "moderngl.Context") -> Llvmpipe | None:
    """None on any other driver."""
    if HAS_EGL and ctx.info["GL_RENDERER"].startswith("llvmpipe") and "GL_MESA_pack_invert" in ctx.extensions:
        with suppress(OSError):
            return Llvmpipe(ctypes.CDLL(library_name("GL", 1)))
    return None
