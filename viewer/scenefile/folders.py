"""Finding the meshes and scenes in a folder."""

import math
import os
import re
from pathlib import Path

from viewer.errors import ViewerError, warn
from viewer.formats.registry import is_mesh_file
from viewer.formats.toml import read_table
from viewer.scenefile.read import is_scene_file


def files_in(path: str, most_entries: float = math.inf) -> list[str]:
    """Those in a folder and then those below it, less hidden ones. Any other path stands for itself."""
    if not os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises for a name that is too long
        return [path]
    found, entries = [], 0
    for folder, inner, names in os.walk(path, onerror=_warn_of, followlinks=True):
        if (entries := entries + len(inner) + len(names)) > most_entries:
            raise ViewerError(f"{path}: over {most_entries:,} files; open a folder inside it")
        inner[:] = [name for name in listed(inner) if _is_entered(Path(folder, name))]
        files = (Path(folder, name) for name in listed(names))
        found += [str(file) for file in files if is_mesh_file(file) or _is_scene(file)]
    if not found:
        raise ViewerError(f"{path}: no mesh or scene file in this folder")
    return found


def listed(names: list[str]) -> list[str]:
    """Without hidden names, and with part2 before part10."""

    def key(name: str) -> tuple[str, str]:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name

    return sorted((name for name in names if not name.startswith(".")), key=key)


def _is_entered(folder: Path) -> bool:
    """Not a saved scene's own folder, nor a link back to one that the walk is inside."""
    if folder.name.endswith(".files"):
        return False
    target = os.path.realpath(folder) if folder.is_symlink() else None
    return not (target and any(above.resolve().is_relative_to(target) for above in folder.parents))


def _warn_of(error: OSError) -> None:
    warn(f"{error.filename}: this folder is left out: {(error.strerror or 'it cannot be read').lower()}")


def _is_scene(path: Path) -> bool:
    """Other programs keep their settings in TOML too. A scene has objects, though it may misspell them."""
    if not is_scene_file(path):
        return False
    try:
        table = read_table(path)
    except ViewerError:  # opening it will say what is wrong
        return True
    entries = [entry for value in table.values() if isinstance(value, list) for entry in value]
    return "objects" in table or any(isinstance(entry, dict) and "mesh" in entry for entry in entries)
