"""A batch's report: a line of JSON for each file, written as that file ends."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from viewer.errors import ViewerError
from viewer.files import PathLike, appending, reading
from viewer.headless.job import Outcome
from viewer.headless.output import ARRAYS, PICTURES

_REPORTS = (".jsonl", ".ndjson", ".json", ".log", ".txt")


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
