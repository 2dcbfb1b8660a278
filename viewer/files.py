"""File input and output: guarded and confined reads, text decoding, atomic writes, and bundled data."""

import glob
import io
import json
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import BinaryIO

from viewer.errors import ViewerError

PathLike = str | os.PathLike[str]
FileStamp = tuple[int, int, int] | None  # modification time, size and inode; None for a missing file
Progress = Callable[[float], None]  # a callback that gets the fraction done, from 0 to 1

MAX_NESTING = 256  # the deepest hierarchy of nodes, elements or includes that a file may have
LFS_ADVICE = "run `git lfs pull` to fetch the file"
CONFINE_CAUSE = "outside the input's folder, which --confine forbids"
_LFS_SIGNATURE = b"version https://git-lfs"

# The folders that this thread may read, with links resolved. Empty if it is not confined.
_readable_folders: ContextVar[tuple[Path, ...]] = ContextVar("readable folders", default=())


@cache
def bundled_path(name: str) -> Path:
    """Return the path of a file under `shaders/` or `assets/`.

    Those folders are inside the package in a wheel, and beside it in a checkout.
    """
    package = Path(__file__).parent
    return (package if (package / "shaders").is_dir() else package.parent) / name


@contextmanager
def confined_to(*folders: PathLike, when: bool) -> Iterator[None]:
    """If `when` is true, allow the block to read only below these folders, and the package's bundled data."""
    if not when:
        yield
        return
    token = _readable_folders.set(
        tuple(map(real_path, [*folders, *map(bundled_path, ("shaders", "assets"))]))
    )
    try:
        yield
    finally:
        _readable_folders.reset(token)


def is_confined() -> bool:
    """Return whether `confined_to` limits what this thread may read."""
    return bool(_readable_folders.get())


def is_out_of_bounds(path: PathLike) -> bool:
    """Return whether `confined_to` forbids reading a path. The answer does not depend on its existence."""
    folders = _readable_folders.get()
    return bool(folders) and not any(map(real_path(path).is_relative_to, folders))


def file_stamp(path: Path) -> FileStamp:
    """Return a stamp that changes when the file does, or None if the file cannot be found."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def real_path(path: PathLike) -> Path:
    """Return the absolute path that `path` leads to, through `..` and symbolic links."""
    return Path(os.path.realpath(os.fspath(path).replace("\0", "?")))  # `realpath` raises on a NUL character


@contextmanager
def open_for_reading(path: PathLike, limit: int | None = None) -> Iterator[BinaryIO]:
    """Open a regular file of at most `limit` bytes, and turn any OSError into a ViewerError that names it.

    Devices and pipes are refused, since reading one could block or never end.
    """
    path = Path(path)
    if is_out_of_bounds(path):
        raise ViewerError(f"{path}: {CONFINE_CAUSE}")
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise ViewerError(f"{path}: {_os_error_reason(error)}") from error
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder, not a file" if stat.S_ISDIR(status.st_mode) else "not a regular file"
        raise ViewerError(f"{path}: {kind}")
    if limit is not None and status.st_size > limit:
        raise ViewerError(f"{path}: {status.st_size:,} bytes, over the limit of {limit / 1e6:,.0f} MB")
    try:
        with path.open("rb") as stream:
            yield stream
    except OSError as error:
        raise ViewerError(f"{path}: {_os_error_reason(error)}") from error


def read_file(path: PathLike, limit: int | None = None) -> bytes:
    """Return the bytes of a regular file of at most `limit` bytes."""
    with open_for_reading(path, limit) as stream:
        return stream.read()


def read_text(path: PathLike, limit: int | None = None) -> str:
    """Return the text of a regular file of at most `limit` bytes, decoded by `decode_text`."""
    return decode_text(read_file(path, limit))


def decode_text(data: bytes, code_page: str = "cp1252") -> str:
    """Decode UTF-8, UTF-16 or UTF-32, or else `code_page`, to text with `\\n` line endings and no BOM.

    Bytes that cannot be decoded become U+FFFD, and raise no error.
    """
    encoding = unicode_encoding(data)
    try:
        text = data.decode(encoding, "strict" if encoding == "utf-8" else "replace")
    except UnicodeDecodeError:
        text = data.decode(code_page, "replace")
    return io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)


def unicode_encoding(data: bytes) -> str:
    """Return the Unicode encoding that a text's BOM or pattern of zero bytes implies, by default UTF-8."""
    encoding = json.detect_encoding(data)
    # Without a BOM, json takes one zero in the first two bytes for UTF-16 or UTF-32. Real text in those
    # starts with ASCII characters, which make 4 or 6 of its first 8 bytes zero.
    is_stray_zero = encoding.endswith(("-le", "-be")) and data[:8].count(0) not in (4, 6)
    return "utf-8" if is_stray_zero else encoding


