"""Rendering many files, here or on any executor."""

import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from viewer.errors import NoOpenGLError, ViewerError, ViewerWarning
from viewer.files import PathLike
from viewer.headless.job import Job
from viewer.rendering.layout import DEFAULT_SAMPLES, DEFAULT_SIZE, Size, checked_size


@dataclass(frozen=True)
class Rendered:
    """What came of one file. With an `error`, nothing was written."""

    path: Path
    output: Path
    error: str | None = None


def render_files(
    paths: Iterable[PathLike],
    output: PathLike,
    *,
    size: Size = DEFAULT_SIZE,
    samples: int = DEFAULT_SAMPLES,
    changes: Mapping[str, Any] | None = None,
    executor: Executor | None = None,
    progress: Callable[[Rendered], None] | None = None,
) -> list[Rendered]:
    """Render each mesh or scene file to `output`, in which `{name}` stands for the file's name.

    A bad file stops nothing. The results are in the files' order, and `progress` gets each as it ends.
    `changes` are keys and values as for `edit_scene`. An `executor`'s workers must see the same paths.
    """
    sources = [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    job = Job(checked_size(size), samples, list((changes or {}).items()))
    return run_all(job, sources, os.fspath(output), executor, progress)


def run_all(
    job: Job,
    sources: list[str],
    output: str,
    executor: Executor | None = None,
    progress: Callable[[Rendered], None] | None = None,
) -> list[Rendered]:
    job.check_output(output, len(sources))
    names = names_of(sources)
    for source, name in zip(sources, names, strict=True):
        if name != _plain_name(source):
            warnings.warn(
                f"{source}: another file has the same name, so this one is {name}", ViewerWarning, 3
            )
    outputs = [output.replace("{name}", name) for name in names]
    results = {}
    for index, error in _outcomes(job, sources, outputs, executor):
        results[index] = Rendered(Path(sources[index]), Path(outputs[index]), error)
        if progress:
            progress(results[index])
    return [results[index] for index in range(len(sources))]


def names_of(sources: list[str]) -> list[str]:
    """Each file's name without its extension. Repeats, in any letter case, get -2, -3 and so on."""
    plain = [_plain_name(source) for source in sources]
    taken = {name.casefold() for name in plain}
    counts: dict[str, int] = {}
    names = []
    for name in plain:
        key = name.casefold()
        counts[key] = counts.get(key, 0) + 1
        while counts[key] > 1 and f"{key}-{counts[key]}" in taken:
            counts[key] += 1
        names.append(name if counts[key] == 1 else f"{name}-{counts[key]}")
    return names


def _plain_name(source: str) -> str:
    return Path(re.sub(r"(?i)\.gz$", "", Path(source).name)).stem.replace(":", "-")


def _outcomes(
    job: Job, sources: list[str], outputs: list[str], executor: Executor | None
) -> Iterator[tuple[int, str | None]]:
    pairs = list(zip(sources, outputs, strict=True))
    if executor is None:
        yield from enumerate(_attempt(job, *pair) for pair in pairs)
        return
    futures: dict[Future[str | None], int] = {}
    try:
        for index, pair in enumerate(pairs):
            futures[executor.submit(_attempt, job, *pair)] = index
        for future in as_completed(futures):
            try:
                yield futures[future], future.result()
            except BrokenExecutor:
                yield futures[future], f"{sources[futures[future]]}: not rendered, because a worker died"
    finally:
        for future in futures:
            future.cancel()


def _attempt(job: Job, source: str, output: str) -> str | None:
    try:
        job.run(source, output)
    except NoOpenGLError:
        raise
    except ViewerError as error:
        return str(error)
    except MemoryError:
        return f"{source}: out of memory"
    return None
