"""The `shadeview` command line: dispatch to a subcommand, and turn errors into exit statuses.

Each subcommand is a module with `configure(parser)`, which adds its arguments, and `run(arguments)`, which
returns its exit status. The module's docstring is its `--help` description.
"""

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from viewer import __version__
from viewer.cli.messages import (
    EXIT_BAD_INPUT,
    EXIT_NO_OPENGL,
    escape_unencodable_output,
    install_warning_printer,
    print_error,
)
from viewer.errors import NoOpenGLError, ViewerError, describe_error

COMMANDS = {
    "render": "render meshes, scenes or fragment shaders headless, without a display",
    "diff": "compare meshes, folders of them or a git revision, and show what changed",
    "info": "print a mesh's triangle count, size, unit, volume and health",
    "lesson": "list the lessons, or open or render one",
    "brdf": "list, plot, check, measure, factorise and fit reflectance models (BRDFs)",
    "export": "write a scene's lighting as standalone GLSL or as legacy OpenGL calls",
    "doctor": "list the OpenGL devices, say what to install if there is none, and test the driver",
}
_EXIT_INTERRUPTED = 130  # 128 + SIGINT, as shells report Ctrl+C


class _Parser(argparse.ArgumentParser):
    """An argument parser that raises `ViewerError` on a usage error, instead of exiting."""

    def error(self, message: str) -> NoReturn:
        raise ViewerError(f"{message}; see {self.prog} --help")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line `argv` (by default `sys.argv[1:]`), print any error, and return the status."""
    tokens = list(sys.argv[1:] if argv is None else argv)
    debug = "--debug" in tokens  # read before parsing, so that it may stand anywhere
    tokens = [token for token in tokens if token != "--debug"]
    escape_unencodable_output()
    try:
        with warnings.catch_warnings():
            install_warning_printer()
            status = _run_command(tokens)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        return _EXIT_INTERRUPTED
    except BrokenPipeError:  # the reading end of the pipe was closed early, as by `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        if debug:
            import traceback

            traceback.print_exc()
        message = describe_error(error)
        if not debug and message.startswith("internal error"):
            message += "\nRun with --debug for a traceback."
        print_error(message)
        return EXIT_NO_OPENGL if isinstance(error, NoOpenGLError) else EXIT_BAD_INPUT


def _run_command(tokens: list[str]) -> int:
    """Run the subcommand that the first token names, or else open the window. Return the exit status."""
    # Alone, `diff` opens a file or folder of that name, as it did before there was such a command.
    is_command = tokens and tokens[0] in COMMANDS and not (tokens == ["diff"] and os.path.lexists("diff"))
    name = tokens.pop(0) if is_command else "window"
    if name == "render":
        from viewer.gpu.headless import start_headless

        start_headless()  # the driver loads while numpy is imported and the file is read
    command = importlib.import_module(f"viewer.cli.{name}")
    if name == "window":
        parser = _window_parser()
    else:
        parser = _Parser(f"shadeview {name}", description=command.__doc__)
    parser.allow_abbrev = False  # a new option could make a script's abbreviation ambiguous
    command.configure(parser)
    parser.add_argument("--debug", action="store_true", help="on an error, also print the Python traceback")
    # Intermixed parsing lets options stand between the files, but does not support `brdf`'s subparsers.
    parse = parser.parse_args if name == "brdf" else parser.parse_intermixed_args
    return int(command.run(parse(_attach_up_value(tokens))))


def _window_parser() -> argparse.ArgumentParser:
    """Build the parser for `shadeview` without a subcommand, whose help also lists the subcommands."""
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


def _attach_up_value(tokens: list[str]) -> list[str]:
    """Join `--up -z` into `--up=-z`, since argparse would take the `-z` for an option."""
    joined: list[str] = []
    for token in tokens:
        if joined[-1:] == ["--up"]:
            joined[-1] += f"={token}"
        else:
            joined.append(token)
    return joined
