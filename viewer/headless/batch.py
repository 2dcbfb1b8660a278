"""Rendering many files: here, in processes of our own, or on any executor."""

import json
import os
import queue
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from viewer.errors import ViewerError, warn
from viewer.files import PathLike, appending, reading
from viewer.gpu.headless import inherited_context
from viewer.headless.job import MOST_JOBS, Job, Outcome
from viewer.headless.output import ARRAYS, PICTURES
from viewer.headless.tasks import Task, tasks_of
from viewer.headless.workers import Workers
from viewer.rendering.layout import DEFAULT_SAMPLES, DEFAULT_SIZE, Size, checked_size
from viewer.scene.schema.arguments import number, whole

_MOST_SUBMITTED = 1024  # files that an executor holds at once: work for a large cluster, in bounded memory
_MOST_SECONDS = 1e6

Outcomes = Generator[tuple[Task, Outcome], None, None]
_REPORTS = (".jsonl", ".ndjson", ".json", ".log", ".txt")


@dataclass(frozen=True)
class Rendered:
    """What came of one file. With an `error`, nothing was written."""

    path: Path
    output: Path
    error: str | None = None
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0  # exactly 0 if it was not tried


def render_files(
    paths: Iterable[PathLike],
    output: PathLike,
    *,
    size: Size = DEFAULT_SIZE,
    samples: int = DEFAULT_SAMPLES,
    changes: Mapping[str, Any] | None = None,
    executor: Executor | None = None,
    progress: Callable[[Rendered], None] | None = None,
    jobs: int = 1,
    skip_existing: bool = False,
    timeout: float | None = None,
    report: PathLike | None = None,
) -> list[Rendered]:
    """Render each mesh or scene file, and all of those under each folder, to `output`.

    In `output`, `{name}` is a file's name and `{path}` its path below the folder, each less its extension.
    A bad file stops nothing, nor does one that kills its worker or takes over `timeout` seconds. The results
    are in the files' order. As each ends, `progress` gets it, and `report` gets it as a line of JSON.
    `changes` are keys and values as for `edit_scene`. The work is shared among `jobs` processes, or the
    workers of an `executor`, which must see the same paths.
    """
    sources = [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    job = Job(checked_size(size), samples, list((changes or {}).items()))
    batch = BatchRun(job, os.fspath(output), jobs, skip_existing, timeout, report)
    return batch.run(tasks_of(sources, batch.output), executor, progress)


class BatchRun(NamedTuple):
    """A job for each of many files, and the options of their run."""

    job: Job
    output: str
    jobs: int
    skip_existing: bool
    timeout: float | None
    report: PathLike | None

    def run(
        self,
        tasks: list[Task],
        executor: Executor | None,
        progress: Callable[[Rendered], None] | None,
        matches: Callable[[Task], bool] | None = None,
    ) -> list[Rendered]:
        """`matches` compares a task's picture with its reference, for the report."""
        self.job.check_output(self.output)
        whole("jobs", self.jobs, 1, MOST_JOBS)
        if self.timeout is not None:
            number("timeout", self.timeout, 0.001, _MOST_SECONDS)
        results = {}
        with reporting(self.report) as record, closing(self._outcomes(tasks, executor)) as outcomes:
            for task, outcome in outcomes:
                verdict = {"matches": not outcome.error and matches(task)} if matches else {}
                record(task.source, output := task.filled(self.output), outcome, **verdict)
                results[task] = Rendered(Path(task.source), Path(output), *outcome)
                for message in outcome.warnings:
                    warn(message, stacklevel=3)
                if progress:
                    progress(results[task])
        return [results[task] for task in tasks]

    def _outcomes(self, tasks: list[Task], executor: Executor | None) -> Outcomes:
        due = []
        for task in tasks:
            if task.error:
                yield task, Outcome(task.error)
            elif self.skip_existing and self.job.is_done(task.filled(self.output)):
                yield task, Outcome()
            else:
                due.append(task)
        with closing(Workers()) as workers:
            if executor is not None:
                due = yield from self._submitted(due, executor, workers, self.timeout is not None)
                if due:
                    warn(f"a worker died and broke the executor; new ones take the {len(due):,} files left")
            elif self.timeout is None and self.jobs == 1:
                for task in due:
                    output = task.filled(self.output)
                    yield task, _attempt(self.job, task.source, output, workers, is_apart=False, timeout=None)
                return
            threads = ThreadPoolExecutor(self.jobs)
            try:
                yield from self._submitted(due, threads, workers, True)
            finally:
                threads.shutdown(wait=False)

    def _submitted(
        self, tasks: list[Task], executor: Executor, workers: Workers, is_apart: bool
    ) -> Generator[tuple[Task, Outcome], None, list[Task]]:
        """Returns those that are left if the executor breaks."""
        waiting, left = iter(tasks), list[Task]()
        futures: dict[Future[Outcome], Task] = {}
        ended: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
        try:
            while True:
                for task in islice(waiting, 0 if left else _MOST_SUBMITTED - len(futures)):
                    order = self.job, task.source, task.filled(self.output), workers, is_apart, self.timeout
                    try:
                        future = executor.submit(_attempt, *order)
                    except BrokenExecutor:
                        left.append(task)
                        break
                    futures[future] = task
                    future.add_done_callback(ended.put)
                if not futures:
                    return list(chain(left, waiting))
                task = futures.pop(future := _next_of(ended))
                try:
                    outcome = future.result()
                except BrokenExecutor:
                    left.append(task)
                    continue
                except ViewerError:
                    raise
                except Exception as error:  # such as Dask's, once a file has killed several workers
                    outcome = Outcome(f"{task.source}: not rendered: {type(error).__name__}: {error!s:.300}")
                yield task, outcome
        finally:
            for future in futures:
                future.cancel()


def _attempt(
    job: Job, source: str, output: str, workers: Workers, is_apart: bool, timeout: float | None
) -> Outcome:
    """In this process, unless it is to be `is_apart`, or was forked from one that had opened OpenGL."""
    if is_apart or inherited_context():
        return workers.attempt(job, source, output, timeout)
    return job.attempt(source, output)


def _next_of(ended: queue.SimpleQueue[Future[Outcome]]) -> Future[Outcome]:
    """On Windows, Ctrl+C does not end a wait."""
    while True:
        with suppress(queue.Empty):
            return ended.get(timeout=0.2)


@contextmanager
def reporting(path: PathLike | None) -> Iterator[Callable[..., None]]:
    """Gives a function that takes a file, its output, its outcome and any more facts by name."""
    if path is None:
        yield lambda *_, **__: None
        return
    if not _is_free(Path(path)):
        raise ViewerError(
            f"{path}: the report would overwrite another kind of file; name it report.jsonl, say"
        )

    def record(source: str, output: str, outcome: Outcome, **more: object) -> None:
        facts = {"path": source, "output": output, **outcome._asdict(), "seconds": round(outcome.seconds, 6)}
        append(f"{json.dumps(facts | more)}\n")

    with appending(path) as append:
        yield record


def _is_free(path: Path) -> bool:
    """`--report a.obj b.obj`, with the report's name forgotten, must not cost a mesh."""
    extension = path.suffix.lower()
    if extension in _REPORTS or not os.path.isfile(path):  # noqa: PTH113
        return extension not in PICTURES + ARRAYS
    with reading(path) as stream:
        return b'{"path"'.startswith(stream.read(7))
