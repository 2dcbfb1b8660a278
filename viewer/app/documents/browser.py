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
from viewer.scene.program import stage_of_file
from viewer.scenefile.discovery import sorted_visible_names
from viewer.scenefile.read import is_scene_file

_PARENT = "../"


class DialogPurpose(NamedTuple):
    """What a file dialog is for: its title, and which files it lists."""

    title: str
    filters: tuple[Callable[[str], bool], ...]  # a file is listed if any of these accepts its name


OPEN_FILE = DialogPurpose(
    "Open a mesh, a scene, a BRDF, a shader or a folder",
    (is_mesh_file, is_scene_file, is_model_file, lambda name: stage_of_file(name) is not None),
)
ADD_MESH = DialogPurpose("Add a mesh", (is_mesh_file,))
COMPARE_MATERIAL = DialogPurpose("Compare with a BRDF or a material", (is_scene_file, is_model_file))


class Browser:
    """A file dialog's state.

    The dialog starts in the folder of `origin`, the open file. If that is not a path, or is a bundled or
    recovery file, it starts in the working directory. It calls `accept` with the path that the user opens.
    """

    def __init__(
        self, origin: object, accept: Callable[[str], None], purpose: DialogPurpose = OPEN_FILE
    ) -> None:
        self.purpose, self._accept = purpose, accept
        self.is_done = False
        self.folder_changes = 0  # a counter, from which the dialog makes new widget IDs for each folder
        folder = Path(origin).parent if isinstance(origin, str) else Path()
        try:
            self.go_to(Path() if is_internal(folder) else folder)
        except OSError:  # the working directory has been deleted
            self.go_to(Path.home())

    def go_to(self, folder: Path) -> None:
        """Change to a folder, and clear the typed text."""
        self.folder = Path(os.path.realpath(folder))
        self.folder_changes += 1
        self.set_text("")

    def set_text(self, text: str) -> None:
        """Set the typed text, a part of a name or a path, and list the matches in `entries`.

        Folders come first, and end in a slash. The first match is selected, unless the text is a whole name.
        """
        self.text = text
        directory, pattern = os.path.split(_clean_path(text))
        _, folders, names = next(os.walk(self.folder / directory), ("", [], []))
        entries = [f"{name}/" for name in sorted_visible_names(folders)]
        entries += filter(self._passes_filters, sorted_visible_names(names))
        matches = [os.path.join(directory, name) for name in entries if pattern.casefold() in name.casefold()]
        self.entries = matches if text else [_PARENT, *matches]
        is_partial_name = pattern and matches and not os.path.exists(self.folder / directory / pattern)
        self.selected = 0 if is_partial_name else None

    def move_selection(self, step: int) -> None:
        """Move the selection by `step` entries, or select the first entry if none is selected."""
        if self.entries:
            index = 0 if self.selected is None else self.selected + step
            self.selected = min(max(index, 0), len(self.entries) - 1)

    @property
    def path(self) -> Path:
        """The selected entry's path, or else the typed path, or else the folder itself."""
        name = _clean_path(self.text) if self.selected is None else self.entries[self.selected]
        return self.folder / name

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
