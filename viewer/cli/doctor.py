"""Say which OpenGL contexts open here, and what to install if none."""

import argparse
import platform
import sys

from viewer import __version__
from viewer.app.obstacles import window_obstacle
from viewer.errors import ViewerError
from viewer.formats.decoders import has_collada, has_decoder
from viewer.gpu.headless import probe_contexts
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
    _line("window", f"no: {obstacle}" if (obstacle := window_obstacle()) else "a display is set")
    extras = {kind: has_decoder(kind) for kind in ("Draco", "meshopt", "KTX2")}
    extras["DAE"] = has_collada()
    for name, is_there in extras.items():
        _line(name, "yes" if is_there else 'no: it comes with the extra "shadeview[all]"')
    sys.stdout.flush()
    with Renderer((33, 33), samples=0) as renderer:
        picture = renderer.render(load_scene("sphere:8"))
    if (picture[16, 16] == picture[0, 0]).all():
        raise ViewerError("a context opens, but a test picture came out empty; update the graphics driver")
    _line("test picture", "drawn")
    return 0


def _line(name: str, text: str) -> None:
    print(f"  {name:<14}{text}")
