"""Finding files to open: the meshes and scenes in a folder, and the built-in lessons.

A lesson is a scene file for teaching. The built-in ones are `assets/lessons/NUMBER-NAME.toml`.
"""

import math
import os
import re
from pathlib import Path

from viewer.errors import ViewerError, suggestion, warn
from viewer.files import CONFINE_CAUSE, bundled_path, is_out_of_bounds
from viewer.formats.registry import NO_READER_CAUSE, has_no_reader, is_3d_model
from viewer.formats.toml import read_toml
from viewer.scenefile.read import is_scene_file


def find_openable_files(path: str, max_entries: float = math.inf) -> list[str]:
    """List the mesh and scene files under a folder, and warn of the models in it that no reader reads.

    A path that is not a folder is returned as the only entry. Raise `ViewerError` if there are no such files,
    or over `max_entries` directory entries.
    """
    if not os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises for a name that is too long
        return [path]
    files = find_model_files(path, max_entries)
    for file in filter(has_no_reader, files):
        warn(f"{file}: {NO_READER_CAUSE}")
    return [file for file in files if not has_no_reader(file)]


def find_model_files(path: str, max_entries: float = math.inf, may_be_empty: bool = False) -> list[str]:
    """List the scene files and 3D models under a folder, readable or not, recursively, skipping hidden ones.

    A folder's own files come before those of its subfolders. Raise `ViewerError` if there are over
    `max_entries` directory entries or, unless `may_be_empty`, if no file has a format that can be read.
    """
    paths, entries = [], 0
    for folder, subfolders, names in os.walk(path, onerror=_warn_unreadable, followlinks=True):
        if (entries := entries + len(subfolders) + len(names)) > max_entries:
            raise ViewerError(f"{path}: over {max_entries:,} files; open a folder inside it")
        subfolders[:] = [
            name for name in sorted_visible_names(subfolders) if _should_descend(Path(folder, name))
        ]
        files = (Path(folder, name) for name in sorted_visible_names(names))
        paths += [str(file) for file in files if is_3d_model(file) or _looks_like_scene(file)]
    if all(map(has_no_reader, paths)) and not may_be_empty:
        unreadable = f"; {paths[0]} has a format that cannot be read" if paths else ""
        raise ViewerError(f"{path}: no mesh or scene file in this folder{unreadable}")
    return paths


def sorted_visible_names(names: list[str]) -> list[str]:
    """Drop hidden names, and sort the rest in natural order, so that part2 comes before part10."""
    return sorted((name for name in names if not name.startswith(".")), key=natural_key)


def natural_key(name: str) -> tuple[str, str]:
    """Return a sort key that ignores letter case, and orders numbers by their values."""
    # Padding every number to the same width makes text order agree with numeric order.
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name


def _should_descend(folder: Path) -> bool:
    """Return False for a saved scene's `NAME.files` folder, and for a link that is a cycle or forbidden."""
    if folder.name.endswith(".files"):
        return False
    if is_out_of_bounds(folder):
        warn(f"{folder}: this folder is left out: it is {CONFINE_CAUSE}")
        return False
    target = os.path.realpath(folder) if folder.is_symlink() else None
    return not (target and any(ancestor.resolve().is_relative_to(target) for ancestor in folder.parents))


def _warn_unreadable(error: OSError) -> None:
    warn(f"{error.filename}: this folder is left out: {(error.strerror or 'it cannot be read').lower()}")


def _looks_like_scene(path: Path) -> bool:
    """Return whether a file is a scene, and not another program's TOML.

    A scene has `objects` or, in case that key is misspelt, some list of tables with a `mesh`. A TOML file
    that cannot be read counts too, so that opening it reports the error.
    """
    if not is_scene_file(path):
        return False
    try:
        table = read_toml(path)
    except ViewerError:
        return True
    entries = [entry for value in table.values() if isinstance(value, list) for entry in value]
    return "objects" in table or any(isinstance(entry, dict) and "mesh" in entry for entry in entries)


def lesson_files() -> dict[str, Path]:
    """Return the built-in lessons' files by name, in teaching order."""
    paths = sorted(bundled_path("assets/lessons").glob("[0-9][0-9]-*.toml"))
    return {path.stem.partition("-")[2]: path for path in paths}


def lesson_titles() -> dict[str, str]:
    """Return the built-in lessons' titles by name, in teaching order, without building their scenes.

    This needs no OpenGL.
    """
    return {name: read_toml(path)["title"] for name, path in lesson_files().items()}


def find_lesson(name: str) -> tuple[str, Path]:
    """Return the (name, path) of a lesson, given a built-in lesson's name or the path of a scene file.

    An unknown name raises `ViewerError`. A path is not checked for existence.
    """
    if is_scene_file(name):
        return Path(name).stem, Path(name)
    files = lesson_files()
    if name not in files:
        raise ViewerError(f"unknown lesson {name!r}; {suggestion(name, files)}")
    return name, files[name]


def lessons_starting_at(first: Path) -> list[Path]:
    """Return all the built-in lessons, rotated to start at `first`, for the window to cycle through.

    If `first` is not a built-in lesson, it is returned alone.
    """
    course = list(lesson_files().values())
    if first not in course:
        return [first]
    start = course.index(first)
    return course[start:] + course[:start]
