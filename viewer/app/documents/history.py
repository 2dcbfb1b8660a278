"""Undo and redo, and the recovery files to which unsaved edits are written when the window closes.

The history stores whole scenes, which are small because copies share their meshes and images. A visit is one
stay on a file: see `Document`.
"""

import re
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from viewer.app.documents.document import Document
from viewer.app.documents.merging import merge_scenes
from viewer.app.documents.paths import print_path, recovery_folder, safe_stem, unused_path
from viewer.app.documents.stash import Stashes, keep_stashed_panes
from viewer.errors import ViewerError, warn
from viewer.scene.scene import Scene, check_scene
from viewer.scenefile.edit import diff_settings
from viewer.scenefile.write import save_scene

_MAX_UNEDITED_VISITS = 10  # files that were only viewed; each keeps its meshes in memory
_VIEWING_KEY = re.compile(r"camera\.(eye|target|up|near|far|fov_side)|time|objects\.\d+\.animation")

_MAX_RECOVERY_FILES = 50
_RECENT_SECONDS = 24 * 60 * 60


@dataclass
class Checkpoint:
    """One state in the undo history: a document, a copy of its scene, and its stashed values."""

    document: Document
    scene: Scene
    stashes: Stashes

    @property
    def is_unsaved(self) -> bool:
        """Whether the scene differs from its file, or has had a BRDF or material file dropped on it.

        Moving the camera does not count, nor does playing.
        """
        changes = diff_settings(self.document.saved_scene, self.scene)
        return bool(self.document.dropped_changes) or not all(
            _VIEWING_KEY.fullmatch(key) for key, _ in changes
        )


class History:
    """The undo and redo stacks, shared by all the files that the window has shown."""

    def __init__(self) -> None:
        self._undo_stack: list[Checkpoint] = []
        self._redo_stack: list[Checkpoint] = []
        self._edited_visits: set[object] = set()
        self._step_kind: str | None = None
        self.is_in_step = False  # further edits join the last undo step, as during a drag

    def begin_step(self, kind: str | None = None) -> None:
        """Make the next edit a new undo step, unless the last step has the same `kind`, such as "wheel"."""
        if kind is None or kind != self._step_kind:
            self.is_in_step = False
        self._step_kind = kind

    def record(self, before: Checkpoint) -> None:
        """Push the state from before an edit and clear the redo stack, unless the edit continues a step."""
        if not self.is_in_step:
            self._undo_stack.append(before)
            self._redo_stack, self.is_in_step = [], True
            if before.is_unsaved:
                self._edited_visits.add(before.document.visit)
            self._forget_old_visits()

    def undo(self, current: Checkpoint) -> Checkpoint | None:
        """Pop and return the last undo checkpoint, and push `current` for redo. With none, return None."""
        if not self._undo_stack:
            return None
        self._redo_stack.append(current)
        return self._undo_stack.pop()

    def redo(self, current: Checkpoint) -> Checkpoint | None:
        """Pop and return the last redo checkpoint, and push `current` for undo. With none, return None."""
        if not self._redo_stack:
            return None
        self._undo_stack.append(current)
        return self._redo_stack.pop()

    def rebase(self, document: Document, reloaded: Scene) -> None:
        """Merge a reloaded file into every checkpoint of its document, so that undo does not revert it."""
        for checkpoint in self._undo_stack + self._redo_stack:
            if checkpoint.document is document:
                checkpoint.scene = merge_scenes(document.saved_scene, checkpoint.scene, reloaded)
                checkpoint.stashes = keep_stashed_panes(checkpoint.stashes)

    def documents_of_visit(self, document: Document) -> set[Document]:
        """Return this document, and those in the history that belong to the same visit."""
        return {document} | {
            checkpoint.document
            for checkpoint in self._undo_stack + self._redo_stack
            if checkpoint.document.visit is document.visit
        }

    def unsaved_checkpoints(self, current: Checkpoint) -> list[Checkpoint]:
        """Return the last valid checkpoint of each visit, where that has unsaved edits."""
        last_valid = {}
        for checkpoint in [*self._undo_stack, current]:
            with suppress(ViewerError):
                check_scene(checkpoint.scene)
                last_valid[checkpoint.document.visit] = checkpoint
        return [checkpoint for checkpoint in last_valid.values() if checkpoint.is_unsaved]

    def _forget_old_visits(self) -> None:
        """Drop the checkpoints of unedited visits, except the most recent ones, to free their meshes."""
        visits = dict.fromkeys(checkpoint.document.visit for checkpoint in self._undo_stack)
        unedited = [visit for visit in visits if visit not in self._edited_visits]
        old = unedited[:-_MAX_UNEDITED_VISITS]
        self._undo_stack = [
            checkpoint for checkpoint in self._undo_stack if checkpoint.document.visit not in old
        ]


def recovery_files() -> list[Path]:
    """Return the recovery files, newest first."""
    with suppress(OSError):
        paths = recovery_folder().glob("*.toml")
        return sorted(paths, key=lambda path: path.stat().st_mtime_ns, reverse=True)
    return []


def has_recent_recovery(source_name: str) -> bool:
    """Return whether the newest recovery file is under a day old, and is named after this source."""
    with suppress(OSError, IndexError):
        latest = recovery_files()[0]
        is_recent = time.time() - latest.stat().st_mtime < _RECENT_SECONDS
        return is_recent and latest.name != source_name and safe_stem(latest.name) == safe_stem(source_name)
    return False


def write_recovery_files(checkpoints: list[Checkpoint]) -> None:
    """Save each checkpoint as a scene file in the recovery folder, or failing that the working directory.

    Each path is printed, and a failure is only a warning. Old files beyond `_MAX_RECOVERY_FILES` are then
    deleted, but not the meshes in their `NAME.files` folders, to which a scene saved since may refer.
    """
    if not checkpoints:
        return
    for checkpoint in checkpoints:
        name, suffix = checkpoint.document.source.name, time.strftime("-unsaved-%Y-%m-%d-%H%M")
        for folder in (recovery_folder(), Path()):
            try:
                save_scene(checkpoint.scene, path := unused_path(folder, name, suffix))
            except ViewerError as error:
                warn(f"{name}: saving a recovery file: {error}")
            else:
                print_path(path, "Unsaved edits are in ")
                break
    for old in recovery_files()[max(_MAX_RECOVERY_FILES, len(checkpoints)) :]:
        with suppress(OSError):
            old.unlink()
