"""The device that headless work shares, and the one thread on which it lives."""

from __future__ import annotations

import atexit
import contextvars
import os
import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from viewer.errors import ViewerError
from viewer.gpu import context
from viewer.gpu.device import Device, P, T

_EXIT_WAIT_SECONDS = 10


@dataclass
class _Job:
    """A call on its way to another thread, and then its outcome on the way back."""

    call: Callable[[], Any] | None
    result: Any = None
    error: BaseException | None = None
    done: queue.SimpleQueue[None] = field(default_factory=queue.SimpleQueue)

    def perform(self) -> queue.SimpleQueue[None]:
        try:
            self.result = self.call and self.call()
        except BaseException as error:
            self.error = error
        self.call = None
        return self.done

    def outcome(self) -> Any:
        self.done.get()
        if self.error is None:
            return self.result
        try:
            raise self.error
        finally:
            self.error = None  # or the error and its traceback would keep each other alive


class _Worker(threading.Thread):
    """A thread that performs jobs in order, for good."""

    def __init__(self) -> None:
        super().__init__(name="shadeview OpenGL", daemon=True)
        self.process = os.getpid()
        self._jobs: queue.SimpleQueue[_Job] = queue.SimpleQueue()
        context.quieten_mesa()
        self.start()
        atexit.register(self._finish)

    def run(self) -> None:
        while True:
            # No name holds the job, so this thread has let go of it before the caller wakes.
            self._jobs.get().perform().put(None)

    def submit(self, call: Callable[[], Any] | None) -> _Job:
        if self.process != os.getpid():
            raise ViewerError(
                "OpenGL was opened before this process was forked, and the driver does not survive that.\n"
                'Start workers with "spawn": multiprocessing.get_context("spawn").'
            )
        job = _Job(call)
        self._jobs.put(job)
        return job

    def _finish(self) -> None:
        """Unloading a driver while a thread is inside it crashes the process."""
        if self.process == os.getpid():
            with suppress(queue.Empty):
                self.submit(None).done.get(timeout=_EXIT_WAIT_SECONDS)


class _HeadlessDevice(Device):
    """A standalone context that never leaves its worker, and so disturbs no other thread's context."""

    def __init__(self, worker: _Worker) -> None:
        super().__init__(context.open_context())
        self._worker = worker
        self._idle = self.ctx.framebuffer(self.ctx.renderbuffer((1, 1)))
        self._idle.use()

    def run(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        if threading.current_thread() is self._worker:
            return super().run(fn, *args, **kwargs)
        variables = contextvars.copy_context()  # numpy's error state is one of them
        return self._worker.submit(partial(variables.run, super().run, fn, *args, **kwargs)).outcome()

    def _tidy(self) -> None:
        # Transform feedback needs some framebuffer bound, and the job's own must be free to go.
        if self.ctx.fbo is not self._idle:
            self._idle.use()
        super()._tidy()


_starting = threading.Lock()
_worker: _Worker | None = None
_device: Device | None = None


def headless() -> Device:
    """The process's shared device, for use from any thread. It opens on first use."""
    if _device is not None and not inherited_context():
        return _device
    return _shared_worker().submit(_open).outcome()


def start_headless() -> None:
    """Begin to open the shared device, without waiting. `headless` reports any failure."""
    if _worker is None:
        _shared_worker().submit(_open)


def inherited_context() -> bool:
    """Whether this process was forked after OpenGL was opened, and so cannot use it."""
    return _worker is not None and _worker.process != os.getpid()


def probe_contexts() -> list[context.Probe]:
    """What comes of each way to open a headless context, in the order in which they are tried."""

    def probe_on_a_spare_thread() -> list[context.Probe]:
        job = _Job(context.probe)
        threading.Thread(target=lambda: job.perform().put(None), daemon=True).start()
        return job.outcome()

    return _shared_worker().submit(probe_on_a_spare_thread).outcome()


def _shared_worker() -> _Worker:
    global _worker
    if _worker is None:
        with _starting:
            _worker = _worker or _Worker()
    return _worker


def _open() -> Device:
    global _device
    _device = _device or _HeadlessDevice(_shared_worker())
    return _device
