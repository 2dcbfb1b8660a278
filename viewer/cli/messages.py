"""What goes to standard error: errors, warnings and a progress bar. And the exit statuses."""

import io
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from viewer.errors import ViewerWarning

FAILED, BAD_INPUT, NO_OPENGL = 1, 2, 3
_PATIENCE_SECONDS = 0.4  # shorter work does not pay for importing rich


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


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the fraction that is done."""
    start, is_terminal = time.monotonic(), sys.stderr.isatty()
    bar: Any = None

    def update(fraction: float) -> None:
        nonlocal bar
        if bar is None and is_terminal and fraction < 1 and time.monotonic() - start > _PATIENCE_SECONDS:
            bar = stack.enter_context(_new_bar(description))
        if bar is not None:
            bar.update(bar.task_ids[0], completed=fraction)

    with ExitStack() as stack:
        yield update


def _new_bar(description: str) -> Any:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty())
    bar.add_task(escape(printable(description)), total=1)
    return bar
