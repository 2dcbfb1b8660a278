"""Pairing the models of two versions of a folder by their paths."""

import os
from pathlib import Path
from typing import NamedTuple

from viewer.errors import ViewerError
from viewer.files import confined_to
from viewer.headless.tasks import is_folder
from viewer.scenefile.discovery import find_model_files, natural_key


class Version(NamedTuple):
    """One version of a model."""

    file: str  # its path, or the name of a built-in shape
    root: Path | None = None  # the folder in which it was found, if any


class Pair(NamedTuple):
    """The two versions of a model. One of them is None if the model was added or removed."""

    path: str  # below the two folders, with forward slashes; or the new file's name
    old: Version | None
    new: Version | None

    @property
    def file(self) -> str:
        """The new version's file or, if there is none, the old one's."""
        return next(version.file for version in (self.new, self.old) if version)


def pair_models(old: str | None, new: str | None, confine: bool) -> list[Pair]:
    """Return two files as a pair, or the models of two folders as pairs. None stands for an absent one.

    Raise `ViewerError` if only one is a folder, or if neither folder holds a model.
    """
    given = [path for path in (old, new) if path is not None]
    if not any(map(is_folder, given)):
        return [Pair(Path(given[-1]).name, *(None if path is None else Version(path) for path in (old, new)))]
    for path in given:
        if not is_folder(path):
            cause = "a file cannot be compared with a folder" if os.path.lexists(path) else "no such folder"
            raise ViewerError(f"{path}: {cause}")
    before, after = (_versions_by_path(path, confine) if path else {} for path in (old, new))
    if not (before or after):
        raise ViewerError(f"{given[-1]}: no mesh or scene file in either version of this folder")
    return [Pair(path, before.get(path), after.get(path)) for path in sorted(before | after, key=natural_key)]


def _versions_by_path(folder: str, confine: bool) -> dict[str, Version]:
    with confined_to(folder, when=confine):
        files = find_model_files(folder, may_be_empty=True)
    return {Path(file).relative_to(folder).as_posix(): Version(file, Path(folder)) for file in files}
