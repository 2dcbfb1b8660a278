"""The folders that the window opens, and shadeview's own."""

from pathlib import Path

import platformdirs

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
