"""Resolving and loading companion files: the textures, MTL libraries and buffers that a mesh file refers to.

Their paths were often written on another computer, with its folders, letter case and code page.
To note a problem is to add it to the one warning that the load ends with (`Source.note`).
"""

import os
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from viewer.errors import ViewerError, reworded
from viewer.files import CONFINE_CAUSE, decode_text, is_out_of_bounds, read_file
from viewer.formats.decoders import NoDecoderError
from viewer.formats.image import decode_image
from viewer.formats.limits import MAX_FILE_BYTES, LimitError, TextureBudget
from viewer.formats.source import Source
from viewer.formats.undrawn import digest
from viewer.scene.texture import Image

_COMMON_IMAGE_EXTENSIONS = (".png", ".jpg", ".jpeg")
_MAX_FOLDER_ENTRIES = 200  # how many of a folder's entries are considered as texture folders
_MAX_PATH_COMPONENTS = 16  # how many of a path's last components the search uses
_TEXTURE_FOLDER_PREFIXES = ("tex", "map", "im", "mat")  # textures, maps, images or img, materials
_REMOTE_PATH = re.compile(r"//|[a-z][a-z0-9+.-]+://", re.IGNORECASE)  # a network share or a URL
_CODE_PAGES = ("cp1252", "cp1251", "cp1250", "cp932", "gbk", "cp949", "big5", "mac-roman")
# Two kana or common kanji in a row, or one lead byte that Windows-1252 leaves undefined.
_SHIFT_JIS = re.compile(rb"(?:[\x81-\x9f][\x40-\xfc]){2}|[\x81\x8d\x8f\x90\x9d]")


