"""Report which OpenGL contexts can be created on this machine, and test the driver."""

import argparse
import json
import platform
from importlib.util import find_spec

from viewer import __version__
from viewer.app.platforms import window_unavailable_reason
from viewer.cli.messages import EXIT_CHECK_FAILED
from viewer.errors import ViewerError
from viewer.formats.decoders import has_collada, has_decoder
from viewer.gpu.headless import headless, probe_contexts
from viewer.headless.renderer import Renderer
from viewer.scenefile.read import load_scene


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the options of `shadeview doctor`."""
    parser.add_argument(
        "--test", action="store_true", help="run the self-test; the exit status is 1 if a check fails"
    )
    parser.add_argument("--json", action="store_true", help="print the self-test's results as JSON")


def run(arguments: argparse.Namespace) -> int:
    """Describe the machine, and then draw a sphere or run the self-test. Return the exit status.

    If nothing can be drawn, raise `NoOpenGLError` or `ViewerError`.
    """
    if arguments.json:
        if not arguments.test:
            raise ViewerError("--json prints the results of --test, so give that too")
        return _print_checks_as_json()
    _print_machine()
    _print_row("in use", headless().driver_name)
    if arguments.test:
        return _print_checks()
    with Renderer((33, 33), samples=0) as renderer:
        picture = renderer.render(load_scene("sphere:8"))
    if (picture[16, 16] == picture[0, 0]).all():  # the centre has the background's colour
        raise ViewerError("a context opens, but a test picture came out empty; update the graphics driver")
    _print_row("test picture", "drawn")
    return 0


def _print_machine() -> None:
    """Print the status of each OpenGL backend, with its number, and of the window and the decoders."""
    print(f"shadeview {__version__}, Python {platform.python_version()}, {platform.platform()}")
    for number, probe in enumerate(probe_contexts()):
        status = f"no: {probe.failure}" if probe.failure else f"{probe.renderer}, OpenGL {probe.version}"
        _print_row(f"{number} {probe.name}", status)
    reason = window_unavailable_reason()
    _print_row("window", f"no: {reason}" if reason else "a display is set")
    decoders = {name: has_decoder(name) for name in ("Draco", "meshopt", "KTX2")}
    decoders["DAE"] = has_collada()
    decoders["3MF cuts"] = find_spec("manifold3d") is not None
    for name, is_installed in decoders.items():
        _print_row(name, "yes" if is_installed else 'no: it comes with the extra "shadeview[all]"')


def _print_checks() -> int:
    """Run the self-test, print a table row as each check finishes, and return the exit status."""
    from viewer.selftest import run_checks

    print()
    outcomes = []
    for name, passed, detail in run_checks():
        print(f"  {'ok' if passed else 'FAILED':<8}{name:<34} {detail}", flush=True)
        outcomes.append(passed)
    print(f"\n{sum(outcomes)} of {len(outcomes)} checks passed")
    return 0 if all(outcomes) else EXIT_CHECK_FAILED


def _print_checks_as_json() -> int:
    """Run the self-test, print its results as one JSON object, and return the exit status."""
    from viewer.selftest import run_checks

    device, checks = headless(), list(run_checks())
    report = {"renderer": device.renderer, "driver": device.driver_name, "shadeview": __version__}
    print(json.dumps(report | {"checks": [check._asdict() for check in checks]}, indent=2))
    return 0 if all(check.passed for check in checks) else EXIT_CHECK_FAILED


def _print_row(name: str, text: str) -> None:
    print(f"  {name:<16}{text}", flush=True)  # flushed, in case the driver crashes next
