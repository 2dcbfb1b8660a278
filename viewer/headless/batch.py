"""Batch rendering of many files: in this process, in worker processes, or on any `Executor`.

A job holds the render settings that all the files share. A task is one input file, and an outcome is its
error, warnings and duration.
"""

import json
import os
import queue
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from viewer.errors import ViewerError, warn
from viewer.files import PathLike, open_for_reading, open_log
from viewer.gpu.headless import has_inherited_context
from viewer.headless.job import MAX_JOBS, Outcome, RenderJob
from viewer.headless.output import ARRAY_EXTENSIONS, IMAGE_EXTENSIONS
from viewer.headless.tasks import Task, plan_tasks
from viewer.headless.workers import WorkerPool
from viewer.rendering.layout import DEFAULT_SAMPLES, DEFAULT_SIZE, Size, checked_size
from viewer.scene.schema.setting import require_integer, require_number

_MAX_IN_FLIGHT = 1024  # files submitted at once: enough for a large cluster, in bounded memory
_MAX_TIMEOUT_SECONDS = 1e6
_REPORT_EXTENSIONS = (".jsonl", ".ndjson", ".json", ".log", ".txt")
_REPORT_START = b'{"path"'  # how each line of a report begins

Outcomes = Generator[tuple[Task, Outcome], None, None]


