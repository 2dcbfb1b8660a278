"""Reading and writing files safely, and finding the ones that ship with the package."""

import codecs
import glob
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

from viewer.errors import ViewerError

PathLike = str | os.PathLike[str]
Progress = Callable[[float], None]  # is given fractions that rise to 1

MAX_NESTING = 256

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


@cache
def bundled(name: str) -> Path:
    """A path under `shaders/` or `assets/`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parent
    return (package if (package / "shaders").is_dir() else package.parent) / name


@contextmanager
def reading(path: PathLike, limit: int | None = None) -> Iterator[BinaryIO]:
    """A stream on a regular file of at most `limit` bytes. A device or a pipe could block or never end."""
    path = Path(path)
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise ViewerError(f"{path}: {_cause(error)}") from error
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder, not a file" if stat.S_ISDIR(status.st_mode) else "not a regular file"
        raise ViewerError(f"{path}: {kind}")
    if limit is not None and status.st_size > limit:
        raise ViewerError(f"{path}: {status.st_size:,} bytes, over the limit of {limit / 1e6:,.0f} MB")
    try:
        with path.open("rb") as stream:
            yield stream
    except OSError as error:
        raise ViewerError(f"{path}: {_cause(error)}") from error


def read_file(path: PathLike, limit: int | None = None) -> bytes:
    """The bytes of a regular file of at most `limit` bytes."""
    with reading(path, limit) as stream:
        return stream.read()


def read_text(path: PathLike, limit: int | None = None) -> str:
    """A text file, however it was saved, with `\\n` line ends."""
    return as_utf8(read_file(path, limit)).decode()


def as_utf8(data: bytes) -> bytes:
    """Text in any common encoding as UTF-8 with `\\n` line ends and no byte-order mark.

    What is neither marked nor valid UTF-8 is taken as Windows-1252.
    """
    if encoding := wide_encoding(data):
        data = data.decode(encoding, errors="replace").encode()
    elif not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            data = data.decode("cp1252", errors="replace").encode()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def wide_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or unmarked UTF-16's pattern of zero bytes, gives away."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:8:2], data[1:8:2]
    if len(odd) == 4 and all(even) and not any(odd):
        return "utf-16-le"
    if len(odd) == 4 and all(odd) and not any(even):
        return "utf-16-be"
    return None


@contextmanager
def writing(path: PathLike) -> Iterator[BinaryIO]:
    """A stream that replaces `path` only once it is written whole. Missing folders are made."""
    target = Path(os.path.realpath(path))  # write through a symbolic link, not over it
    draft = target.with_name(f".{target.name[:64]}.{os.urandom(4).hex()}.{os.getpid()}.part")
    with _while_writing(path):
        if target.exists() and not target.is_file():
            raise ViewerError(f"{path}: cannot write: not a regular file")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as stream:
                yield stream
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def appending(path: PathLike) -> Iterator[Callable[[str], None]]:
    """Starts a file anew, and gives a function that adds text in one write, which no interrupt divides."""

    def append(text: str) -> None:
        with _while_writing(path):
            stream.write(text.encode())

    with _while_writing(path):
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        stream = Path(path).open("wb", buffering=0)  # noqa: SIM115
    with stream:
        yield append


def remove_drafts(path: str, process: int) -> None:
    """What a process that was killed had half written beside `path`, in which `{frame}` is any text."""
    folder = glob.escape(str(Path(os.path.realpath(path)).parent)).replace("{frame}", "*")
    for draft in glob.glob(f"{folder}/.*.{process}.part"):  # noqa: PTH207
        with suppress(OSError):
            Path(draft).unlink()


def write_file(path: PathLike, data: bytes | str) -> None:
    """Write a whole file atomically; text as UTF-8."""
    with writing(path) as stream:
        stream.write(data.encode() if isinstance(data, str) else data)


@contextmanager
def _while_writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ViewerError(f"{path}: cannot write: {_cause(error)}") from error


def _cause(error: Exception) -> str:
    if isinstance(error, FileNotFoundError):
        return "no such file"
    return str(getattr(error, "strerror", None) or error).lower()
