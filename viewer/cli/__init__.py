"""The `shadeview` command. Each subcommand is a module with `configure(parser)` and `run(arguments)`."""

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from viewer import __version__
from viewer.cli.messages import BAD_INPUT, NO_OPENGL, complain, escape_the_unencodable, show_warnings_briefly
from viewer.errors import NoOpenGLError, ViewerError, explained

COMMANDS = {
    "render": "draw meshes, scenes or fragment shaders without a display",
    "info": "count a mesh's triangles and vertices, and give its area and bounds",
    "lesson": "list the lessons, or open or render one",
    "brdf": "list, plot, check, measure, factorise and fit reflectance models",
    "export": "write a scene's lighting as standalone GLSL or as legacy OpenGL calls",
    "doctor": "say which OpenGL contexts open here, and what to install if none",
}
_INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ViewerError(f"{message}; see {self.prog} --help")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    tokens = list(sys.argv[1:] if argv is None else argv)
    debug = "--debug" in tokens
    tokens = [token for token in tokens if token != "--debug"]
    escape_the_unencodable()
    try:
        with warnings.catch_warnings():
            show_warnings_briefly()
            status = _run(tokens)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        if debug:
            import traceback

            traceback.print_exc()
        suggests_debug = not (debug or isinstance(error, ViewerError | MemoryError))
        complain(explained(error) + "\nRun with --debug to see where." * suggests_debug)
        return NO_OPENGL if isinstance(error, NoOpenGLError) else BAD_INPUT


def _run(tokens: list[str]) -> int:
    name = tokens.pop(0) if tokens and tokens[0] in COMMANDS else "window"
    if name == "render":
        from viewer.gpu.headless import start_headless

        start_headless()  # the driver loads while numpy is imported and the file is read
    command = importlib.import_module(f"viewer.cli.{name}")
    parser = (
        _window_parser() if name == "window" else _Parser(f"shadeview {name}", description=command.__doc__)
    )
    parser.allow_abbrev = False  # or a new option could break a script
    command.configure(parser)
    parser.add_argument("--debug", action="store_true", help="show a traceback with an error")
    parse = parser.parse_args if name == "brdf" else parser.parse_intermixed_args
    return int(command.run(parse(_with_signed_values_attached(tokens))))


def _window_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        "shadeview",
        usage="shadeview [FILE...] [options]\n       shadeview COMMAND [--help] ...",
        description="Open mesh or scene files in a window; with no FILE, the demo scene.\n\ncommands:\n"
        + "\n".join(f"  {name:<8}{summary}" for name, summary in COMMANDS.items()),
        epilog="exit status: 0 done, 1 a comparison or check failed, 2 bad input, 3 no usable OpenGL",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"shadeview {__version__}")
    return parser


def _with_signed_values_attached(tokens: list[str]) -> list[str]:
    """argparse would take the `-z` of `--up -z` for an option."""
    joined: list[str] = []
    for token in tokens:
        if joined[-1:] == ["--up"]:
            joined[-1] += f"={token}"
        else:
            joined.append(token)
    return joined
