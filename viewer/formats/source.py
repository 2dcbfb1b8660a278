"""The input and output of every mesh reader: `Source`, an open file, and `MeshFile`, what it holds."""

import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, Literal, NamedTuple

import numpy as np

from viewer.errors import ViewerError, error_context
from viewer.files import LFS_ADVICE, Progress, decode_text, is_lfs_pointer, open_for_reading, unicode_encoding
from viewer.formats.limits import check_decompressed_size, check_line_length
from viewer.formats.undrawn import Undrawn
from viewer.mesh.mesh import Mesh
from viewer.mesh.splitting import PerPrimitive
from viewer.scene.material import Material

# Text is parsed in chunks that are small enough for their arrays to stay in the CPU cache.
_CHUNK_BYTES = 1 << 18
_MMAP_THRESHOLD_BYTES = 30 << 20  # just under the 32 MiB to which glibc will raise it; see `open_source`
_GZIP_MAGIC = b"\x1f\x8b\x08"

# What a reader gathers only on request: the `MeshFile` fields `nodes`, `animations` with `variants`, and
# `undrawn`.
Extra = Literal["nodes", "animations", "undrawn"]


class Nodes(NamedTuple):
    """The names of a file's nodes, and for each primitive of its mesh the index of its node."""

    names: list[str]
    labels: PerPrimitive


class ClipInfo(NamedTuple):
    """The name and the length of an animation clip."""

    name: str
    duration: float  # in seconds


@dataclass(frozen=True)
class MeshFile:
    """A mesh file's contents. The mesh's `parts` index `materials`, which is empty if the file has none."""

    mesh: Mesh
    materials: list[Material] = field(default_factory=list)
    companions: list[Path] = field(default_factory=list)  # the files that it refers to, found or not
    up: str = "+y"  # the up axis that the file or its format specifies
    camera_and_lights: dict[str, Any] = field(default_factory=dict)  # as arguments of `Scene`
    omissions: list[str] = field(default_factory=list)  # features not drawn as the file specifies
    nodes: Nodes | None = None
    animations: list[ClipInfo] | None = field(default_factory=list)  # None if it may have some, unlisted
    variants: list[str] = field(default_factory=list)  # the names of its material variants
    undrawn: Undrawn = field(default_factory=Undrawn)


@dataclass
class Source:
    """An open, decompressed mesh file, which reports progress and collects the reader's warnings.

    A reader raises errors as `location: cause`, and `open_source` puts the file's name in front.
    """

    path: Path
    stream: BinaryIO
    size: int  # of `stream`, in bytes
    progress: Progress | None = None
    from_file: tuple[str, ...] = ()  # which of "camera" and "lights" to import from the file
    omissions: dict[str, None] = field(default_factory=dict)  # what `note` has recorded, as an ordered set
    extras: tuple[Extra, ...] = ()
    undrawn: Undrawn = field(default_factory=Undrawn)  # complete only if `is_compared`

    @property
    def is_compared(self) -> bool:
        """Whether the file is read for `shadeview diff`, which also needs the content that is not drawn."""
        return "undrawn" in self.extras

    def head(self, count: int) -> bytes:
        """Return the file's first `count` bytes, and rewind the stream."""
        self.stream.seek(0)
        data = self.stream.read(count)
        self.stream.seek(0)
        return data

    def read(self, count: int = -1) -> bytes:
        """Read `count` bytes, or all that remain, and report the progress."""
        data = self.stream.read(count)
        if self.progress:
            self.progress(self.stream.tell() / self.size)
        return data

    @property
    def disk_size(self) -> int:
        """The size of the file in bytes, before any gzip compression is undone."""
        return self.path.stat().st_size

    @property
    def remaining(self) -> int:
        """The number of unread bytes."""
        return self.size - self.stream.tell()

    def prepare_text(self) -> None:
        """Prepare a text file for byte parsing: transcode UTF-16 or UTF-32 to UTF-8, and skip a BOM."""
        encoding = unicode_encoding(self.head(8))
        if encoding == "utf-8-sig":
            self.stream.seek(3)  # past the BOM
        elif encoding != "utf-8":
            data = decode_text(self.stream.read()).encode()
            self.stream, self.size = io.BytesIO(data), len(data)

    def chunks(self, size: int = _CHUNK_BYTES) -> Iterator[bytes]:
        """Yield the rest of the text in chunks of whole lines, with every line ending in `\\n`."""
        pending: list[bytes] = []
        while data := self.read(size):
            # A final \r may be the first half of a \r\n.
            end = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
            if end:
                yield _normalize_newlines(b"".join([*pending, memoryview(data)[:end]]))
                pending = []
            pending.append(data[end:])
            check_line_length(pending)
        if rest := b"".join(pending):
            yield _normalize_newlines(rest + b"\n")

    def note(self, omission: str) -> None:
        """Record a feature that is not drawn as the file specifies. All of them go into one warning."""
        self.omissions[omission] = None

    def reject_placeholder(self) -> None:
        """Raise if the file is empty, an HTML page or a Git LFS pointer, as after a failed download."""
        start = decode_text(self.head(1024)).encode().lstrip().lower()
        if not start and self.size <= 1024:
            raise ViewerError("the file is empty")
        if start.startswith(b"<") and (b"<html" in start or b"<!doctype html" in start):
            raise ViewerError("a web page (HTML), not a mesh: download the raw file instead")
        if is_lfs_pointer(start):
            raise ViewerError(f"a Git LFS pointer, not a mesh: {LFS_ADVICE}")


@contextmanager
def open_source(path: Path, progress: Progress | None = None) -> Iterator[Source]:
    """Open a mesh file as a `Source`, and put its name in front of any error that the block raises.

    Gzip is detected by content, not by extension, because browsers decompress files without renaming them.
    """
    # Freeing one large, untouched block raises glibc's M_MMAP_THRESHOLD (see mallopt(3)). Otherwise each
    # chunk's arrays would be returned to the kernel, and the next chunk would page-fault them in again.
    np.empty(_MMAP_THRESHOLD_BYTES, np.uint8)
    with open_for_reading(path) as stream, error_context(path):
        source = Source(path, stream, path.stat().st_size, progress)
        if source.head(3) == _GZIP_MAGIC:
            source.stream = _gunzip(stream)
            source.size = source.stream.seek(0, io.SEEK_END)
        source.reject_placeholder()
        with np.errstate(all="ignore"):  # infinities and NaN are reported by later validation
            yield source


def _gunzip(stream: BinaryIO) -> BinaryIO:
    """Decompress a gzip stream into memory, within the limits that guard against decompression bombs."""
    import gzip

    output = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=stream) as archive:
            while output.write(archive.read(1 << 22)):
                check_decompressed_size(output.tell(), stream.tell())
    except (OSError, EOFError, zlib.error) as error:
        raise ViewerError(f"the gzip archive is damaged or truncated: {error}") from None
    return output


def _normalize_newlines(text: bytes) -> bytes:
    """Replace CR by LF, and CRLF by a space and LF, so that the length does not change."""
    if b"\r" not in text:
        return text
    chars = np.frombuffer(text, np.uint8)
    returns = np.flatnonzero(chars == ord("\r"))
    # Overwriting is several times faster than deleting, and a space at a line's end does no harm.
    changed = chars.copy()
    changed[returns] = np.where(chars.take(returns + 1, mode="clip") == ord("\n"), ord(" "), ord("\n"))
    return changed.tobytes()
