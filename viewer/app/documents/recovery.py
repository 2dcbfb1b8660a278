"""Keeping unsaved edits when the window closes, as scene files in the user's state folder."""

import time
from contextlib import suppress
from pathlib import Path

from viewer.app.documents.folders import free_name, print_path, recovery_folder, stem_of
from viewer.app.documents.history import Checkpoint
from viewer.errors import ViewerError, warn
from viewer.scenefile.write import save_scene

_MOST_KEPT = 50
_RECENT = 86_400  # seconds


def recovered_files() -> list[Path]:
    """The newest first."""
    with suppress(OSError):
        return sorted(
            recovery_folder().glob("*.toml"), key=lambda path: path.stat().st_mtime_ns, reverse=True
        )
    return []


def is_latest_of(source_name: str) -> bool:
    """Whether the edits that were kept last are recent, and to a file of this name."""
    with suppress(OSError, IndexError):
        latest = recovered_files()[0]
        is_recent = time.time() - latest.stat().st_mtime < _RECENT
        return is_recent and latest.name != source_name and stem_of(latest.name) == stem_of(source_name)
    return False


def keep(states: list[Checkpoint]) -> None:
    """In the working folder, if that one cannot be written.

    Old files go, but not the meshes in their `NAME.files`, which a scene that was saved since may name.
    """
    for state in states:
        name, when = state.document.source.name, time.strftime("-unsaved-%Y-%m-%d-%H%M")
        for folder in (recovery_folder(), Path()):
            try:
                save_scene(state.scene, path := free_name(folder, name, when))
            except ViewerError as error:
                warn(f"{name}: keeping the unsaved edits: {error}")
            else:
                print_path(path, "Unsaved edits are in ")
                break
    for old in recovered_files()[max(_MOST_KEPT, len(states)) :] if states else ():
        with suppress(OSError):
            old.unlink()
