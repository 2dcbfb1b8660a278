"""The driver's own functions, for the few calls that moderngl lacks."""

from __future__ import annotations

import ctypes
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import moderngl

C_TYPES: dict[str, Any] = {"i": ctypes.c_int, "f": ctypes.c_float, "d": ctypes.c_double, "-": None}
C_TYPES |= {"n": ctypes.c_ssize_t, "p": ctypes.c_void_p, "b": ctypes.c_ubyte}
_PROTOTYPE = getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)


def gl_function(ctx: moderngl.Context, name: str, types: str) -> Any:
    """Load an OpenGL function. `types` has a letter of `C_TYPES` for the result, and for each argument."""
    loader = ctx.mglo._context
    address = getattr(loader, "load_opengl_function", None) or loader.load  # as glcontext 2 has it
    return _PROTOTYPE(*(C_TYPES[letter] for letter in types))(address(name))