def is_lfs_pointer(data: bytes | memoryview) -> bool:
    """Return whether a file's bytes are the stub that Git LFS leaves for a file that it has not fetched."""
    return data[: len(_LFS_SIGNATURE)] == _LFS_SIGNATURE


def write_file(path: PathLike, data: bytes | str) -> None:
    """Write a whole file atomically, as `open_for_writing` does. Text becomes UTF-8."""
    with open_for_writing(path) as stream:
        stream.write(data.encode() if isinstance(data, str) else data)


@contextmanager
def open_for_writing(path: PathLike) -> Iterator[BinaryIO]:
    """Open a temporary file, which replaces the file at `path` once the block has ended without an error.

    Missing folders are created, and an existing file's permissions are kept. OSError becomes ViewerError.
    Never hand the stream to Pillow, which ignores a short write to a real file on a full disk.
    """
    target = Path(os.path.realpath(path))  # write through a symbolic link, not over it
    # The process id lets `remove_temporary_files` find the file. The name is cut to stay within name limits.
    temporary = target.with_name(f".{target.name[:64]}.{os.urandom(4).hex()}.{os.getpid()}.part")
    with _report_write_errors(path):
        if target.exists() and not target.is_file():
            raise ViewerError(f"{path}: cannot write: not a regular file")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with temporary.open("xb") as stream:
                yield stream
            if target.exists():
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def remove_link(path: PathLike) -> None:
    """Delete `path` if it is a symbolic link, so that writing there replaces the link and not its target."""
    with _report_write_errors(path):
        try:
            if Path(path).is_symlink():
                Path(path).unlink()
        except OSError:
            if Path(path).is_symlink():  # otherwise another process has replaced it first
                raise


@contextmanager
def open_log(path: PathLike) -> Iterator[Callable[[str], None]]:
    """Create or truncate a log file, and yield a function that appends text to it.

    Each call writes all of its text or none, so neither an interrupt nor a full disk leaves half a line.
    """
    size = 0

    def append(text: str) -> None:
        nonlocal size
        unwritten = data = text.encode()
        with _report_write_errors(path):
            try:
                while unwritten:  # a full disk first gives a short write, and only then an error
                    unwritten = unwritten[stream.write(unwritten) :]
            except OSError:
                with suppress(OSError):  # a pipe cannot be truncated
                    stream.truncate(size)
                raise
        size += len(data)

    with _report_write_errors(path):
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        stream = Path(path).open("wb", buffering=0)  # noqa: SIM115
    with stream:
        yield append


def remove_temporary_files(path: str, pid: int) -> None:
    """Delete the temporary files that the killed process `pid` left in the folder of the output `path`.

    A `{frame}` placeholder in the folder's name matches any text.
    """
    folder = glob.escape(str(real_path(path).parent)).replace("{frame}", "*")
    for temporary in glob.glob(f"{folder}/.*.{pid}.part"):  # noqa: PTH207
        with suppress(OSError):
            Path(temporary).unlink()


@contextmanager
def _report_write_errors(path: PathLike) -> Iterator[None]:
    """Turn an OSError in the block into a ViewerError that names the file."""
    try:
        yield
    except OSError as error:
        raise ViewerError(f"{path}: cannot write: {_os_error_reason(error)}") from error


def _os_error_reason(error: Exception) -> str:
    """Return the operating system's reason for an error, in lower case and without the path."""
    if isinstance(error, FileNotFoundError):
        return "no such file"
    return str(getattr(error, "strerror", None) or error).lower()
