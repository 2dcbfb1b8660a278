"""Finding and reading the files that a model names, wherever its author's computer kept them."""

import os
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from viewer.errors import ViewerError
from viewer.files import read_file
from viewer.formats.decoders import NoDecoderError
from viewer.formats.image import decode_picture
from viewer.formats.limits import MAX_FILE_BYTES, LimitError, check_pixel_total, check_texture
from viewer.formats.names import other_spellings
from viewer.formats.source import Source
from viewer.scene.texture import Image

_USUAL_PICTURES = (".png", ".jpg", ".jpeg")
_MOST_FOLDERS = 200


@dataclass(eq=False)
class Companions:
    """Only regular local files are opened. What is missing is noted on the source."""

    source: Source
    paths: list[Path] = field(default_factory=list)  # read, or looked for in vain
    _images: dict[Path, Image | None] = field(default_factory=dict)
    _listings: dict[Path, dict[str, str]] = field(default_factory=dict)
    _pixels: int = 0
    _picture_bytes: int = 0

    def find(self, name: str, folder: Path | None = None) -> Path | None:
        """The path as written; then ever shorter ends of it, in any letter case; then in folders nearby."""
        folder = folder or self.source.path.absolute().parent
        name = name.strip().strip("\"'").replace("\\", "/")
        parts = [part for part in name.split("/") if part not in ("", ".")][-16:]
        if not parts:
            return None
        is_remote = re.match(r"//|[a-z][a-z0-9+.-]+://", name, re.IGNORECASE)
        if not is_remote and os.path.isfile(folder / name):  # noqa: PTH113, Path's raises on odd names
            return folder / name
        for start in dict.fromkeys([folder, self.source.path.absolute().parent]):
            for skipped in range(len(parts)):
                if found := self._follow(start, parts[skipped:]):
                    return found
        below = [folder / each for each in list(self._listing(folder).values())[:_MOST_FOLDERS]]
        ways = [
            (each, parts[-1:]) for each in below if each.name.lower().startswith(("tex", "map", "im", "mat"))
        ]
        ways += [(folder, [self.source.path.stem, parts[-1]]), (folder, ["..", "textures", parts[-1]])]
        return next(filter(None, (self._follow(*way) for way in ways)), None)

    def read(self, path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
        self._remember(path)
        # The kernel's own files have no size, and may never end.
        return read_file(path, limit) if path.stat().st_size else b""

    def missing(self, kind: str, name: str, folder: Path | None = None) -> None:
        if name.isprintable():
            self._remember((folder or self.source.path.absolute().parent) / name.replace("\\", "/"))
        self.source.note(f"{kind} {name[:200]!r} was not found")

    def image(self, name: str, folder: Path | None = None) -> Image | None:
        """A texture, decoded once however many materials use it; None if it is missing or damaged."""
        if (path := self.find(name, folder) or self._converted(name, folder)) is None:
            self.missing("texture", name, folder)
            return None
        if path not in self._images:
            try:
                self._images[path] = self.embedded(self.read(path), repr(name), path)
            except (LimitError, NoDecoderError):
                raise
            except ViewerError as error:
                self.source.note(f"texture {error}")
                self._images[path] = None
        return self._images[path]

    def embedded(self, data: bytes, name: str, path: Path | None = None) -> Image | None:
        self._picture_bytes += len(data)
        try:
            return Image(decode_picture(data, partial(self._check_size, len(data))), path)
        except (LimitError, NoDecoderError) as error:
            raise type(error)(f"texture {name}: {error}") from None
        except ViewerError as error:
            self.source.note(f"texture {name}: {error}")
            return None

    def count_copy(self, pixels: np.ndarray) -> None:
        """A picture that is made from another counts toward the limit too."""
        self._pixels += pixels.size // 4
        check_pixel_total(self._pixels, self._picture_bytes)

    def _converted(self, name: str, folder: Path | None) -> Path | None:
        """Model sites convert the pictures and leave the names in the model as they were."""
        stem = name.rpartition(".")[0]
        for extension in _USUAL_PICTURES if stem else ():
            if path := self.find(stem + extension, folder):
                self.source.note(
                    f"texture {name[:200]!r} was not found, and {path.name!r} is shown in its place"
                )
                return path
        return None

    def _remember(self, path: Path) -> None:
        self.paths.append(path.absolute())

    def _check_size(self, packed_size: int, width: int, height: int) -> None:
        check_texture(width, height, packed_size)
        self._pixels += width * height
        check_pixel_total(self._pixels, self._picture_bytes)

    def _follow(self, path: Path, parts: list[str]) -> Path | None:
        for part in parts:
            entry = part if part == ".." else self._listing(path).get(_folded(part))
            if entry is None:
                return None
            path = path / entry
        return path if os.path.isfile(path) else None  # noqa: PTH113

    def _listing(self, folder: Path) -> dict[str, str]:
        """A folder's entries, under each spelling by which a model may name them."""
        if folder not in self._listings:
            entries: list[str] = []
            with suppress(OSError):
                entries = sorted(each.name for each in folder.iterdir())
            spellings = {_folded(other): entry for entry in entries for other in other_spellings(entry)}
            self._listings[folder] = spellings | {_folded(entry): entry for entry in entries}
        return self._listings[folder]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
