"""Which file the window is asked to show, and reading it again when it changes."""

from collections.abc import Sequence

from viewer.app.documents.document import Document
from viewer.app.documents.folders import files_to_show
from viewer.app.documents.loading import Load, SceneSource, surface_change


class Opener:
    """Reading begins at once, and `finished_load` gives the result."""

    def __init__(self, sources: Sequence[SceneSource]) -> None:
        self.load: Load | None = None
        self.is_opening = False  # the user asked for this load, and what they do next is meant for it
        self.error = ""  # why the wanted document cannot be shown
        self.open(sources)

    def open(self, sources: Sequence[SceneSource], index: int = 0) -> None:
        self._request(Document(list(sources), index))

    def step(self, step: int) -> None:
        sources = self.wanted.sources
        self._request(Document(sources, (self.wanted.index + step) % len(sources)))

    def revert(self) -> None:
        self._request(self.wanted.reopened())

    def drop(self, paths: Sequence[str]) -> None:
        """Open meshes, scenes and folders after the present file. A BRDF or a material goes on the scene."""
        changes = {path: surface_change(path) for path in paths}
        if added := [
            SceneSource(file) for path in paths if not changes[path] for file in files_to_show(path)
        ]:
            sources, after = self.wanted.sources, self.wanted.index + 1
            self.open(sources[:after] + added + sources[after:], after)
        if surface := next(filter(None, reversed(changes.values())), None):
            kept = [change for change in self.wanted.dropped if change[0] not in (surface[0], "model")]
            self._request(self.wanted.reopened((*kept, surface)))

    def return_to(self, document: Document) -> None:
        """One that has been read already."""
        self.abandon_load()
        self.wanted, self.error = document, ""

    def finished_load(self) -> Load | None:
        """With none under way, one is begun if a file has changed."""
        if self.load is None:
            self.load = Load(self.wanted.source) if self.wanted.watch.has_changed() else None
        elif not self.load.is_alive():
            load, self.load, self.is_opening = self.load, None, False
            self.wanted.watch.known, self.error = load.signatures, str(load.error or "")
            return load
        return None

    def abandon_load(self) -> None:
        if self.load is not None:
            self.load.is_wanted = False
        self.load, self.is_opening = None, False

    def _request(self, document: Document) -> None:
        self.abandon_load()
        self.wanted, self.load, self.is_opening = document, Load(document.source), True
