"""Ending tidily at Ctrl+C, at a request to terminate, and when the terminal closes."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_ENDINGS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def keeping_handlers() -> Iterator[dict[int, Any]]:
    """Gives the present handlers, and puts them back afterwards. Only the main thread has any."""
    is_main = threading.current_thread() is threading.main_thread()
    handlers = {each: signal.getsignal(each) for each in _ENDINGS if is_main}
    try:
        yield handlers
    finally:
        for number, handler in handlers.items():
            if handler is not None:  # one that was not set from Python
                signal.signal(number, handler)


@contextmanager
def exiting_on_signals() -> Iterator[None]:
    """Those that would kill the process raise `SystemExit`, so that `finally` runs as it does at Ctrl+C."""
    with keeping_handlers() as handlers:
        for number, handler in handlers.items():
            if handler is signal.SIG_DFL:  # and not under nohup
                signal.signal(number, lambda number, _: sys.exit(128 + number))
        yield


@contextmanager
def diverting_signals(take: Callable[[BaseException], None]) -> Iterator[None]:
    """What their handlers raise goes to `take`. Raised inside a callback from C, it would be lost."""

    def divert(number: int, frame: Any) -> None:
        try:
            handlers[number](number, frame)
        except BaseException as error:
            take(error)

    with keeping_handlers() as handlers:
        for number, handler in handlers.items():
            if callable(handler):
                signal.signal(number, divert)
        yield
