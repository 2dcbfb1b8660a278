"""An OpenGL context with its compiled programs and textures, and the one that headless work shares."""

from __future__ import annotations

import atexit
import contextvars
import os
import queue
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from viewer.errors import ViewerError
from viewer.glsl.source import Source, without_comments
from viewer.gpu import context
from viewer.gpu.driver_log import explain
from viewer.gpu.drivers import Llvmpipe22, driver_of
from viewer.gpu.mipmaps import draw_mipmaps, mipmap_sources

if TYPE_CHECKING:
    import moderngl

    from viewer.gpu.textures import Mipmapper, Table, Texture

P = ParamSpec("P")
T = TypeVar("T")

MAX_PROGRAMS = 64
_EXIT_WAIT_SECONDS = 10


def recent(cache: dict[Any, T], key: Any, make: Callable[[], T], most: int) -> T:
    """The cached value, made if need be. The `most` that were used last are kept."""
    value = cache[key] = cache.pop(key) if key in cache else make()
    if len(cache) > most:
        del cache[next(iter(cache))]
    return value


class Device:
    """A context that is current on the calling thread. All OpenGL work goes through `run`.

    Nothing is released by hand: an object that is dropped is freed at the end of the next job.
    """

    def __init__(self, ctx: moderngl.Context) -> None:
        ctx.gc_mode = "context_gc"
        self.ctx = ctx
        self.driver = driver_of(ctx)
        self.compiled = 0
        self._depth = 0
        self._programs: dict[tuple[object, ...], moderngl.Program] = {}
        self._textures: WeakKeyDictionary[Table, dict[bool, Texture]] = WeakKeyDictionary()

    def run(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        """Call `fn` where the context is current. Jobs may nest."""
        self._depth += 1
        try:
            return fn(*args, **kwargs)
        finally:
            self._depth -= 1
            if not self._depth:
                self._tidy()

    def program(
        self, vertex: Source, fragment: Source | None = None, varyings: Sequence[str] = ()
    ) -> moderngl.Program:
        """The program of these sources, shared by all who ask for the same text. Call it inside `run`."""
        key = (vertex.text, fragment and fragment.text, *varyings)
        return recent(self._programs, key, lambda: self._compile(vertex, fragment, varyings), MAX_PROGRAMS)

    def texture(self, table: Table, is_cube: bool = False) -> Texture:
        """The table's texture, uploaded once and kept while the table lives. Call it inside `run`."""
        uploaded = self._textures.setdefault(table, {})
        if is_cube not in uploaded:
            uploaded[is_cube] = table.upload(self.ctx, is_cube, self._mipmapper())
        return uploaded[is_cube]

    def _compile(self, vertex: Source, fragment: Source | None, varyings: Sequence[str]) -> moderngl.Program:
        import moderngl

        self.compiled += 1
        try:
            return self.ctx.program(
                vertex_shader=_for_driver(vertex),
                fragment_shader=_for_driver(fragment) if fragment else None,
                varyings=tuple(varyings),
            )
        except moderngl.Error as error:
            raise explain(str(error), vertex, fragment) from None

    def _mipmapper(self) -> Mipmapper | None:
        """None leaves mipmaps to the driver."""
        return None

    def _tidy(self) -> None:
        self.ctx.gc()


def _for_driver(source: Source) -> str:
    """Some drivers refuse other text than ASCII even in a comment, and moderngl sees `#include` in one."""
    return without_comments(source.text).replace("\0", "?").encode("ascii", errors="replace").decode()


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

    def _mipmapper(self) -> Mipmapper | None:
        if not isinstance(driver := self.driver, Llvmpipe22):
            return None
        return lambda *texture: draw_mipmaps(driver.gl, self.program(*mipmap_sources()), *texture)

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
