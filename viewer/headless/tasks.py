"""Which files a batch renders, and where each one goes."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PurePath
from typing import NamedTuple
from urllib.parse import unquote

from viewer.errors import ViewerError, warn
from viewer.files import read_text
from viewer.headless.output import PICTURES
from viewer.mesh.shapes import SHAPE_NAMES
from viewer.scenefile.folders import files_in

PLACEHOLDER = re.compile(r"\{(name|path)\}")
_NAMING_TEXTURES = (".mtl", ".gltf", ".dae", ".toml")
_PICTURE_NAME = rf"""(?<![^\s"'/\\>])[^\s"'/\\>]{{1,255}}(?:{"|".join(map(re.escape, PICTURES))})\b"""


class Task(NamedTuple):
    source: str
    path: str  # below the folder that was given, less its extension
    name: str
    error: str | None = None  # why it is not to be tried

    def filled(self, template: str) -> str:
        """With its `{name}` and its `{path}`."""
        return PLACEHOLDER.sub(lambda found: getattr(self, found[1]), template)


def tasks_of(paths: Sequence[str], output: str, reference: str = "") -> list[Task]:
    """One for each file, and for each file in each folder. No two have one output, or one reference."""
    tasks = list(_found(paths))
    if len(tasks) > 1 and not PLACEHOLDER.search(output):
        raise ViewerError(
            f'{output}: {len(tasks)} files need {{name}} or {{path}} in the output, as in "out/{{path}}.png"'
        )
    for template in filter(PLACEHOLDER.search, (output, reference)):
        tasks = list(_told_apart(tasks, "path" if "{path}" in template else "name"))
    owners: dict[str, Task] = {}
    for task in tasks:  # links and `..` can still join two
        if (owner := owners.setdefault(identity(task.filled(output)), task)) is not task:
            raise ViewerError(
                f"{task.filled(output)}: {owner.source} and {task.source} would both write this"
            )
    return list(_sparing_textures(tasks, output))


def is_folder(path: str) -> bool:
    """A built-in shape hides a folder of its name."""
    return path.partition(":")[0] not in SHAPE_NAMES and os.path.isdir(path)  # noqa: PTH112


def identity(path: str) -> str:
    """The same for all names of one file, on any system."""
    return _folded(os.path.realpath(path.replace("\0", "?")))


def _found(paths: Sequence[str]) -> Iterator[Task]:
    """Files that are named one by one count as being in the folder that holds them all."""
    named = {path: PurePath(os.path.abspath(path)) for path in paths if not is_folder(path)}  # noqa: PTH100
    home = None
    with suppress(ValueError):  # there are none, or they are on several drives
        home = os.path.commonpath([each.parent for each in named.values()])
    for path in paths:
        if path in named:
            yield _task(path, named[path].relative_to(home or named[path].parent))
            continue
        try:
            yield from [_task(file, PurePath(file).relative_to(path)) for file in files_in(path)]
        except ViewerError as error:
            yield _task(path, PurePath(PurePath(path).name))._replace(error=str(error))


def _task(source: str, below: PurePath) -> Task:
    stem = PurePath(re.sub(r"(?i)\.gz$", "", below.name)).stem.replace(":", "-")
    path = "/".join([*below.parts[:-1], stem]).replace("{frame}", "(frame)")
    return Task(source, path, path.rpartition("/")[2])


def _told_apart(tasks: list[Task], field: str) -> Iterator[Task]:
    """Repeats get -2, -3 and so on."""
    keys = [_folded(getattr(task, field)) for task in tasks]
    taken, counts = set(keys), Counter[str]()
    for task, key in zip(tasks, keys, strict=True):
        counts[key] += 1
        while counts[key] > 1 and f"{key}-{counts[key]}" in taken:
            counts[key] += 1
        if counts[key] > 1:
            numbered = f"{getattr(task, field)}-{counts[key]}"
            hint = "; {path} in the output keeps the folders" * (field == "name" and "/" in task.path)
            warn(f"{task.source}: another file has the same name, so this one is {numbered}{hint}")
            task = task._replace(**{field: numbered})
        yield task


def _sparing_textures(tasks: list[Task], output: str) -> Iterator[Task]:
    """An output that lies among the inputs may be another's texture, and a job knows only its own."""
    homes = {os.path.dirname(os.path.abspath(task.source)) for task in tasks}  # noqa: PTH100, PTH120
    named_in = lru_cache(8)(_pictures_named_in)
    for task in tasks:
        target = Path(os.path.abspath(task.filled(output)))  # noqa: PTH100
        above = target.parents if os.path.isfile(target) else ()  # noqa: PTH113
        for folder in (each for each in above if str(each) in homes):
            if file := named_in(folder).get(target.name.casefold().split()[-1]):
                task = task._replace(
                    error=f"{task.filled(output)}: {file} names this file, so it is not overwritten"
                )
        yield task


def _pictures_named_in(folder: Path) -> dict[str, Path]:
    """The last word of each one's name, and a file that names it."""
    found: dict[str, Path] = {}
    for file in folder.glob("*"):
        if file.suffix.lower() in _NAMING_TEXTURES:
            with suppress(ViewerError):
                found |= dict.fromkeys(re.findall(_PICTURE_NAME, unquote(read_text(file)).casefold()), file)
    return found


def _folded(path: str) -> str:
    """As Windows and macOS compare names."""
    return unicodedata.normalize("NFC", path.casefold())
