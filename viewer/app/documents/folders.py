"""The folders that the window opens and writes to, and names for new files that replace no other."""

import itertools
import os
import re
from collections.abc import Iterable
from pathlib import Path

import platformdirs

from viewer.errors import ViewerError
from viewer.files import bundled
from viewer.scenefile.folders import files_in

_MOST_ENTRIES = 100_000  # the window waits while they are listed


def files_to_show(path: str) -> list[str]:
    return files_in(path, _MOST_ENTRIES)


def recovery_folder() -> Path:
    return platformdirs.user_state_path("shadeview", appauthor=False) / "unsaved"


def is_ours(path: Path) -> bool:
    """Whether it lies among the lessons or the unsaved edits, where the user's own files do not."""
    return any(path.resolve().is_relative_to(own.resolve()) for own in (bundled("assets"), recovery_folder()))


def first_free(names: Iterable[str | Path]) -> Path:
    try:
        return next(Path(name) for name in names if not os.path.lexists(name)).absolute()
    except OSError:
        raise ViewerError("cannot write: the current folder is gone") from None


def stem_of(source_name: str) -> str:
    stem = re.sub(r"-unsaved-[\d-]+$", "", source_name.partition(".")[0])
    return re.sub(r"[^\w-]+", "-", stem) or "scene"


def free_name(folder: Path, source_name: str, suffix: str = "", extension: str = ".toml") -> Path:
    stem = stem_of(source_name) + suffix
    return first_free(folder / f"{stem}{f'-{n}' if n > 1 else ''}{extension}" for n in itertools.count(1))


def print_path(path: Path, lead: str = "") -> bool:
    """False if nobody is reading, or the terminal cannot show the name."""
    try:
        print(f"{lead}{path}", flush=True)
    except (OSError, UnicodeError):
        return False
    return True
