"""Terminal output of the commands: errors, warnings and a progress bar on stderr, and the exit statuses."""

import io
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from viewer.errors import ViewerWarning, printable

EXIT_CHECK_FAILED, EXIT_BAD_INPUT, EXIT_NO_OPENGL = 1, 2, 3
_PROGRESS_DELAY_SECONDS = 0.4  # shorter work is not worth the time that importing rich takes


def print_error(message: object) -> None:
    """Print `shadeview: MESSAGE` to stderr, with control characters escaped."""
    print(printable(f"shadeview: {message}"), file=sys.stderr)


def escape_unencodable_output() -> None:
    """Make stdout backslash-escape the characters that its encoding lacks, instead of raising.

    On Windows, redirected output is cp1252, which has no π and cannot encode many file names.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Python's default for stderr


def install_warning_printer() -> None:
    """Make warnings print as one line on stderr, without Python's line number and source text."""

    def show(
        message: Warning | str, category: type[Warning], filename: str, *args: Any, **kwargs: Any
    ) -> None:
        origin = "" if issubclass(category, ViewerWarning) else f" ({filename})"
        print_error(f"warning: {message}{origin}")

    warnings.filterwarnings("ignore", ".*invalid escape sequence")  # raised on byte-compiling pyrr
    warnings.simplefilter("default", ViewerWarning)
    warnings.showwarning = show


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float], None]]:
    """Yield a callback that takes the completed fraction, from 0 to 1, and shows it as a progress bar.

    The bar appears only if stderr is a terminal, and only once the work has lasted `_PROGRESS_DELAY_SECONDS`.
    """
    start, is_terminal = time.monotonic(), sys.stderr.isatty()
    bar: Any = None

    def update(fraction: float) -> None:
        nonlocal bar
        is_slow = time.monotonic() - start > _PROGRESS_DELAY_SECONDS
        if bar is None and is_terminal and is_slow and fraction < 1:
            bar = stack.enter_context(_create_bar(description))
        if bar is not None:
            bar.update(bar.task_ids[0], completed=fraction)

    with ExitStack() as stack:
        yield update


def _create_bar(description: str) -> Any:
    """Create a rich progress bar on stderr, with one task, that is erased when it ends."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty())
    bar.add_task(escape(printable(description)), total=1)
    return bar
