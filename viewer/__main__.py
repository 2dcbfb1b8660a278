"""The `shadeview` process, which is also `python -m viewer`: the command, with a quick start and end."""

import atexit
import gc
import os
import sys
from contextlib import suppress
from typing import NoReturn

from viewer.cli import main


def run() -> NoReturn:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin while the driver loads
    gc.set_threshold(200_000)  # importing makes many objects, and no garbage
    statuses: list[int] = []
    atexit.register(_end, statuses)  # the first to be registered runs last
    statuses.append(main())
    sys.exit(statuses[0])


def _end(statuses: list[int]) -> None:
    """Skip taking the interpreter and the driver apart, which takes longer than drawing a picture."""
    for status in statuses:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(status)


if __name__ == "__main__":
    run()
