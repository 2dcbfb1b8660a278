"""Creating a headless OpenGL context, and loading the few OpenGL functions that moderngl lacks.

A backend is one way to create a context: an EGL device or X11 on Linux, CGL on macOS, WGL on Windows.
"""

from __future__ import annotations

import ctypes
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from viewer.errors import NoOpenGLError
from viewer.gpu.selection import device_error, device_kind, requested_device

if TYPE_CHECKING:
    import moderngl

_EGL_PLATFORM_DEVICE = 0x313F
_MAX_EGL_DEVICES = 64
HAS_EGL = sys.platform not in ("darwin", "win32")
# The OpenGL versions to ask for, in turn. NVIDIA's and some of Intel's drivers give exactly the version that
# is asked for, and a user's GLSL may need the highest. macOS gives its highest for any core profile.
GL_VERSIONS = (330,) if sys.platform == "darwin" else (460, 450, 440, 430, 420, 410, 400, 330)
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
    """Create a core-profile context on the device that `SHADEVIEW_DEVICE` chooses, or the first that works.

    The context is current on the calling thread. Raise `NoOpenGLError` if there is no such device.
    """
    choice, backends, rejections = requested_device(), list(_list_backends()), []
    if isinstance(choice, int):
        if choice >= len(backends):
            raise device_error(f"`shadeview doctor` has only the rows 0 to {len(backends) - 1}")
        backends = [backends[choice]]
    for name, create in backends:
        if isinstance(outcome := create(), str):
            rejections.append(f"{name}: {outcome}")
        elif isinstance(choice, str) and device_kind(renderer := outcome.info["GL_RENDERER"]) != choice:
            rejections.append(f"{name}: {renderer}")
            _release(outcome)
        else:
            return outcome
    hint = _INSTALL_HINTS.get(sys.platform, _INSTALL_HINTS["linux"])
    if choice is None:
        raise NoOpenGLError(f"no OpenGL 3.3 context could be opened ({rejections[0]})\n{hint}")
    cause = f"there is no such device ({'; '.join(rejections)})"
    raise device_error(f"{cause}\n{hint}" if choice == "software" and HAS_EGL else cause)


def probe_backends() -> list[Probe]:
    """Try every backend, and return the result of each. `SHADEVIEW_DEVICE` takes an index into this list.

    This replaces the calling thread's current context, so run it on a thread of its own.
    """
    probes = []
    for name, create in _list_backends():
        if isinstance(outcome := create(), str):
            probes.append(Probe(name, failure=outcome))
        else:
            probes.append(Probe(name, outcome.info["GL_RENDERER"], outcome.info["GL_VERSION"]))
            _release(outcome)
    return probes


def _release(ctx: moderngl.Context) -> None:
    """Destroy the calling thread's current context."""
    with ctx:  # EGL does not free a context while it is current, and leaving this block unbinds it
        pass
    ctx.release()


def _list_backends() -> Iterator[tuple[str, Callable[[], moderngl.Context | str]]]:
    """Yield each backend's name, with a function that returns a new context or the reason why it cannot."""
    if not HAS_EGL:
        yield "CGL" if sys.platform == "darwin" else "WGL", _try_create
        return
    try:
        libegl, libgl = resolve_library("EGL", 1), resolve_library("GL", 1)
        for index, start_driver in enumerate(_list_egl_devices(libegl)):
            settings = {"backend": "egl", "device_index": index, "libegl": libegl, "libgl": libgl}
            yield f"EGL device {index}", partial(_try_egl, start_driver, **settings)
    except OSError as error:
        yield "EGL", partial(str, error)
    yield "X11", _try_x11


def _try_egl(start_driver: Callable[[], bool], **settings: Any) -> moderngl.Context | str:
    """Return a new context on an EGL device, or the reason why there is none."""
    return _try_create(**settings) if start_driver() else "its driver did not start"


def _try_x11() -> moderngl.Context | str:
    """Return a new GLX context, or the reason why there is none."""
    if not os.environ.get("DISPLAY"):
        return "DISPLAY is not set"
    try:
        return _try_create(libgl=resolve_library("GL", 1), libx11=resolve_library("X11", 6))
    except OSError as error:
        return str(error)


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
    """Return a new standalone context of the highest version on offer, or the error message for 3.3."""
    import moderngl

    for version in GL_VERSIONS:
        try:
            with preserve_default_context():
                return moderngl.create_context(require=version, standalone=True, **settings)
        except Exception as error:  # glcontext raises nothing narrower
            failure = " ".join(str(error).split())
    return failure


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


def _list_egl_devices(libegl: str) -> list[Callable[[], bool]]:
    """Return a function for each EGL device, which initialises its driver and says whether that started.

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

    def start_driver(device: int | None) -> bool:
        display = get_display(_EGL_PLATFORM_DEVICE, device, None)
        return bool(display and egl.eglInitialize(pointer(display), None, None))

    return [partial(start_driver, device) for device in devices[: count.value]]


def load_gl_function(ctx: moderngl.Context, name: str, signature: str) -> Any:
    """Load an OpenGL function as a ctypes callable.

    `signature` has one character of `C_TYPES` for the return type, and then one for each argument. So
    "-iii" is `void f(int, int, int)`.
    """
    loader = ctx.mglo._context
    get_proc_address = getattr(loader, "load_opengl_function", None) or loader.load  # `load` in glcontext 2
    return _FUNCTION_TYPE(*(C_TYPES[code] for code in signature))(get_proc_address(name))
