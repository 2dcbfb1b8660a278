"""Which files a batch renders, and where each one goes."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import PurePath
from typing import NamedTuple

from viewer.errors import ViewerError, warn
from viewer.mesh.shapes import SHAPE_NAMES
from viewer.scenefile.folders import files_in

PLACEHOLDER = re.compile(r"\{(name|path)\}")


class Task(NamedTuple):
    source: str
    path: str  # below the folder that was given, less its extension

    def filled(self, template: str) -> str:
        """With its `{name}` and its `{path}`."""
        values = {"name": self.path.rpartition("/")[2], "path": self.path}
        return PLACEHOLDER.sub(lambda found: values[found[1]], template)


def tasks_of(paths: Sequence[str], output: str) -> list[Task]:
    """One for each file, and for each file in each folder. No two have one output."""
    tasks = list(_found(paths))
    if len(tasks) > 1 and not PLACEHOLDER.search(output):
        raise ViewerError(
            f'{output}: {len(tasks)} files need {{name}} or {{path}} in the output, as in "out/{{path}}.png"'
        )
    tasks = list(_told_apart(tasks, output))
    owners: dict[str, Task] = {}
    for task in tasks:  # links and `..` can still join two
        if (owner := owners.setdefault(_folded(os.path.realpath(task.filled(output))), task)) is not task:
            raise ViewerError(
                f"{task.filled(output)}: {owner.source} and {task.source} would both write this"
            )
    return tasks


def is_folder(path: str) -> bool:
    """A built-in shape hides a folder of its name."""
    return path.partition(":")[0] not in SHAPE_NAMES and os.path.isdir(path)  # noqa: PTH112


def _found(paths: Sequence[str]) -> Iterator[Task]:
    """Files that are named one by one count as being in the folder that holds them all."""
    homes = {path: os.path.dirname(os.path.abspath(path)) for path in paths if not is_folder(path)}  # noqa: PTH100, PTH120
    with suppress(ValueError):  # there are none, or they are on several drives
        homes = dict.fromkeys(homes, os.path.commonpath(list(homes.values())))
    for path in paths:
        if path in homes:
            yield Task(path, _stem(PurePath(os.path.abspath(path)).relative_to(homes[path])))  # noqa: PTH100
        else:
            yield from (Task(file, _stem(PurePath(file).relative_to(path))) for file in files_in(path))


def _stem(path: PurePath) -> str:
    stem = PurePath(re.sub(r"(?i)\.gz$", "", path.name)).stem.replace(":", "-")
    return "/".join([*path.parts[:-1], stem]).replace("{frame}", "(frame)")


def _told_apart(tasks: list[Task], output: str) -> Iterator[Task]:
    """Repeats get -2, -3 and so on."""
    template = "{path}" if "{path}" in output else "{name}"
    keys = [_folded(task.filled(template)) for task in tasks]
    taken, counts = set(keys), Counter[str]()
    for task, key in zip(tasks, keys, strict=True):
        counts[key] += 1
        while counts[key] > 1 and f"{key}-{counts[key]}" in taken:
            counts[key] += 1
        if counts[key] > 1:
            task = task._replace(path=f"{task.path}-{counts[key]}")
            hint = "; {path} in the output keeps the folders" * (template == "{name}" and "/" in task.path)
            warn(
                f"{task.source}: another file has the same name, so this one is {task.filled(template)}{hint}"
            )
        yield task


def _folded(path: str) -> str:
    """As Windows and macOS compare names."""
    return unicodedata.normalize("NFC", path.casefold())
