"""Report which OpenGL contexts can be created on this machine, and what to install if none can."""

import argparse
import platform
import sys

from viewer import __version__
from viewer.app.platforms import window_unavailable_reason
from viewer.errors import ViewerError
from viewer.formats.decoders import has_collada, has_decoder
from viewer.gpu.headless import probe_contexts
from viewer.headless.renderer import Renderer
from viewer.scenefile.read import load_scene


def configure(parser: argparse.ArgumentParser) -> None:
    """Add no arguments: `shadeview doctor` has no options."""


def run(arguments: argparse.Namespace) -> int:
    """Print the status of each OpenGL backend, the window and the optional decoders, then render a sphere.

    Return 0. If the sphere cannot be drawn, raise `NoOpenGLError` or `ViewerError`.
    """
    print(f"shadeview {__version__}, Python {platform.python_version()}, {platform.platform()}")
    for probe in probe_contexts():
        status = f"no: {probe.failure}" if probe.failure else f"{probe.renderer}, OpenGL {probe.version}"
        _print_row(probe.name, status)
    reason = window_unavailable_reason()
    _print_row("window", f"no: {reason}" if reason else "a display is set")
    decoders = {name: has_decoder(name) for name in ("Draco", "meshopt", "KTX2")}
    decoders["DAE"] = has_collada()
    for name, is_installed in decoders.items():
        _print_row(name, "yes" if is_installed else 'no: it comes with the extra "shadeview[all]"')
    sys.stdout.flush()  # in case the driver crashes while rendering
    with Renderer((33, 33), samples=0) as renderer:
        picture = renderer.render(load_scene("sphere:8"))
    if (picture[16, 16] == picture[0, 0]).all():  # the centre has the background's colour
        raise ViewerError("a context opens, but a test picture came out empty; update the graphics driver")
    _print_row("test picture", "drawn")
    return 0


def _print_row(name: str, text: str) -> None:
    print(f"  {name:<14}{text}")
