"""Creating a headless OpenGL context, and loading the few OpenGL functions that moderngl lacks.

A backend is one way to create a context: an EGL device or X11 on Linux, CGL on macOS, WGL on Windows.
"""

from __future__ import annotations

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from viewer.errors import NoOpenGLError

if TYPE_CHECKING:
    import moderngl

_EGL_PLATFORM_DEVICE = 0x313F
_MAX_EGL_DEVICES = 64
HAS_EGL = sys.platform not in ("darwin", "win32")
_INSTALL_HINTS = {
    "linux": "Install libegl1 libgl1 libgl1-mesa-dri (Debian, Ubuntu) "
    "or mesa-libEGL mesa-libGL mesa-dri-drivers (Fedora).",
    "win32": "Install or update the graphics driver. Without a GPU, as in a virtual machine or in CI, "
    "Windows has only OpenGL 1.1: install Mesa (in MSYS2, mingw-w64-x86_64-mesa), put its bin folder "
    "on PATH, and set GLCONTEXT_WIN_LIBGL to the opengl32.dll there.",
    "darwin": "OpenGL is part of macOS, so update that.",
}

# The ctypes type for each character of a signature that `load_gl_function` takes; "-" is void.
C_TYPES: dict[str, Any] = {"i": ctypes.c_int, "f": ctypes.c_float, "d": ctypes.c_double, "-": None}
C_TYPES |= {"n": ctypes.c_ssize_t, "p": ctypes.c_void_p, "b": ctypes.c_ubyte}
_FUNCTION_TYPE = getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)  # OpenGL uses stdcall on Windows


@dataclass(frozen=True)
class Probe:
    """The result of trying one backend: its GL_RENDERER and GL_VERSION strings, or why it failed."""

    name: str
    renderer: str | None = None
    version: str | None = None
    failure: str | None = None


def silence_mesa_warnings() -> None:
    """Stop Mesa from warning on standard error about each EGL device that it cannot use."""
    os.environ.setdefault("EGL_LOG_LEVEL", "fatal")


def open_context() -> moderngl.Context:
    """Create an OpenGL 3.3 context with the first backend that works, or raise `NoOpenGLError`.

    The context is current on the calling thread.
    """
    failures = []
    for name, outcome in _try_backends():
        if not isinstance(outcome, str):
            return outcome
        failures.append(f"{name}: {outcome}")
    hint = _INSTALL_HINTS.get(sys.platform, _INSTALL_HINTS["linux"])
    raise NoOpenGLError(f"no OpenGL 3.3 context could be opened ({failures[0]})\n{hint}")


def probe_backends() -> list[Probe]:
    """Try every backend, and return the result of each.

    This replaces the calling thread's current context, so run it on a thread of its own.
    """
    probes = []
    for name, outcome in _try_backends():
        if isinstance(outcome, str):
            probes.append(Probe(name, failure=outcome))
        else:
            probes.append(Probe(name, outcome.info["GL_RENDERER"], outcome.info["GL_VERSION"]))
            outcome.__exit__(None, None, None)  # a context is not freed while it is current
            outcome.release()
    return probes


def _try_backends() -> Iterator[tuple[str, moderngl.Context | str]]:
    """Yield each backend's name, with a new context or the reason why it could not create one."""
    if not HAS_EGL:
        yield "CGL" if sys.platform == "darwin" else "WGL", _try_create()
        return
    try:
        libegl, libgl = resolve_library("EGL", 1), resolve_library("GL", 1)
        for index, ready in enumerate(_start_egl_devices(libegl)):
            settings = {"backend": "egl", "device_index": index, "libegl": libegl, "libgl": libgl}
            yield f"EGL device {index}", _try_create(**settings) if ready else "its driver did not start"
    except OSError as error:
        yield "EGL", str(error)
    try:
        if not os.environ.get("DISPLAY"):
            raise OSError("DISPLAY is not set")
        yield "X11", _try_create(libgl=resolve_library("GL", 1), libx11=resolve_library("X11", 6))
    except OSError as error:
        yield "X11", str(error)


@contextmanager
def preserve_default_context() -> Iterator[None]:
    """Restore moderngl's default context on exit, so that `moderngl.get_context()` stays the user's own."""
    import moderngl

    store = getattr(moderngl, "_store", SimpleNamespace(default_context=None))  # moderngl 5.8 has none
    default = store.default_context
    try:
        yield
    finally:
        store.default_context = default


def _try_create(**settings: Any) -> moderngl.Context | str:
    """Return a new standalone OpenGL 3.3 context, or the error message if it cannot be created."""
    import moderngl

    try:
        with preserve_default_context():
            return moderngl.create_context(require=330, standalone=True, **settings)
    except Exception as error:  # glcontext raises nothing narrower
        return " ".join(str(error).split())


def resolve_library(name: str, version: int) -> str:
    """Return the file name under which a shared library such as "EGL" loads, or raise OSError.

    `GLCONTEXT_LINUX_LIB<name>`, or else the usual soname, is tried first: `find_library` runs subprocesses.
    """
    soname = os.environ.get(f"GLCONTEXT_LINUX_LIB{name}") or f"lib{name}.so.{version}"
    try:
        ctypes.CDLL(soname)
    except OSError:
        from ctypes.util import find_library

        if (located := find_library(name)) in (None, soname):
            raise OSError(f"cannot load {soname}") from None
        return str(located)
    return soname


def _start_egl_devices(libegl: str) -> Iterator[bool]:
    """Initialise each EGL device's driver in turn, and yield whether it started.

    glcontext would do this too, but it holds the GIL throughout, and ctypes does not. Raise OSError if
    the devices cannot be listed, or if there are none.
    """
    pointer, integer = ctypes.c_void_p, ctypes.c_int
    egl = ctypes.CDLL(libegl)
    egl.eglGetProcAddress.restype = pointer

    def load_extension(name: str, *types: Any) -> Any:
        if not (address := egl.eglGetProcAddress(name.encode())):
            raise OSError(f"no driver offers {name}")
        return ctypes.CFUNCTYPE(*types)(address)

    query_devices = load_extension("eglQueryDevicesEXT", integer, integer, pointer, pointer)
    get_display = load_extension("eglGetPlatformDisplayEXT", pointer, integer, pointer, pointer)
    devices, count = (pointer * _MAX_EGL_DEVICES)(), integer()
    if not query_devices(len(devices), devices, ctypes.byref(count)) or not count.value:
        raise OSError("no device found")
    for device in devices[: count.value]:
        display = get_display(_EGL_PLATFORM_DEVICE, device, None)
        yield bool(display and egl.eglInitialize(pointer(display), None, None))


def load_gl_function(ctx: moderngl.Context, name: str, signature: str) -> Any:
    """Load an OpenGL function as a ctypes callable.

    `signature` has one character of `C_TYPES` for the return type, and then one for each argument. So
    "-iii" is `void f(int, int, int)`.
    """
    loader = ctx.mglo._context
    get_proc_address = getattr(loader, "load_opengl_function", None) or loader.load  # `load` in glcontext 2
    return _FUNCTION_TYPE(*(C_TYPES[code] for code in signature))(get_proc_address(name))
