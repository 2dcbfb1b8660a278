"""The `Device` that all headless rendering shares, and the worker thread that owns its OpenGL context."""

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
    """A call to run on another thread, and afterwards its result or exception."""

    call: Callable[[], Any] | None
    result: Any = None
    error: BaseException | None = None
    done: queue.SimpleQueue[None] = field(default_factory=queue.SimpleQueue)

    def execute(self) -> queue.SimpleQueue[None]:
        """Run the call and store its outcome. Return the `done` queue, which the thread must then signal."""
        try:
            self.result = self.call() if self.call else None
        except BaseException as error:
            self.error = error
        self.call = None
        return self.done

    def wait(self) -> Any:
        """Block until the job is done, and return its result or raise its exception."""
        self.done.get()
        if self.error is None:
            return self.result
        try:
            raise self.error
        finally:
            self.error = None  # break the reference cycle between the exception and its traceback


class _Worker(threading.Thread):
    """A daemon thread that starts itself and executes jobs in order, until the process exits."""

    def __init__(self) -> None:
        super().__init__(name="shadeview OpenGL", daemon=True)
        self.pid = os.getpid()
        self._jobs: queue.SimpleQueue[_Job] = queue.SimpleQueue()
        context.silence_mesa_warnings()
        self.start()
        atexit.register(self._wait_until_idle)

    def run(self) -> None:
        while True:
            # No variable refers to the job, so this thread has released it before the caller wakes.
            self._jobs.get().execute().put(None)

    def submit(self, call: Callable[[], Any] | None) -> _Job:
        """Queue a call, and return its job. Raise `ViewerError` in a forked process.

        None queues an empty job, which is done when all earlier ones are.
        """
        if self.pid != os.getpid():
            raise ViewerError(
                "OpenGL was opened before this process was forked, and the driver does not survive that.\n"
                'Start workers with "spawn": multiprocessing.get_context("spawn").'
            )
        job = _Job(call)
        self._jobs.put(job)
        return job

    def _wait_until_idle(self) -> None:
        """Wait at exit for queued jobs: unloading a driver while a thread is inside it would crash."""
        if self.pid == os.getpid():
            with suppress(queue.Empty):
                self.submit(None).done.get(timeout=_EXIT_WAIT_SECONDS)


class _HeadlessDevice(Device):
    """A device whose context stays on the worker thread, and so disturbs no other thread's context."""

    def __init__(self, worker: _Worker) -> None:
        super().__init__(context.open_context())
        self._worker = worker
        self._idle_framebuffer = self.ctx.framebuffer(self.ctx.renderbuffer((1, 1)))
        self._idle_framebuffer.use()

    def run(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        """Call `fn` on the worker thread, with the caller's context variables, and wait for its result."""
        if threading.current_thread() is self._worker:
            return super().run(fn, *args, **kwargs)
        context_vars = contextvars.copy_context()  # this carries numpy's error state, among others
        return self._worker.submit(partial(context_vars.run, super().run, fn, *args, **kwargs)).wait()

    def _collect_garbage(self) -> None:
        # Transform feedback needs a framebuffer to be bound, but the job's own must be unbound to be freed.
        if self.ctx.fbo is not self._idle_framebuffer:
            self._idle_framebuffer.use()
        super()._collect_garbage()


_start_lock = threading.Lock()
_worker: _Worker | None = None
_device: Device | None = None


def headless() -> Device:
    """Return the process's shared headless device, opening it on first use. Any thread may use it.

    Raise `NoOpenGLError` if no context can be created, and `ViewerError` if `has_inherited_context()`.
    """
    if _device is not None and not has_inherited_context():
        return _device
    return _shared_worker().submit(_open_device).wait()


def start_headless() -> None:
    """Start opening the shared device in the background. A later `headless()` reports any failure."""
    if _worker is None:
        _shared_worker().submit(_open_device)


def open_driver_name() -> str | None:
    """Return the name of the shared device's driver, or None if this process has not opened it."""
    return _device.driver_name if _device else None


def has_inherited_context() -> bool:
    """Return whether this process was forked after OpenGL was opened, and so cannot use OpenGL."""
    return _worker is not None and _worker.pid != os.getpid()


def probe_contexts() -> list[context.Probe]:
    """Try every backend for a headless context, in order of preference, and return the result of each."""

    def probe_on_a_spare_thread() -> list[context.Probe]:
        job = _Job(context.probe_backends)
        threading.Thread(target=lambda: job.execute().put(None), daemon=True).start()
        return job.wait()

    return _shared_worker().submit(probe_on_a_spare_thread).wait()


def _shared_worker() -> _Worker:
    """Return the one worker thread, starting it on first use."""
    global _worker
    if _worker is None:
        with _start_lock:
            _worker = _worker or _Worker()
    return _worker


def _open_device() -> Device:
    """Return the shared device, creating it on first use. Call this on the worker thread."""
    global _device
    _device = _device or _HeadlessDevice(_shared_worker())
    return _device