@dataclass(frozen=True)
class Rendered:
    """The result of rendering one file with `render_files`.

    Attributes:
        path: The input file, the name of a built-in shape, or a folder in which no file was found.
        output: The output file, with its placeholders filled in.
        error: Why the file failed, in which case nothing was written. None if it was rendered or skipped.
        warnings: The messages of the warnings that the file caused, without repeats.
        seconds: The wall-clock time spent on the file. Exactly 0 if it was not tried, as when it was skipped.
    """

    path: Path
    output: Path
    error: str | None = None
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0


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
    confine: bool = False,
) -> list[Rendered]:
    """Render many files headless, each to its own output file.

    A bad file does not stop the batch: its result has an `error`. With worker processes, the same goes for a
    file that crashes its worker or exceeds `timeout`. Each file's warnings are issued as `ViewerWarning`s.

    Args:
        paths: Mesh files, scene files, fragment shaders, names of built-in shapes, or folders, which are
            searched recursively for mesh and scene files. A single path need not be in a list.
        output: The output path, such as `"out/{path}.png"`. `{name}` is an input's name, and `{path}` its
            path relative to the folder, both without the extension. Several files need one of the two.
            Where names collide, later ones get `-2`, `-3` and so on, with a warning. A symbolic link that a
            placeholder names is replaced, not followed. The extension is any that `save_picture` takes, or
            `.npz` for the fields of `Arrays`.
        size: The (width, height) of each image, in pixels.
        samples: MSAA samples per pixel, from 0 to 64. 0 turns anti-aliasing off.
        changes: Scene keys and values to apply to every scene, as for `edit_scene`. For a fragment shader,
            its uniforms.
        executor: A `concurrent.futures.Executor` to render on, such as a Dask client's. Its workers must have
            shadeview, and see the same paths.
        progress: A callback that gets each `Rendered` as its file finishes.
        jobs: The number of worker processes, from 1 to 256. With 1, and no `timeout`, files are rendered in
            this process. With an `executor`, these workers take over only if it breaks.
        skip_existing: Whether to skip files whose output already exists, however old it is.
        timeout: The time limit for each file, in seconds, after which its worker is killed. None is no limit.
        report: A JSON Lines file to overwrite, which gets a line as each file finishes.
        confine: Whether to refuse to read anything outside an input folder, or outside the own folder of a
            file that is listed, for untrusted files.

    Returns:
        One `Rendered` for each file, in the order of the inputs. A folder's STEP, IGES, FBX and 3DS files
        come last. One of those that fails, or a model in a format that cannot be read, only gives a warning.

    Raises:
        ViewerError: `size`, `jobs`, `timeout` or `output` is invalid, a symbolic link or `..` makes two
            outputs the same file, `report` cannot be written or names another kind of file, or `changes`
            cannot be pickled for a worker. An invalid `samples` or change is each file's `error` instead.
        NoOpenGLError: No OpenGL context can be created.
    """
    sources = [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    job = RenderJob(checked_size(size), samples, list((changes or {}).items()), confine=confine)
    batch = BatchRun(job, os.fspath(output), jobs, skip_existing, timeout, report)
    return batch.run(plan_tasks(sources, batch.output, confine=confine), executor, progress)


class BatchRun(NamedTuple):
    """A render job to run on many files, with the output template and batch options of `render_files`."""

    job: RenderJob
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
        check: Callable[[Task, Outcome], dict[str, Any]] | None = None,
    ) -> list[Rendered]:
        """Render the tasks, write the report, issue their warnings, and return the results in task order.

        `executor` and `progress` are as for `render_files`. `check` gets each task as it finishes, and
        returns further keys for its line of the report. An optional task that fails warns, and has no result.
        """
        self.job.check_output(self.output)
        check_batch_limits(self.jobs, self.timeout)
        results = {}
        with open_report(self.report) as record, closing(self._render_tasks(tasks, executor)) as outcomes:
            for task, outcome in outcomes:
                output, extra = task.expand(self.output), check(task, outcome) if check else {}
                if task.is_optional and outcome.error:
                    outcome = outcome._replace(error=None, warnings=(*outcome.warnings, outcome.error))
                    record(task.source, None, outcome, **extra | {"status": "unread"})
                else:
                    record(task.source, output, outcome, **extra)
                    results[task] = Rendered(Path(task.source), Path(output), *outcome)
                for message in outcome.warnings:
                    warn(message, stacklevel=3)
                if progress and task in results:
                    progress(results[task])
        return [results[task] for task in tasks if task in results]

    def _render_tasks(self, tasks: list[Task], executor: Executor | None) -> Outcomes:
        """Yield (task, outcome) as each task is rejected, skipped or rendered.

        Rendering is on the executor if there is one, else in worker processes if `jobs` or `timeout` asks
        for them, else in this process. Worker processes also take over from an executor that breaks.
        """
        pending = []
        for task in tasks:
            if task.error:
                yield task, Outcome(task.error)
            elif self.skip_existing and self.job.output_exists(task.expand(self.output)):
                yield task, Outcome()
            else:
                pending.append(task)
        with closing(WorkerPool()) as workers:
            if executor is not None:
                isolate = self.timeout is not None  # only a process of our own can be killed on a timeout
                pending = yield from self._render_on_executor(pending, executor, workers, isolate)
                if pending:
                    warn(
                        "a worker died and broke the executor; "
                        f"new worker processes take the {len(pending):,} remaining files"
                    )
            elif self.timeout is None and self.jobs == 1:
                for task in pending:
                    yield task, _run_job(*self._request(task), workers, isolate=False, timeout=None)
                return
            threads = ThreadPoolExecutor(self.jobs)  # each thread waits on one worker process
            try:
                yield from self._render_on_executor(pending, threads, workers, isolate=True)
            finally:
                threads.shutdown(wait=False)

    def _request(self, task: Task) -> tuple[RenderJob, str, str]:
        """Return the job, the input file and the output file of one task."""
        job = replace(self.job, input_folder=task.folder, template=self.output)
        return job, task.source, task.expand(self.output)

    def _render_on_executor(
        self, tasks: list[Task], executor: Executor, workers: WorkerPool, isolate: bool
    ) -> Generator[tuple[Task, Outcome], None, list[Task]]:
        """Submit the tasks, at most `_MAX_IN_FLIGHT` at a time, and yield (task, outcome) as each completes.

        With `isolate`, the executor hands each file on to one of `workers`. Without it, the tasks that the
        executor fails are tried again at the end, isolated: Dask fails every task that was assigned to a
        dead worker, not only the one that crashed it. The generator returns the tasks that remain if the
        executor breaks, and otherwise an empty list.
        """
        unsubmitted = iter(tasks)
        aborted: list[Task] = []  # the tasks that failed because the executor broke
        suspects: list[Task] = []  # the tasks to try again, isolated
        futures: dict[Future[Outcome], Task] = {}
        completed: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
        try:
            while True:
                free_slots = 0 if aborted else _MAX_IN_FLIGHT - len(futures)
                for task in islice(unsubmitted, free_slots):
                    args = *self._request(task), workers, isolate, self.timeout
                    try:
                        future = executor.submit(_run_job, *args)
                    except BrokenExecutor:
                        aborted.append(task)
                        break
                    futures[future] = task
                    future.add_done_callback(completed.put)
                if not futures:
                    break
                task = futures.pop(future := _wait_for_next(completed))
                try:
                    outcome = future.result()
                except BrokenExecutor:
                    aborted.append(task)
                    continue
                except ViewerError:
                    raise
                except Exception as error:  # such as Dask's KilledWorker
                    if not isolate:
                        suspects.append(task)
                        continue
                    outcome = Outcome(f"{task.source}: not rendered: {type(error).__name__}: {error!s:.300}")
                yield task, outcome
        finally:
            for future in futures:
                future.cancel()
        if suspects:
            aborted += yield from self._render_on_executor(suspects, executor, workers, isolate=True)
        return [*aborted, *unsubmitted]


