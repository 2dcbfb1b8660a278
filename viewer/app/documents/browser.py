"""The file dialog's state: a folder, the typed text, and the entries that match it. `ui` draws the dialog."""

# ruff: noqa: PTH110, PTH111, PTH112, PTH118 - pathlib raises on many strings that a user can type

import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from viewer.app.documents.paths import is_internal
from viewer.brdf.loading import is_model_file
from viewer.errors import ViewerError
from viewer.formats.registry import is_mesh_file
from viewer.scenefile.discovery import sorted_visible_names
from viewer.scenefile.read import is_scene_file

_PARENT = "../"


class Purpose(NamedTuple):
    """What a file dialog is for: its title, and which files it lists."""

    title: str
    filters: tuple[Callable[[str], bool], ...]  # a file is listed if any of these accepts its name


OPENING = Purpose("Open a mesh, a scene, a BRDF or a folder", (is_mesh_file, is_scene_file, is_model_file))
ADDING = Purpose("Add a mesh", (is_mesh_file,))
COMPARING = Purpose("Compare with a BRDF or a material", (is_scene_file, is_model_file))


class Browser:
    """A file dialog's state.

    It starts in the folder of `origin`, the open file, if that is a path of the user's, and else in the
    working directory. It calls `accept` with the path that the user opens.
    """

    def __init__(self, origin: object, accept: Callable[[str], None], purpose: Purpose = OPENING) -> None:
        self.purpose, self._accept = purpose, accept
        self.is_done, self.visits = False, 0  # `visits` counts the changes of folder
        folder = Path(origin).parent if isinstance(origin, str) else Path()
        try:
            self.go_to(Path() if is_internal(folder) else folder)
        except OSError:  # the working directory has been deleted
            self.go_to(Path.home())

    def go_to(self, folder: Path) -> None:
        """Change to a folder, and clear the typed text."""
        self.folder = Path(os.path.realpath(folder))
        self.visits += 1
        self.set_text("")

    def set_text(self, text: str) -> None:
        """Set the typed text, a part of a name or a path, and list the matches. Folders end in a slash."""
        self.text = text
        directory, pattern = os.path.split(_clean_path(text))
        _, folders, names = next(os.walk(self.folder / directory), ("", [], []))
        entries = [f"{name}/" for name in sorted_visible_names(folders)] + [
            *filter(self._passes_filters, sorted_visible_names(names))
        ]
        entries = [
            os.path.join(directory, entry) for entry in entries if pattern.casefold() in entry.casefold()
        ]
        self.entries = entries if text else [_PARENT, *entries]
        self.selected = (
            0 if pattern and entries and not os.path.exists(self.folder / directory / pattern) else None
        )

    def move_selection(self, step: int) -> None:
        """Move the selection by `step` entries, or select the first entry if none is selected."""
        if self.entries:
            self.selected = (
                0 if self.selected is None else min(max(self.selected + step, 0), len(self.entries) - 1)
            )

    @property
    def path(self) -> Path:
        """The selected entry's path, or else the typed path, or else the folder itself."""
        return self.folder / (
            _clean_path(self.text) if self.selected is None else self.entries[self.selected]
        )

    def enter(self) -> None:
        """Handle Enter: go into the selected or typed folder, or else `open` the path."""
        if (self.text or self.selected is not None) and os.path.isdir(self.path):
            self.go_to(self.path)
        else:
            self.open()

    def open(self) -> None:
        """Pass `path` to the `accept` callback and finish. Raise `ViewerError` if it does not exist."""
        if not os.path.exists(self.path):
            raise ViewerError(f"{self.text or self.path}: no such file")
        self._accept(str(self.path))
        self.is_done = True

    def _passes_filters(self, name: str) -> bool:
        return any(accepts(name) for accepts in self.purpose.filters)


def _clean_path(text: str) -> str:
    """Strip the spaces and quotes around a pasted path, and expand `~`."""
    return os.path.expanduser(text.strip().strip("\"'"))
