"""Opening an OpenGL context without a window, and loading the few functions that moderngl lacks."""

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
_REMEDIES = {
    "linux": "Install libegl1 libgl1 libgl1-mesa-dri (Debian, Ubuntu) "
    "or mesa-libEGL mesa-libGL mesa-dri-drivers (Fedora).",
    "win32": "Install or update the graphics driver. Without a GPU, as in a virtual machine or in CI, "
    "Windows has only OpenGL 1.1: install Mesa (in MSYS2, mingw-w64-x86_64-mesa), put its bin folder "
    "on PATH, and set GLCONTEXT_WIN_LIBGL to the opengl32.dll there.",
    "darwin": "OpenGL is part of macOS, so update that.",
}
if TYPE_CHECKING:
    import moderngl

C_TYPES: dict[str, Any] = {"i": ctypes.c_int, "f": ctypes.c_float, "d": ctypes.c_double, "-": None}
C_TYPES |= {"n": ctypes.c_ssize_t, "p": ctypes.c_void_p, "b": ctypes.c_ubyte}
_PROTOTYPE = getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)


@dataclass(frozen=True)
class Probe:
    """One way to open a context, and what came of it: a renderer and a version, or a failure."""

    name: str
    renderer: str | None = None
    version: str | None = None
    failure: str | None = None


def quieten_mesa() -> None:
    """Keep Mesa from warning on standard error about each device that it cannot use."""
    os.environ.setdefault("EGL_LOG_LEVEL", "fatal")


def open_context() -> moderngl.Context:
    """The first context that opens, current on this thread."""
    failures = []
    for name, outcome in _attempts():
        if not isinstance(outcome, str):
            return outcome
        failures.append(f"{name}: {outcome}")
    remedy = _REMEDIES.get(sys.platform, _REMEDIES["linux"])
    raise NoOpenGLError(f"no OpenGL 3.3 context could be opened ({failures[0]})\n{remedy}")


def probe() -> list[Probe]:
    """Try every way. This takes over the thread's current context, so give it a thread of its own."""
    probes = []
    for name, outcome in _attempts():
        if isinstance(outcome, str):
            probes.append(Probe(name, failure=outcome))
        else:
            probes.append(Probe(name, outcome.info["GL_RENDERER"], outcome.info["GL_VERSION"]))
            outcome.__exit__(None, None, None)  # a context that is still current is not freed
            outcome.release()
    return probes


def _attempts() -> Iterator[tuple[str, moderngl.Context | str]]:
    """Each way's name, with its context or the reason why there is none."""
    if not HAS_EGL:
        yield "CGL" if sys.platform == "darwin" else "WGL", _create()
        return
    try:
        libegl, libgl = library_name("EGL", 1), library_name("GL", 1)
        for index, ready in enumerate(_start_egl_devices(libegl)):
            settings = {"backend": "egl", "device_index": index, "libegl": libegl, "libgl": libgl}
            yield f"EGL device {index}", _create(**settings) if ready else "its driver did not start"
    except OSError as error:
        yield "EGL", str(error)
    try:
        if not os.environ.get("DISPLAY"):
            raise OSError("DISPLAY is not set")
        yield "X11", _create(libgl=library_name("GL", 1), libx11=library_name("X11", 6))
    except OSError as error:
        yield "X11", str(error)


@contextmanager
def keeping_default_context() -> Iterator[None]:
    """Around the opening of a context of ours, so that `moderngl.get_context()` stays the user's own."""
    import moderngl

    store = getattr(moderngl, "_store", SimpleNamespace(default_context=None))  # moderngl 5.8 has none
    default = store.default_context
    try:
        yield
    finally:
        store.default_context = default


def _create(**settings: Any) -> moderngl.Context | str:
    import moderngl

    try:
        with keeping_default_context():
            return moderngl.create_context(require=330, standalone=True, **settings)
    except Exception as error:  # glcontext raises nothing narrower
        return " ".join(str(error).split())


def library_name(name: str, version: int) -> str:
    """A name that loads the library. The usual one comes first, since searching runs subprocesses."""
    soname = os.environ.get(f"GLCONTEXT_LINUX_LIB{name}") or f"lib{name}.so.{version}"
    try:
        ctypes.CDLL(soname)
    except OSError:
        from ctypes.util import find_library

        if (found := find_library(name)) in (None, soname):
            raise OSError(f"cannot load {soname}") from None
        return str(found)
    return soname


def _start_egl_devices(libegl: str) -> Iterator[bool]:
    """Load each device's driver in turn, and say whether it started.

    glcontext would do this too, but it holds the GIL throughout, and ctypes does not.
    """
    pointer, integer = ctypes.c_void_p, ctypes.c_int
    egl = ctypes.CDLL(libegl)
    egl.eglGetProcAddress.restype = pointer

    def extension(name: str, *types: Any) -> Any:
        if not (address := egl.eglGetProcAddress(name.encode())):
            raise OSError(f"no driver offers {name}")
        return ctypes.CFUNCTYPE(*types)(address)

    query_devices = extension("eglQueryDevicesEXT", integer, integer, pointer, pointer)
    get_display = extension("eglGetPlatformDisplayEXT", pointer, integer, pointer, pointer)
    devices, count = (pointer * _MAX_EGL_DEVICES)(), integer()
    if not query_devices(len(devices), devices, ctypes.byref(count)) or not count.value:
        raise OSError("no device found")
    for device in devices[: count.value]:
        display = get_display(_EGL_PLATFORM_DEVICE, device, None)
        yield bool(display and egl.eglInitialize(pointer(display), None, None))


def gl_function(ctx: moderngl.Context, name: str, types: str) -> Any:
    """Load an OpenGL function. `types` has a letter of `C_TYPES` for the result, and for each argument."""
    loader = ctx.mglo._context
    address = getattr(loader, "load_opengl_function", None) or loader.load  # as glcontext 2 has it
    return _PROTOTYPE(*(C_TYPES[letter] for letter in types))(address(name))
