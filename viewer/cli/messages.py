"""Errors and warnings on standard error, and the exit statuses."""

import io
import sys
import warnings
from typing import Any

from viewer.errors import ViewerWarning

FAILED, BAD_INPUT, NO_OPENGL = 1, 2, 3


def complain(message: object) -> None:
    print(printable(f"shadeview: {message}"), file=sys.stderr)


def printable(text: str) -> str:
    """The text without control characters: a file's name or contents must not steer the terminal."""
    return "".join(each if each.isprintable() or each == "\n" else ascii(each)[1:-1] for each in text)


def escape_the_unencodable() -> None:
    """On Windows a pipe or a file gets cp1252, which has no π and few letters of the world's file names."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # as Python has it for standard error


def show_warnings_briefly() -> None:
    def show(
        message: Warning | str, category: type[Warning], filename: str, *more: Any, **named: Any
    ) -> None:
        complain(f"warning: {message}" + ("" if issubclass(category, ViewerWarning) else f" ({filename})"))

    warnings.filterwarnings("ignore", ".*invalid escape sequence")  # in pyrr's source, when it is compiled
    warnings.simplefilter("default", ViewerWarning)
    warnings.showwarning = show
