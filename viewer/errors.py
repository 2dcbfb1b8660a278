"""The errors and the warning that the library raises."""

import difflib
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Python's own warning filters are shared by all threads.
_collected: ContextVar[list[str]] = ContextVar("warnings")
_filters = threading.RLock()


class ViewerError(Exception):
    """The base of every library error. Raised as it is for bad input: `file: place: cause`."""


class ShaderError(ViewerError):
    """GLSL that does not compile. The message names the file and the line, and shows that line."""


class NoOpenGLError(ViewerError):
    """No usable OpenGL context or display. The message says what to install."""


class ViewerWarning(UserWarning):
    """Something is missing or was passed over, and the work went on without it."""


def warn(message: str, stacklevel: int = 1) -> None:
    """Issue a `ViewerWarning`, unless they are being collected."""
    if (collected := _collected.get(None)) is not None:
        collected.append(message)
        return
    with _filters:
        warnings.warn(message, ViewerWarning, stacklevel + 1)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Gives a list that takes the messages of this thread's `warn`."""
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


@contextmanager
def ignoring_warnings() -> Iterator[None]:
    """Around another library's work. One thread at a time, or the filters would stay as they are here."""
    with _filters, warnings.catch_warnings(action="ignore"):
        yield


def explained(error: Exception) -> str:
    """Any exception as a message for the user."""
    if isinstance(error, ViewerError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory"
    return f"internal error: {type(error).__name__}: {error!s:.300}"


@contextmanager
def inside(place: object, joint: str = ": ") -> Iterator[None]:
    """Put `place` in front of the message of any error."""
    try:
        yield
    except NoOpenGLError:
        raise
    except ViewerError as error:
        raise type(error)(f"{place}{joint}{error}") from error.__cause__


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else all of them."""
    names = list(known)
    shuffled = [each for each in names if sorted(each) == sorted(name.lower())]
    nearest = difflib.get_close_matches(name.lower(), shuffled, n=1, cutoff=0.5)
    nearest = nearest or difflib.get_close_matches(name.lower(), names, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(names)}"


def unknown_key(key: str, known: Iterable[str]) -> ViewerError:
    """The hint is for the first name of a dotted key."""
    return ViewerError(f"{key}: unknown key; {suggestion(str(key).partition('.')[0], known)}")