@dataclass(eq=False)
class Companions:
    """The loader of one mesh file's companions. It opens only regular local files, and notes missing ones."""

    source: Source
    paths: list[Path] = field(default_factory=list)  # every file that was read or found missing
    _images: dict[Path, Image | None] = field(default_factory=dict)
    _listings: dict[Path, dict[str, str]] = field(default_factory=dict)
    budget: TextureBudget = field(default_factory=TextureBudget)

    def find(self, name: str, folder: Path | None = None) -> Path | None:
        """Resolve a file name relative to `folder`, by default the mesh file's, or return None.

        The search tries the path as written, then ever shorter suffixes of it in any letter case, and then
        the usual texture folders. In a confined load, it passes over whatever is out of bounds.
        """
        folder = folder or self.source.path.absolute().parent
        name = name.strip().strip("\"'").replace("\\", "/")
        parts = [part for part in name.split("/") if part not in ("", ".")][-_MAX_PATH_COMPONENTS:]
        if not parts:
            return None
        if not _REMOTE_PATH.match(name) and _is_readable_file(folder / name):
            return folder / name
        for start in dict.fromkeys([folder, self.source.path.absolute().parent]):
            for skipped in range(len(parts)):
                if path := self._resolve_loosely(start, parts[skipped:]):
                    return path
        entries = list(self._listing(folder).values())[:_MAX_FOLDER_ENTRIES]
        texture_folders = [entry for entry in entries if entry.lower().startswith(_TEXTURE_FOLDER_PREFIXES)]
        candidates = [(folder / entry, parts[-1:]) for entry in texture_folders]
        candidates += [(folder, [self.source.path.stem, parts[-1]]), (folder, ["..", "textures", parts[-1]])]
        return next(filter(None, (self._resolve_loosely(*candidate) for candidate in candidates)), None)

    def read(self, path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
        """Return a companion file's bytes, and record its path."""
        self._record_path(path)
        # Files such as those in /proc report a size of 0, and may never end.
        return read_file(path, limit) if path.stat().st_size else b""

    def note_missing(self, kind: str, name: str, folder: Path | None = None) -> None:
        """Note a file that was not found, and record its path so that the window reloads if it appears."""
        if name.isprintable():
            self._record_path(self._as_written(name, folder))
        self.source.undrawn.unusable_files.append(name)
        self.source.note(f"{kind} {self.describe_missing(name, folder)}")

    def describe_missing(self, name: str, folder: Path | None = None) -> str:
        """Return a file's name, and the reason why `find` did not find it."""
        is_forbidden = not _REMOTE_PATH.match(name) and is_out_of_bounds(self._as_written(name, folder))
        return f"{name[:200]!r} was not found{f': it is {CONFINE_CAUSE}' if is_forbidden else ''}"

    def load_image(self, name: str, folder: Path | None = None) -> Image | None:
        """Find and decode a texture file, with caching. Return None, with a note, if missing or damaged."""
        if (path := self.find_image(name, folder)) is None:
            self.note_missing("texture", name, folder)
            return None
        if path not in self._images:
            try:
                self._images[path] = self.decode_texture(self.read(path), repr(name), path)
            except (LimitError, NoDecoderError):
                raise
            except ViewerError as error:
                self.source.note(f"texture {error}")
                self._images[path] = None
        return self._images[path]

    def decode_texture(self, data: bytes, name: str, path: Path | None = None) -> Image | None:
        """Decode a texture from its file's bytes. Return None, with a note, if it is damaged.

        `name` stands for the texture in messages. `LimitError` and `NoDecoderError` are raised, not noted.
        """
        try:
            return Image(decode_image(data, partial(self.budget.add_file, len(data))), path)
        except (LimitError, NoDecoderError) as error:
            raise reworded(error, f"texture {name}: {error}") from None
        except ViewerError as error:
            self.source.note(f"texture {name}: {error}")
            self.source.undrawn.unusable_files.append(digest(data))
            return None

    def find_image(self, name: str, folder: Path | None = None) -> Path | None:
        """Find a texture, also under another extension: asset sites convert images but not references."""
        if path := self.find(name, folder):
            return path
        stem = name.rpartition(".")[0]
        for extension in _COMMON_IMAGE_EXTENSIONS if stem else ():
            if path := self.find(stem + extension, folder):
                self.source.note(f"texture {name[:200]!r} was not found, and {path.name!r} is shown instead")
                return path
        return None

    def _as_written(self, name: str, folder: Path | None) -> Path:
        """Return the path that a name gives without any search."""
        return (folder or self.source.path.absolute().parent) / name.replace("\\", "/")

    def _record_path(self, path: Path) -> None:
        self.paths.append(path.absolute())

    def _resolve_loosely(self, path: Path, parts: list[str]) -> Path | None:
        """Return the file at the path components `parts` below `path`, in any case or spelling, or None."""
        for part in parts:
            entry = part if part == ".." else self._listing(path).get(_fold_case(part))
            if entry is None:
                return None
            path = path / entry
        return path if _is_readable_file(path) else None

    def _listing(self, folder: Path) -> dict[str, str]:
        """Return a folder's entries, keyed by every case-folded spelling that a mesh file might use."""
        if folder not in self._listings:
            entries: list[str] = []
            with suppress(OSError):
                entries = sorted(
                    entry.name for entry in (() if is_out_of_bounds(folder) else folder.iterdir())
                )
            spellings = {_fold_case(other): entry for entry in entries for other in other_spellings(entry)}
            self._listings[folder] = spellings | {_fold_case(entry): entry for entry in entries}
        return self._listings[folder]


def decode_names(data: bytes) -> str:
    """Decode OBJ or MTL text that holds names, which Japanese exporters write in Shift-JIS.

    Shift-JIS cannot be left to `other_spellings`: its second bytes include the backslash, which splits paths.
    """
    is_shift_jis = _SHIFT_JIS.search(data) and "\ufffd" not in data.decode("cp932", "replace")
    return decode_text(data, "cp932" if is_shift_jis else "cp1252")


def other_spellings(name: str) -> list[str]:
    """Return a name's other forms in a mesh file: with spaces escaped, or read in the wrong code page."""
    spellings = [name.replace(" ", "_"), name.replace(" ", "%20")]
    if not name.isascii():
        spellings.append(os.fsencode(name).decode(errors="replace"))  # for a locale that is not UTF-8
        for code_page in _CODE_PAGES:
            with suppress(UnicodeError):
                data = name.encode(code_page, "surrogateescape")
                spellings += [data.decode("cp1252", "replace"), decode_names(data)]
    return spellings


def _is_readable_file(path: Path) -> bool:
    """Return whether a path is a regular file, and within the bounds of a confined load."""
    return not is_out_of_bounds(path) and os.path.isfile(path)  # noqa: PTH113, Path.is_file can raise


def _fold_case(name: str) -> str:
    """Return a name's key for comparisons that ignore case and Unicode normalisation."""
    return unicodedata.normalize("NFC", name).casefold()
