"""A batch's report: a line of JSON for each file, written as that file ends."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from viewer.errors import ViewerError
from viewer.files import PathLike, appending
from viewer.formats.registry import is_mesh_file
from viewer.headless.job import Outcome, is_shader
from viewer.headless.output import ARRAYS, PICTURES
from viewer.scenefile.read import is_scene_file


@contextmanager
def reporting(path: PathLike | None) -> Iterator[Callable[[str, str, Outcome], None]]:
    """Gives a function that takes a file, its output and its outcome."""
    if path is None:
        yield lambda *_: None
        return
    if (
        is_mesh_file(path)
        or is_scene_file(path)
        or is_shader(path)
        or Path(path).suffix.lower() in PICTURES + ARRAYS
    ):
        raise ViewerError(
            f"{path}: the report would overwrite an input or an output; name it report.jsonl, say"
        )

    def record(source: str, output: str, outcome: Outcome) -> None:
        facts = {"path": source, "output": output, **outcome._asdict(), "seconds": round(outcome.seconds, 6)}
        append(f"{json.dumps(facts)}\n")

    with appending(path) as append:
        yield record
