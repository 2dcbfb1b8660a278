"""A progress bar on standard error, where that is a terminal and the work takes a while."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from viewer.cli.messages import printable

_PATIENCE_SECONDS = 0.4  # shorter work does not pay for importing rich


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
