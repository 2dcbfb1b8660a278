"""Names for new files that replace no other, and telling the user of them."""

import itertools
import os
import re
from collections.abc import Iterable
from pathlib import Path

from viewer.errors import ViewerError


def first_free(names: Iterable[str | Path]) -> Path:
    try:
        return next(Path(name) for name in names if not os.path.lexists(name)).absolute()
    except OSError:
        raise ViewerError("cannot write: the current folder is gone") from None


def stem_of(source_name: str) -> str:
    stem = re.sub(r"-unsaved-[\d-]+$", "", source_name.partition(".")[0])
    return re.sub(r"[^\w-]+", "-", stem) or "scene"


def free_name(folder: Path, source_name: str, suffix: str = "", extension: str = ".toml") -> Path:
    stem = stem_of(source_name) + suffix
    return first_free(folder / f"{stem}{f'-{n}' if n > 1 else ''}{extension}" for n in itertools.count(1))


def print_path(path: Path, lead: str = "") -> bool:
    """False if nobody is reading, or the terminal cannot show the name."""
    try:
        print(f"{lead}{path}", flush=True)
    except (OSError, UnicodeError):
        return False
    return True
