"""A pool of worker processes that take one file at a time, so that a crash or a hang loses only that file.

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
from typing import Any, ClassVar, Protocol, TypeVar

from viewer.errors import NoOpenGLError, ViewerError
from viewer.files import remove_temporary_files
from viewer.gpu.headless import headless
from viewer.headless.job import Outcome

# Ctrl+C reaches every process of the terminal, and only the parent should handle it.
_WORKER_SCRIPT = (
    f"import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); import {__name__} as m; m._serve()"
)
_STARTUP_TIMEOUT_SECONDS = 600  # generous, since hundreds of workers may start at once
_WATCHDOG_GRACE_SECONDS = 5  # a worker ends itself this long after its timeout, if the parent has not

Result = TypeVar("Result", covariant=True)


class Job(Protocol[Result]):
    """The work on one file that a worker does, such as a `RenderJob`. It and its result must be picklable."""

    failure: ClassVar[str]  # what became of the file if its worker dies, such as "not rendered"

    def try_run(self, source: str, output: str) -> Result: ...


class WorkerPool:
    """A thread-safe pool that starts a worker process for each concurrent `try_run`, and reuses them."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._all: set[_Worker] = set()
        self._is_closed = False

    def __reduce__(self) -> tuple[Any, ...]:
        """Unpickle as the receiving process's own pool, whose workers exit when that process does."""
        return _process_local_pool, ()

    def try_run(self, job: Job[Result], source: str, output: str, timeout: float | None) -> Result | Outcome:
        """Run `job` on one file in an idle or new worker process, and wait for its result or its failure."""
        worker = self._acquire()
        try:
            return worker.try_run(job, source, output, timeout)
        finally:
            with self._lock:
                self._idle.append(worker)

    def close(self) -> None:
        """Kill all the workers, busy or idle, and refuse any further work."""
        with self._lock:
            self._is_closed = True
            for worker in self._all:
                worker.kill()

    def _acquire(self) -> "_Worker":
        """Take a live worker from the idle list, discarding dead ones, or else start a new worker."""
        with self._lock:
            if self._is_closed:
                raise ViewerError("the batch has ended")
            while self._idle:
                if (worker := self._idle.pop()).is_alive:
                    return worker
                self._all.remove(worker)
            self._all.add(worker := _Worker())
            return worker


def _process_local_pool() -> WorkerPool:
    """Return the current process's shared pool. It is keyed by pid, so a forked child gets its own."""
    return _pool_for_pid(os.getpid())


@cache
def _pool_for_pid(pid: int) -> WorkerPool:
    return WorkerPool()


class _Worker:
    """The parent's handle on one worker process, which reads pickled requests and writes pickled replies."""

    def __init__(self) -> None:
        environment = {
            "OPENBLAS_NUM_THREADS": "1",
            **os.environ,
            "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
        }
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", _WORKER_SCRIPT],  # -P keeps the current folder off `sys.path`
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
        )
        self._pid = 0  # as the worker reports it: on Windows, `_process` may be only a launcher
        self._output = ""  # the output path of the latest request
        self._timed_out = False

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def try_run(self, job: Job[Result], source: str, output: str, timeout: float | None) -> Result | Outcome:
        """Run `job` on one file in the process. A crash or a timeout gives an `Outcome` with an error.

        `timeout` is in seconds, and excludes the process's start-up. Raise `ViewerError` if `job` cannot be
        pickled, and `NoOpenGLError` if the process cannot create a context.
        """
        try:
            request = pickle.dumps((Path.cwd(), job, source, output, timeout))
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            raise ViewerError(f"changes: cannot be pickled for a worker process: {error}") from None
        self._output, start = output, time.perf_counter()
        try:
            if not self._pid:  # a new worker sends its pid, unasked, once it is ready
                self._pid = self._exchange(b"", _STARTUP_TIMEOUT_SECONDS)
            start = time.perf_counter()
            return self._exchange(request, timeout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.kill()
            timed_out = self._timed_out and self._pid != 0  # a start-up that hangs is not the file's fault
            cause = f"it took over {timeout:g} s" if timed_out else f"its worker died ({self._exit_reason()})"
            return Outcome(f"{source}: {job.failure}, because {cause}", (), time.perf_counter() - start)

    def kill(self) -> None:
        """Kill the process, close its pipes, and delete any temporary output file that it left."""
        self._process.kill()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                pipe.close()
        if self._pid:
            remove_temporary_files(self._output, self._pid)

    def _exchange(self, request: bytes, timeout: float | None) -> Any:
        """Send a pickled request, and return the reply, or raise it if it is a `NoOpenGLError`.

        After `timeout` seconds, unless that is None, the process is killed, so that reading the reply fails.
        """
        timer = threading.Timer(timeout or threading.TIMEOUT_MAX / 2, self._kill_on_timeout)
        timer.daemon = True
        timer.start()
        try:
            self._process.stdin.write(request)
            self._process.stdin.flush()
            reply = pickle.load(self._process.stdout)
        finally:
            timer.cancel()
            timer.join()
        if isinstance(reply, NoOpenGLError):
            self.kill()
            raise reply
        return reply

    def _kill_on_timeout(self) -> None:
        self._timed_out = True
        self._process.kill()
        self._process.wait()

    def _exit_reason(self) -> str:
        """Describe how the process ended: by its signal's name, or by its exit status."""
        status = self._process.returncode
        return signal.strsignal(-status).lower() if status < 0 else f"status {status}"  # type: ignore[union-attr]


def _serve() -> None:
    """Run a worker's main loop: open OpenGL, send the pid, then serve requests until stdin closes."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # redirect stdout to stderr, so that a library's prints cannot corrupt the replies

    def send(reply: object) -> None:
        replies.write(pickle.dumps(reply))
        replies.flush()

    with suppress(EOFError, BrokenPipeError):  # the parent has exited
        try:
            headless()
        except NoOpenGLError as error:
            send(error)
        send(os.getpid())
        while True:
            folder, job, source, output, timeout = pickle.load(sys.stdin.buffer)
            os.chdir(folder)
            if timeout:  # a watchdog, in case the parent is killed; faulthandler's timer needs no GIL
                faulthandler.dump_traceback_later(timeout + _WATCHDOG_GRACE_SECONDS, exit=True)
            send(job.try_run(source, output))
            faulthandler.cancel_dump_traceback_later()
    os._exit(0)
