"""Finding the meshes and scenes in a folder, and shadeview's own folders."""

import os
import re
from contextlib import suppress
from pathlib import Path

import platformdirs

from viewer.errors import ViewerError
from viewer.files import bundled
from viewer.formats.registry import is_mesh_file
from viewer.scene.toml import read_table
from viewer.scenefile.read import is_scene_file

_MOST_ENTRIES = 100_000  # the window waits while they are listed


def files_in(path: str) -> list[str]:
    """Those in a folder and then those below it, less hidden ones. Any other path stands for itself."""
    if not os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises for a name that is too long
        return [path]
    found, entries = [], 0
    for folder, inner, names in os.walk(path):
        if (entries := entries + len(inner) + len(names)) > _MOST_ENTRIES:
            raise ViewerError(f"{path}: over {_MOST_ENTRIES:,} files; open a folder inside it")
        inner[:] = [name for name in listed(inner) if not name.endswith(".files")]  # a saved scene's own
        files = (Path(folder, name) for name in listed(names))
        found += [str(file) for file in files if is_mesh_file(file) or _is_scene(file)]
    if not found:
        raise ViewerError(f"{path}: no mesh or scene file in this folder")
    return found


def recovery_folder() -> Path:
    return platformdirs.user_state_path("shadeview", appauthor=False) / "unsaved"


def is_ours(path: Path) -> bool:
    """Whether it lies among the lessons or the unsaved edits, where the user's own files do not."""
    return any(path.resolve().is_relative_to(own.resolve()) for own in (bundled("assets"), recovery_folder()))


def listed(names: list[str]) -> list[str]:
    """Without hidden names, and with part2 before part10."""

    def key(name: str) -> tuple[str, str]:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name

    return sorted((name for name in names if not name.startswith(".")), key=key)


def _is_scene(path: Path) -> bool:
    """Other programs keep their settings in TOML too."""
    with suppress(ViewerError):  # opening it will say what is wrong
        return is_scene_file(path) and "objects" in read_table(path)
    return True
