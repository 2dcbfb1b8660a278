"""Noticing when files change."""

from pathlib import Path

FileStamp = tuple[int, int, int] | None  # None: there is no such file


def signature(path: Path) -> FileStamp:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


class NotedFiles(list[Path]):
    """Notes each file's state before it is read, so that an edit during a long load is not missed."""

    def __init__(self) -> None:
        self.before: dict[Path, FileStamp] = {}

    def append(self, path: Path) -> None:
        self.before.setdefault(path, signature(path))
        super().append(path)


class Watch:
    """Some files, as they were when they were last read or written."""

    def __init__(self) -> None:
        self.known: dict[Path, FileStamp] = {}
        self._seen: dict[Path, FileStamp] = {}

    def has_changed(self) -> bool:
        """True once a change has stood from one call to the next: a half-written file is left alone."""
        earlier, self._seen = self._seen, {path: signature(path) for path in self.known}
        return self._seen != self.known and self._seen == earlier
