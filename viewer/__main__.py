"""The entry point of `shadeview` and `python -m viewer`, tuned for fast start-up and exit."""

import atexit
import gc
import os
import sys
from contextlib import suppress
from typing import NoReturn

from viewer.cli import main


def run() -> NoReturn:
    """Run the command line, and exit the process with its status."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin while the driver loads
    gc.set_threshold(200_000)  # collect rarely: imports allocate many objects, but no garbage
    statuses: list[int] = []
    atexit.register(_exit_without_teardown, statuses)  # registered first, so it runs after all other handlers
    statuses.append(main())
    sys.exit(statuses[0])


def _exit_without_teardown(statuses: list[int]) -> None:
    """Flush the output and exit at once, skipping the teardown of the interpreter and the OpenGL driver.

    That teardown takes longer than rendering an image. `statuses` holds the exit status; it is empty if
    `main` raised, and then Python exits normally.
    """
    if statuses:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(statuses[0])


if __name__ == "__main__":
    run()
