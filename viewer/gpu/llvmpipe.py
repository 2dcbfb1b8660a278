"""Two calls that moderngl lacks, and that speed up Mesa's software rasteriser."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from viewer.gpu.context import HAS_EGL, library_name

if TYPE_CHECKING:
    import moderngl

_PACK_INVERT = 0x8758


@dataclass(frozen=True)
class Llvmpipe:
    """Use it where its context is current."""

    gl: ctypes.CDLL

    def flush(self) -> None:
        """Start rasterising what has been drawn, on the driver's threads, without waiting."""
        self.gl.glFlush()

    @contextmanager
    def top_row_first(self) -> Iterator[None]:
        """Pixels are read in this order, which saves a copy."""
        self.gl.glPixelStorei(_PACK_INVERT, 1)
        try:
            yield
        finally:
            self.gl.glPixelStorei(_PACK_INVERT, 0)


def llvmpipe_of(ctx: "moderngl.Context") -> Llvmpipe | None:
    """None on any other driver."""
    if HAS_EGL and ctx.info["GL_RENDERER"].startswith("llvmpipe") and "GL_MESA_pack_invert" in ctx.extensions:
        with suppress(OSError):
            return Llvmpipe(ctypes.CDLL(library_name("GL", 1)))
    return None
