"""Clean shutdown on the termination signals: SIGINT (Ctrl+C), SIGTERM and SIGHUP (the terminal closed)."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_TERMINATION_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


@contextmanager
def preserving_signal_handlers() -> Iterator[dict[int, Any]]:
    """Yield the termination signals' current handlers by signal number, and restore them on exit.

    Only the main thread can set handlers, so on any other thread the dict is empty.
    """
    is_main = threading.current_thread() is threading.main_thread()
    handlers = {signum: signal.getsignal(signum) for signum in _TERMINATION_SIGNALS if is_main}
    try:
        yield handlers
    finally:
        for signum, handler in handlers.items():
            if handler is not None:  # None means that the handler was not installed from Python
                signal.signal(signum, handler)


@contextmanager
def exiting_on_signals() -> Iterator[None]:
    """Make the termination signals that have no handler raise `SystemExit`, so that `finally` blocks run.

    The exit status is 128 + the signal's number, as in a shell. Off the main thread, this does nothing.
    """
    with preserving_signal_handlers() as handlers:
        for signum, handler in handlers.items():
            if handler is signal.SIG_DFL:  # an ignored signal, such as SIGHUP under nohup, stays ignored
                signal.signal(signum, lambda signum, _: sys.exit(128 + signum))
        yield


@contextmanager
def forwarding_signal_errors(on_error: Callable[[BaseException], None]) -> Iterator[None]:
    """Pass any exception that a termination signal's handler raises to `on_error`, instead of raising it.

    An exception such as `KeyboardInterrupt` would be lost if it were raised inside a callback from C. Off the
    main thread, this does nothing.
    """

    def forward(signum: int, frame: Any) -> None:
        try:
            handlers[signum](signum, frame)
        except BaseException as error:
            on_error(error)

    with preserving_signal_handlers() as handlers:
        for signum, handler in handlers.items():
            if callable(handler):
                signal.signal(signum, forward)
        yield
