"""Undo and redo, by keeping whole scenes. They are small, since they share their meshes and pictures."""

from contextlib import suppress
from dataclasses import dataclass

from viewer.app.documents.document import Document
from viewer.app.documents.memory import Memories, lasting
from viewer.app.documents.merging import merged
from viewer.errors import ViewerError
from viewer.scene.scene import Scene, check_scene
from viewer.scenefile.differences import differences

_MOST_UNEDITED = 10  # files that were only looked at; each keeps its meshes in memory
_POSE = {f"camera.{name}" for name in ("eye", "target", "up", "near", "far", "fov_side")}


@dataclass
class Checkpoint:
    document: Document
    scene: Scene
    memories: Memories

    @property
    def is_unsaved(self) -> bool:
        """Looking around is no edit."""
        changes = differences(self.document.as_read, self.scene)
        return bool(self.document.dropped) or any(key not in _POSE for key, _ in changes)


class History:
    def __init__(self) -> None:
        self._past: list[Checkpoint] = []
        self._future: list[Checkpoint] = []
        self._edited_visits: set[object] = set()
        self._kind: str | None = None
        self.is_in_step = False  # further edits join the last, as those of a drag do

    def begin_step(self, kind: str | None = None) -> None:
        """Unless the last step is of the same `kind`."""
        self.is_in_step &= kind is not None and kind == self._kind
        self._kind = kind

    def record(self, before: Checkpoint) -> None:
        if not self.is_in_step:
            self._past.append(before)
            self._future, self.is_in_step = [], True
            if before.is_unsaved:
                self._edited_visits.add(before.document.visit)
            self._forget_old_visits()

    def travel(self, present: Checkpoint, back: bool) -> Checkpoint | None:
        """Undo, or else redo."""
        behind, ahead = (self._future, self._past) if back else (self._past, self._future)
        if not ahead:
            return None
        behind.append(present)
        return ahead.pop()

    def rebase(self, document: Document, fresh: Scene) -> None:
        """A file's change is no step: it goes into every state, so that undoing does not take it back."""
        for state in self._past + self._future:
            if state.document is document:
                state.scene = merged(document.as_read, state.scene, fresh)
                state.memories = lasting(state.memories)

    def documents_like(self, document: Document) -> set[Document]:
        """Those of its visit."""
        return {document} | {
            each.document for each in self._past + self._future if each.document.visit is document.visit
        }

    def unsaved(self, present: Checkpoint) -> list[Checkpoint]:
        """Of each visit to a file, the last valid state, if it has edits that are in no file."""
        last = {}
        for state in [*self._past, present]:
            with suppress(ViewerError):
                check_scene(state.scene)
                last[state.document.visit] = state
        return [state for state in last.values() if state.is_unsaved]

    def _forget_old_visits(self) -> None:
        visits = dict.fromkeys(state.document.visit for state in self._past)
        old = [visit for visit in visits if visit not in self._edited_visits][:-_MOST_UNEDITED]
        self._past = [state for state in self._past if state.document.visit not in old]
