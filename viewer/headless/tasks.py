"""Planning a batch: finding its input files, and giving each a distinct output path.

Output and reference paths are templates, such as `out/{path}.png`, with `{name}` and `{path}` placeholders.
"""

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
from viewer.files import confined_to, read_text, real_path
from viewer.formats.registry import NO_READER_CAUSE, has_no_reader, is_optional_format
from viewer.headless.output import IMAGE_EXTENSIONS
from viewer.mesh.shapes import SHAPE_NAMES
from viewer.scenefile.discovery import find_model_files

PLACEHOLDER = re.compile(r"\{(name|path)\}")
_TEXTURE_REFERRER_EXTENSIONS = (".mtl", ".gltf", ".dae", ".toml")  # text formats that name textures
# Matches an image's file name in such a file: 1 to 255 characters that follow a space, a quote, a slash or an
# XML tag, and hold none of these, and then an image extension.
_IMAGE_NAME_PATTERN = (
    rf"""(?<![^\s"'/\\>])[^\s"'/\\>]{{1,255}}(?:{"|".join(map(re.escape, IMAGE_EXTENSIONS))})\b"""
)


class Task(NamedTuple):
    """One input file of a batch, with its values for the `{path}` and `{name}` placeholders."""

    source: str
    path: str  # relative to the input folder, without the extension
    name: str  # the file's name, without the extension
    error: str | None = None  # if set, the file fails with this message and is not rendered
    folder: Path | None = None  # the input folder in which the file was found, if any
    # Whether a failure only warns. That is so for a model in a folder whose format needs a native decoder or
    # has no reader, since a folder that rendered without such files must go on rendering.
    is_optional: bool = False

    def expand(self, template: str) -> str:
        """Return `template` with this task's `{name}` and `{path}` substituted."""
        return PLACEHOLDER.sub(lambda match: getattr(self, match[1]), template)


def plan_tasks(paths: Sequence[str], output: str, reference: str = "", confine: bool = False) -> list[Task]:
    """Return a task for each file in `paths`, searching folders recursively. The optional tasks come last.

    A folder with nothing to render gives a task with an `error`. With `confine`, the search does not leave a
    folder by a symbolic link. `assign_outputs` has the rest.
    """
    found = list(_find_inputs(paths, confine))
    tasks = assign_outputs([task for task in found if not task.is_optional], output, reference, confine)
    optional = [task for task in found if task.is_optional]
    if tasks and not PLACEHOLDER.search(output):
        optional = [
            task._replace(error=task.error or f"{task.source}: {output} is another file's")
            for task in optional
        ]
    if readable := [task for task in optional if not task.error]:  # they take the names that are left
        tasks = assign_outputs(tasks + readable, output, reference, confine)
    return tasks + [task for task in optional if task.error]


def assign_outputs(tasks: list[Task], output: str, reference: str = "", confine: bool = False) -> list[Task]:
    """Return the tasks with duplicate names numbered, so that no two fill `output` or `reference` alike.

    Several tasks with no placeholder in `output`, or outputs that still collide, raise `ViewerError`. A task
    whose output would overwrite a texture gets an `error`.
    """
    if len(tasks) > 1 and not PLACEHOLDER.search(output):
        raise ViewerError(
            f'{output}: {len(tasks)} files need {{name}} or {{path}} in the output, as in "out/{{path}}.png"'
        )
    for template in filter(PLACEHOLDER.search, (output, reference)):
        tasks = list(_number_duplicates(tasks, "path" if "{path}" in template else "name"))
    owners: dict[str, Task] = {}
    for task in tasks:  # symbolic links and `..` can still make two outputs the same file
        if (owner := owners.setdefault(_destination_key(task, output), task)) is not task:
            target = task.expand(output)
            raise ViewerError(f"{target}: {owner.source} and {task.source} would both write this file")
    return list(_protect_textures(list(_protect_linked_inputs(tasks, output)), output, confine))


def named_folder(template: str) -> Path:
    """Return the folder that a path template names before its first placeholder: `a` for `a/b-{name}`."""
    return Path(PLACEHOLDER.split(template)[0] + "_").parent


def link_to_replace(output: str, template: str, source: str) -> Path | None:
    """Return the first symbolic link in the part of `output` that the template's placeholders fill in.

    That part comes from the input's name, so a link there may be a data set's, and lead anywhere. A link to a
    folder through which `source` itself is reached does not count: the output then lies beside its input.
    """
    if not PLACEHOLDER.search(template):
        return None
    fixed_folder = named_folder(template)
    for path in reversed([Path(output), *Path(output).parents]):
        is_generated_link = fixed_folder in path.parents and os.path.islink(path)  # noqa: PTH114
        if is_generated_link and path.absolute() not in Path(source).absolute().parents:
            return path
    return None


def is_folder(path: str) -> bool:
    """Return whether `path` is a folder. A built-in shape, such as `cube` or `sphere:8`, never is."""
    return path.partition(":")[0] not in SHAPE_NAMES and os.path.isdir(path)  # noqa: PTH112


def path_key(path: str) -> str:
    """Return a key that is equal for all spellings of a path: links resolved, case and Unicode folded."""
    return _fold_name(str(real_path(path)))