def check_batch_limits(jobs: int, timeout: float | None) -> None:
    """Raise `ViewerError` if the number of worker processes or the time limit is out of range."""
    require_integer("jobs", jobs, 1, MAX_JOBS)
    if timeout is not None:
        require_number("timeout", timeout, 0.001, _MAX_TIMEOUT_SECONDS)


def _run_job(
    job: RenderJob, source: str, output: str, workers: WorkerPool, isolate: bool, timeout: float | None
) -> Outcome:
    """Render one file in this process, or in a worker process if `isolate` is set.

    A process that was forked after OpenGL was opened cannot use the driver, so it too needs a worker.
    `timeout`, in seconds, applies only in a worker.
    """
    if isolate or has_inherited_context():
        return workers.try_run(job, source, output, timeout)
    return job.try_run(source, output)


def _wait_for_next(completed: queue.SimpleQueue[Future[Outcome]]) -> Future[Outcome]:
    """Wait for the next completed future, by polling: on Windows, Ctrl+C cannot interrupt a wait."""
    while True:
        with suppress(queue.Empty):
            return completed.get(timeout=0.2)


@contextmanager
def open_report(path: PathLike | None) -> Iterator[Callable[..., None]]:
    """Open a JSON Lines report, and yield `record(source, output, outcome, **extra)`, which appends a line.

    With no `path`, `record` does nothing. A `path` that names another kind of file raises `ViewerError`.
    """
    if path is None:
        yield lambda *_, **__: None
        return
    if not _is_safe_report_path(Path(path)):
        raise ViewerError(
            f"{path}: the report would overwrite another kind of file; use a name such as report.jsonl"
        )

    def record(source: str, output: str | None, outcome: Outcome, **extra: object) -> None:
        entry = {"path": source, "output": output, **outcome._asdict(), "seconds": round(outcome.seconds, 6)}
        append(f"{json.dumps(entry | extra)}\n")

    with open_log(path) as append:
        yield record


def _is_safe_report_path(path: Path) -> bool:
    """Return whether a report may be written to `path` without replacing another kind of file.

    `--report a.obj b.obj`, with the report's name forgotten, must not destroy a mesh. So an existing file
    must have a report's extension, start as a report does, or be empty. A new file must not have the
    extension of an image or `.npz`.
    """
    extension = path.suffix.lower()
    if extension in _REPORT_EXTENSIONS or not os.path.isfile(path):  # noqa: PTH113
        return extension not in IMAGE_EXTENSIONS + ARRAY_EXTENSIONS
    with open_for_reading(path) as stream:
        return _REPORT_START.startswith(stream.read(len(_REPORT_START)))
