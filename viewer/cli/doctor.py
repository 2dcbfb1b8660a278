"""Say which OpenGL contexts open here, and what to install if none."""

import argparse
import importlib.util
import os
import platform
import sys

from viewer import __version__
from viewer.errors import ViewerError
from viewer.gpu.device import probe_contexts
from viewer.headless.renderer import Renderer
from viewer.scenefile.read import load_scene


def configure(parser: argparse.ArgumentParser) -> None:
    """It has no options."""


def run(arguments: argparse.Namespace) -> int:
    print(f"shadeview {__version__}, Python {platform.python_version()}, {platform.platform()}")
    for probe in probe_contexts():
        _line(
            probe.name,
            f"no: {probe.failure}" if probe.failure else f"{probe.renderer}, OpenGL {probe.version}",
        )
    has_display = sys.platform in ("darwin", "win32") or os.environ.get("DISPLAY")
    _line(
        "window", "a display is set" if has_display else "no: DISPLAY is not set; shadeview render needs none"
    )
    has_trimesh = importlib.util.find_spec("trimesh")
    _line("3MF and DAE", "yes" if has_trimesh else "no: they need the extra shadeview[trimesh]")
    sys.stdout.flush()
    with Renderer((33, 33), samples=0) as renderer:
        picture = renderer.render(load_scene("sphere:8"))
    if (picture[16, 16] == picture[0, 0]).all():
        raise ViewerError("a context opens, but a test picture came out empty; update the graphics driver")
    _line("test picture", "drawn")
    return 0


def _line(name: str, text: str) -> None:
    print(f"  {name:<14}{text}")