def _destination_key(task: Task, template: str) -> str:
    """Return the `path_key` of the file that a task writes, without following a link that it will replace."""
    output = task.expand(template)
    if link := link_to_replace(output, template, task.source):
        return _fold_name(str(real_path(link.parent) / Path(output).relative_to(link.parent)))
    return path_key(output)


def _find_inputs(paths: Sequence[str], confine: bool) -> Iterator[Task]:
    """Yield a task for each file, and each file under a folder. A folder that fails yields an error task.

    For files that are listed individually, `{path}` is relative to their deepest common folder.
    """
    files = {path: PurePath(os.path.abspath(path)) for path in paths if not is_folder(path)}  # noqa: PTH100
    common_folder = None
    with suppress(ValueError):  # no files are listed, or they are on several drives
        common_folder = os.path.commonpath([file.parent for file in files.values()])
    for path in paths:
        if path in files:
            yield make_task(path, files[path].relative_to(common_folder or files[path].parent))
            continue
        try:
            with confined_to(path, when=confine):
                found = find_model_files(path)
            for file in found:
                error = f"{file}: {NO_READER_CAUSE}" if has_no_reader(file) else None
                task = make_task(file, PurePath(file).relative_to(path))
                yield task._replace(error=error, folder=Path(path), is_optional=is_optional_format(file))
        except ViewerError as failure:
            yield make_task(path, PurePath(PurePath(path).name))._replace(error=str(failure))


def make_task(source: str, relative_path: PurePath) -> Task:
    """Build the task for `source`, deriving its placeholders from its path relative to the input folder.

    `a.obj.gz` is named `a`, and `sphere:8` is named `sphere-8`. A `{frame}` in the path becomes `(frame)`, so
    that a turntable does not take it for its own placeholder.
    """
    stem = PurePath(re.sub(r"(?i)\.gz$", "", relative_path.name)).stem.replace(":", "-")
    path = "/".join([*relative_path.parts[:-1], stem]).replace("{frame}", "(frame)")
    return Task(source, path, path.rpartition("/")[2])


def _number_duplicates(tasks: list[Task], field: str) -> Iterator[Task]:
    """Yield the tasks, appending -2, -3, ... to a repeated `field` ("name" or "path"), with a warning."""
    keys = [_fold_name(getattr(task, field)) for task in tasks]
    taken, counts = set(keys), Counter[str]()
    for task, key in zip(tasks, keys, strict=True):
        counts[key] += 1
        while counts[key] > 1 and f"{key}-{counts[key]}" in taken:
            counts[key] += 1
        if counts[key] > 1:
            numbered = f"{getattr(task, field)}-{counts[key]}"
            drops_folder = field == "name" and "/" in task.path
            hint = "; use {path} in the output to keep the folders" if drops_folder else ""
            warn(f"{task.source}: another file has the same name, so this one is {numbered}{hint}")
            task = task._replace(name=numbered) if field == "name" else task._replace(path=numbered)
        yield task


def _protect_linked_inputs(tasks: list[Task], output: str) -> Iterator[Task]:
    """Yield the tasks, setting an error on any whose output would replace a link that leads to an input."""
    input_folders = {folder for task in tasks for folder in Path(task.source).absolute().parents}
    for task in tasks:
        link = link_to_replace(task.expand(output), output, task.source)
        if link and link.absolute() in input_folders:
            task = task._replace(
                error=f"{task.expand(output)}: {link} is a link to other inputs, so it is kept"
            )
        yield task


def _protect_textures(tasks: list[Task], output: str, confine: bool) -> Iterator[Task]:
    """Yield the tasks, setting an error on any whose output would overwrite a texture among the inputs.

    A render job protects only the textures of its own file, and an output may be the texture of another.
    """
    input_folders = {os.path.dirname(os.path.abspath(task.source)) for task in tasks}  # noqa: PTH100, PTH120
    referenced_images = lru_cache(maxsize=8)(_referenced_images)
    for task in tasks:
        target = Path(os.path.abspath(task.expand(output)))  # noqa: PTH100
        ancestors = target.parents if os.path.isfile(target) else ()  # noqa: PTH113
        for folder in (ancestor for ancestor in ancestors if str(ancestor) in input_folders):
            last_word = target.name.casefold().split()[-1]
            with confined_to(task.folder or folder, when=confine):
                referrer = referenced_images(folder).get(last_word)
            if referrer:
                error = f"{task.expand(output)}: {referrer} refers to this image, so it is not overwritten"
                task = task._replace(error=error)
        yield task


def _referenced_images(folder: Path) -> dict[str, Path]:
    """Map the image names that a folder's material and scene files mention to a file that mentions each.

    Names are case-folded, and of a name with spaces only the last word is kept.
    """
    referrers: dict[str, Path] = {}
    for file in folder.glob("*"):
        if file.suffix.lower() in _TEXTURE_REFERRER_EXTENSIONS:
            with suppress(ViewerError):
                text = unquote(read_text(file)).casefold()  # glTF and DAE percent-encode their URIs
                referrers |= dict.fromkeys(re.findall(_IMAGE_NAME_PATTERN, text), file)
    return referrers


def _fold_name(path: str) -> str:
    """Fold case and Unicode normalisation, as Windows and macOS do when they compare file names."""
    return unicodedata.normalize("NFC", path.casefold())
