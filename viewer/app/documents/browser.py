"""The file dialog's state: a folder, what is typed, and the entries that match."""

# ruff: noqa: PTH110, PTH111, PTH112, PTH118 - pathlib raises for much that a user can type

import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from viewer.app.documents.folders import is_ours
from viewer.brdf.loading import is_model_file
from viewer.errors import ViewerError
from viewer.formats.registry import is_mesh_file
from viewer.scenefile.folders import listed
from viewer.scenefile.read import is_scene_file

_PARENT = "../"


class Purpose(NamedTuple):
    title: str
    kinds: tuple[Callable[[str], bool], ...]  # of the files that are offered


OPENING = Purpose("Open a mesh, a scene, a BRDF or a folder", (is_mesh_file, is_scene_file, is_model_file))
ADDING = Purpose("Add a mesh", (is_mesh_file,))
COMPARING = Purpose("Compare with a BRDF or a material", (is_scene_file, is_model_file))


class Browser:
    """It starts `beside` the open file, and gives `accept` the path."""

    def __init__(self, beside: object, accept: Callable[[str], None], purpose: Purpose = OPENING) -> None:
        self.purpose, self._accept = purpose, accept
        self.is_done, self.visits = False, 0
        folder = Path(beside).parent if isinstance(beside, str) else Path()
        try:
            self.go_to(Path() if is_ours(folder) else folder)
        except OSError:  # the current folder is gone
            self.go_to(Path.home())

    def go_to(self, folder: Path) -> None:
        self.folder = Path(os.path.realpath(folder))
        self.visits += 1
        self.type("")

    def type(self, text: str) -> None:
        """A part of a name, or a path. A folder's entry ends in a slash."""
        self.typed = text
        lead, part = os.path.split(_as_path(text))
        _, folders, names = next(os.walk(self.folder / lead), ("", [], []))
        entries = [f"{name}/" for name in listed(folders)] + [*filter(self._is_offered, listed(names))]
        entries = [os.path.join(lead, each) for each in entries if part.casefold() in each.casefold()]
        self.entries = entries if text else [_PARENT, *entries]
        self.chosen = 0 if part and entries and not os.path.exists(self.folder / lead / part) else None

    def move(self, step: int) -> None:
        if self.entries:
            self.chosen = 0 if self.chosen is None else min(max(self.chosen + step, 0), len(self.entries) - 1)

    @property
    def path(self) -> Path:
        """What is chosen, or else typed, or else the folder itself."""
        return self.folder / (_as_path(self.typed) if self.chosen is None else self.entries[self.chosen])

    def enter(self) -> None:
        """Go into a folder that is chosen or typed, and open anything else."""
        if (self.typed or self.chosen is not None) and os.path.isdir(self.path):
            self.go_to(self.path)
        else:
            self.open()

    def open(self) -> None:
        if not os.path.exists(self.path):
            raise ViewerError(f"{self.typed or self.path}: no such file")
        self._accept(str(self.path))
        self.is_done = True

    def _is_offered(self, name: str) -> bool:
        return any(is_kind(name) for is_kind in self.purpose.kinds)


def _as_path(text: str) -> str:
    """As it may be pasted: with quotes, or with ~ for the home folder."""
    return os.path.expanduser(text.strip().strip("\"'"))
