"""Processes that render one file at a time, so that one which dies or hangs costs only that file.

They are plain subprocesses, which any thread or executor can start. `multiprocessing` would import the user's
script again, refuses to start inside a Dask worker, and waits for at most 61 processes on Windows.
"""

import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from viewer.errors import NoOpenGLError, ViewerError
from viewer.files import remove_drafts
from viewer.gpu.headless import headless
from viewer.headless.job import Job, Outcome

# Ctrl+C reaches every process of the terminal, and only the parent is to act on it.
_PROGRAM = f"import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); import {__name__} as m; m._serve()"
_START_SECONDS = 600  # hundreds may start at once
_GRACE_SECONDS = 5


class Workers:
    """As many as there are threads in `attempt` at once. Each is kept for the next file."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._all: set[_Worker] = set()
        self._is_closed = False

    def __reduce__(self) -> tuple[Any, ...]:
        """Sent to another process, it becomes that process's own, which end when it does."""
        return _of_this_process, ()

    def attempt(self, job: Job, source: str, output: str, timeout: float | None) -> Outcome:
        worker = self._taken()
        try:
            return worker.attempt(job, source, output, timeout)
        finally:
            with self._lock:
                self._idle.append(worker)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in self._all:
                worker.kill()

    def _taken(self) -> "_Worker":
        with self._lock:
            if self._is_closed:
                raise ViewerError("the batch has ended")
            while self._idle:
                if (worker := self._idle.pop()).is_alive:
                    return worker
                self._all.remove(worker)
            self._all.add(worker := _Worker())
            return worker


def _of_this_process() -> Workers:
    return _of_process(os.getpid())


@cache
def _of_process(number: int) -> Workers:
    return Workers()


class _Worker:
    """The parent's end of one process, which takes pickles on its standard input and answers with others."""

    def __init__(self) -> None:
        environment = {
            "OPENBLAS_NUM_THREADS": "1",
            **os.environ,
            "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
        }
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
        )
        self._number = 0  # its own id: on Windows, `_process` may be a launcher
        self._output, self._is_late = "", False

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def attempt(self, job: Job, source: str, output: str, timeout: float | None) -> Outcome:
        """The time that it takes to start does not count."""
        try:
            order = pickle.dumps((Path.cwd(), job, source, output, timeout))
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            raise ViewerError(f"changes: they cannot be sent to another process: {error}") from None
        self._output, start = output, time.perf_counter()
        try:
            self._number = self._number or self._answer(b"", _START_SECONDS)
            start = time.perf_counter()
            return self._answer(order, timeout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.kill()
            is_late = self._is_late and self._number
            cause = f"it took over {timeout:g} s" if is_late else f"its worker died ({self._ending()})"
            return Outcome(f"{source}: not rendered, because {cause}", (), time.perf_counter() - start)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                pipe.close()
        if self._number:
            remove_drafts(self._output, self._number)

    def _answer(self, order: bytes, timeout: float | None) -> Any:
        timer = threading.Timer(timeout or threading.TIMEOUT_MAX / 2, self._expire)
        timer.daemon = True
        timer.start()
        try:
            self._process.stdin.write(order)
            self._process.stdin.flush()
            answer = pickle.load(self._process.stdout)
        finally:
            timer.cancel()
            timer.join()
        if isinstance(answer, NoOpenGLError):
            self.kill()
            raise answer
        return answer

    def _expire(self) -> None:
        self._is_late = True
        self._process.kill()
        self._process.wait()

    def _ending(self) -> str:
        status = self._process.returncode
        return signal.strsignal(-status).lower() if status < 0 else f"status {status}"  # type: ignore[union-attr]


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library may print

    def send(answer: object) -> None:
        answers.write(pickle.dumps(answer))
        answers.flush()

    with suppress(EOFError, BrokenPipeError):  # the parent has gone
        try:
            headless()
        except NoOpenGLError as error:
            send(error)
        send(os.getpid())
        while True:
            folder, job, source, output, timeout = pickle.load(sys.stdin.buffer)
            os.chdir(folder)
            if timeout:  # in case the parent is killed; this timer needs no GIL
                faulthandler.dump_traceback_later(timeout + _GRACE_SECONDS, exit=True)
            send(job.attempt(source, output))
            faulthandler.cancel_dump_traceback_later()
    os._exit(0)
