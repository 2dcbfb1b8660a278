"""Paths for the window: the recovery folder, and output names that overwrite nothing."""

import itertools
import os
import re
from collections.abc import Iterable
from pathlib import Path

import platformdirs

from viewer.errors import ViewerError
from viewer.files import bundled_path


def recovery_folder() -> Path:
    """Return the per-user folder in which unsaved edits are written when the window closes."""
    return platformdirs.user_state_path("shadeview", appauthor=False) / "unsaved"


def is_internal(path: Path) -> bool:
    """Return whether a path is in the bundled assets or the recovery folder, and so is not the user's own."""
    return any(
        path.resolve().is_relative_to(folder.resolve())
        for folder in (bundled_path("assets"), recovery_folder())
    )


def first_unused_path(names: Iterable[str | Path]) -> Path:
    """Return the first of the candidate paths that does not exist, made absolute."""
    try:
        return next(Path(name) for name in names if not os.path.lexists(name)).absolute()
    except OSError:
        raise ViewerError("cannot write: the working directory no longer exists") from None


def safe_stem(source_name: str) -> str:
    """Return a source's name without extensions, recovery timestamp or characters unsafe in a file name."""
    stem = re.sub(r"-unsaved-[\d-]+$", "", source_name.partition(".")[0])  # as in "-unsaved-2025-01-31-0930"
    return re.sub(r"[^\w-]+", "-", stem) or "scene"


def unused_path(folder: Path, source_name: str, suffix: str = "", extension: str = ".toml") -> Path:
    """Return the first unused path in `folder` among `NAME.toml`, `NAME-2.toml` and so on.

    NAME is the source's `safe_stem` followed by `suffix`.
    """
    stem = safe_stem(source_name) + suffix
    stems = (stem if n == 1 else f"{stem}-{n}" for n in itertools.count(1))
    return first_unused_path(folder / f"{candidate}{extension}" for candidate in stems)


def print_path(path: Path, prefix: str = "") -> bool:
    """Print a path to stdout. Return False if stdout is closed or cannot encode the path."""
    try:
        print(f"{prefix}{path}", flush=True)
    except (OSError, UnicodeError):
        return False
    return True
