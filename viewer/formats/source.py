"""A mesh file opened for a reader: its bytes or its text, unpacked, and what reading it gives."""

import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from viewer.errors import ViewerError, inside
from viewer.files import Progress, as_utf8, reading, wide_encoding
from viewer.formats.lfs import LFS_ADVICE, is_lfs_pointer
from viewer.formats.limits import check_line, check_unpacked
from viewer.mesh.mesh import Mesh
from viewer.scene.material import Material

# Text is parsed in pieces whose arrays stay in the processor's cache.
_PIECE_BYTES = 1 << 18
_REUSED_BYTES = 30 << 20
_GZIP = b"\x1f\x8b\x08"


@dataclass(frozen=True)
class MeshFile:
    """What a file holds. The mesh's `parts` index `materials`, which is empty if the file has none."""

    mesh: Mesh
    materials: list[Material] = field(default_factory=list)
    companions: list[Path] = field(default_factory=list)  # the other files that were read or looked for
    up: str = "+y"  # the axis that the file, or its format, says is up
    staging: dict[str, Any] = field(default_factory=dict)  # its camera and lights, as arguments of `Scene`
    omissions: list[str] = field(default_factory=list)  # what is not drawn as the file says


@dataclass
class Source:
    """Readers raise errors as `place: cause`; `opened` puts the file's name in front."""

    path: Path
    stream: BinaryIO
    size: int
    progress: Progress | None = None
    from_file: tuple[str, ...] = ()  # "camera" and "lights", if the file's own are wanted
    omissions: dict[str, None] = field(default_factory=dict)

    def head(self, count: int) -> bytes:
        """The first bytes, leaving the stream at the start."""
        self.stream.seek(0)
        data = self.stream.read(count)
        self.stream.seek(0)
        return data

    def read(self, count: int = -1) -> bytes:
        data = self.stream.read(count)
        if self.progress:
            self.progress(self.stream.tell() / self.size)
        return data

    @property
    def remaining(self) -> int:
        return self.size - self.stream.tell()

    def decode(self) -> None:
        """Make the stream UTF-8 without a mark, if it is marked or is UTF-16. Only for text."""
        encoding = wide_encoding(self.head(8))
        if encoding == "utf-8-sig":
            self.stream.seek(3)
        elif encoding:
            data = as_utf8(self.stream.read())
            self.stream, self.size = io.BytesIO(data), len(data)

    def pieces(self, size: int = _PIECE_BYTES) -> Iterator[bytes]:
        """The rest of the text in runs of whole lines, each line ending in `\\n`, and none in `\\r`."""
        held: list[bytes] = []
        while data := self.read(size):
            # A last \r may be half of a \r\n.
            end = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
            if end:
                yield _newlines(b"".join([*held, memoryview(data)[:end]]))
                held = []
            held.append(data[end:])
            check_line(held)
        if rest := b"".join(held):
            yield _newlines(rest + b"\n")

    def note(self, omission: str) -> None:
        """Say what is not drawn as the file says. All of it goes into one warning."""
        self.omissions[omission] = None

    def refuse_impostor(self) -> None:
        """Name what a failed download or checkout leaves under a mesh's name."""
        start = as_utf8(self.head(1024)).lstrip().lower()
        if not start and self.size <= 1024:
            raise ViewerError("the file is empty")
        if start.startswith(b"<") and (b"<html" in start or b"<!doctype html" in start):
            raise ViewerError("a web page (HTML), not a mesh: download the raw file instead")
        if is_lfs_pointer(start):
            raise ViewerError(f"a Git LFS pointer, not a mesh: {LFS_ADVICE}")


@contextmanager
def opened(path: Path, progress: Progress | None = None) -> Iterator[Source]:
    """Errors inside get the file's name. Gzip is told by its content: browsers unpack without renaming."""
    # glibc gives freed memory back to the kernel, and each piece's arrays would fault it in anew, until it
    # has seen a larger block freed (mallopt(3), M_MMAP_THRESHOLD). This one is never touched.
    np.empty(_REUSED_BYTES, np.uint8)
    with reading(path) as stream, inside(path):
        source = Source(path, stream, path.stat().st_size, progress)
        if source.head(3) == _GZIP:
            source.stream = _unpacked(stream)
            source.size = source.stream.seek(0, io.SEEK_END)
        source.refuse_impostor()
        with np.errstate(all="ignore"):  # what overflows or is not a number is refused by name later
            yield source


def _unpacked(stream: BinaryIO) -> BinaryIO:
    import gzip

    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=stream) as archive:
            while unpacked.write(archive.read(1 << 22)):
                check_unpacked(unpacked.tell(), stream.tell())
    except (OSError, EOFError, zlib.error) as error:
        raise ViewerError(f"the gzip archive is damaged or cut short: {error}") from None
    return unpacked


def _newlines(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    letters = np.frombuffer(text, np.uint8)
    returns = np.flatnonzero(letters == ord("\r"))
    # Overwriting is several times faster than deleting, and a space at a line's end does no harm.
    changed = letters.copy()
    changed[returns] = np.where(letters.take(returns + 1, mode="clip") == ord("\n"), ord(" "), ord("\n"))
    return changed.tobytes()
