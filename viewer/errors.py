"""The library's exception and warning classes, and the functions that issue and word their messages."""

import difflib
import errno
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# Python's warning filters are shared by all threads, so `warn` collects through a context variable, and a
# lock guards the filters.
_collected_warnings: ContextVar[list[str]] = ContextVar("warnings")
_filters_lock = threading.RLock()


class ViewerError(Exception):
    """The base class of shadeview's exceptions.

    It is raised directly for a bad file or argument, with a message that names it and then the cause, as in
    `file: location: cause`. The library's other exceptions derive from it.
    """


class ShaderError(ViewerError):
    """A GLSL compile or link error. The message names the file and the line, and quotes that line."""


class UndefinedBehaviorError(ViewerError):
    """An operation whose result GLSL leaves undefined, at which strict mode has stopped.

    Attributes:
        file: The source file of the operation, or `"<source>"` for GLSL that was given as text.
        line: The line number in that file, from 1.
        operation: The name of a built-in function or a constructor, such as `"pow"`; an operator, such as
            `"/"`; `"index"`; `"read"` for a variable that was not written; or `"return"` for a missing one.
        arguments: The operation's operands, as numpy values. For `"index"`, the index and the length.
        inputs: The inputs of the call, the pixel or the invocation, by name.
    """

    file: str
    line: int
    operation: str
    arguments: tuple[Any, ...]
    inputs: dict[str, Any]


class NoOpenGLError(ViewerError):
    """A failure to create an OpenGL context or to open a display. The message says what to install."""


class ViewerWarning(UserWarning):
    """A warning that something, such as a texture, is missing or was skipped, and the work went on."""


def warn(message: str, stacklevel: int = 1) -> None:
    """Issue a `ViewerWarning`, or inside `collecting_warnings` append the message to its list instead.

    `stacklevel` is as for `warnings.warn`: 1 attributes the warning to this function's caller.
    """
    if (collected := _collected_warnings.get(None)) is not None:
        collected.append(message)
        return
    with _filters_lock:
        warnings.warn(message, ViewerWarning, stacklevel + 1)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Yield a list that collects the messages that this thread passes to `warn`, which are not issued."""
    collected: list[str] = []
    token = _collected_warnings.set(collected)
    try:
        yield collected
    finally:
        _collected_warnings.reset(token)


@contextmanager
def ignoring_warnings() -> Iterator[None]:
    """Suppress all Python warnings, for the length of a call into another library.

    One thread enters at a time: overlapping `catch_warnings` blocks could leave warnings ignored for good.
    """
    with _filters_lock, warnings.catch_warnings(action="ignore"):
        yield


def reworded(error: ViewerError, message: str) -> ViewerError:
    """Return a copy of an error, with its type and attributes, that has another message."""
    duplicate = type(error)(message)
    vars(duplicate).update(vars(error))
    return duplicate


def describe_error(error: Exception) -> str:
    """Return a message for the user about any exception. An unexpected type is called an internal error."""
    if isinstance(error, ViewerError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:  # such as on a redirected stdout
        return "cannot write: no space left on device"
    return f"internal error: {type(error).__name__}: {error!s:.300}"  # at most 300 characters of its text


@contextmanager
def error_context(location: object, separator: str = ": ") -> Iterator[None]:
    """Prefix `location`, such as a file or a key, to the message of a `ViewerError` raised in the block.

    The error keeps its type. A `NoOpenGLError` passes unchanged, since the input is not its cause.
    """
    try:
        yield
    except NoOpenGLError:
        raise
    except ViewerError as error:
        raise reworded(error, f"{location}{separator}{error}") from error.__cause__


def printable(text: str) -> str:
    """Escape the control characters in `text`, except newlines, so that a file cannot steer a terminal."""
    return "".join(char if char.isprintable() or char == "\n" else ascii(char)[1:-1] for char in text)


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return a hint for an unknown name: "did you mean" the closest known name, or else a list of all."""
    if not (names := list(known)):
        return "there are none"
    # Anagrams are tried first, with a lower cutoff: difflib underrates swapped characters in a short name.
    anagrams = [candidate for candidate in names if sorted(candidate) == sorted(name.lower())]
    nearest = difflib.get_close_matches(name.lower(), anagrams, n=1, cutoff=0.5)
    nearest = nearest or difflib.get_close_matches(name.lower(), names, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(names)}"


def unknown_key_error(key: str, known: Iterable[str]) -> ViewerError:
    """Build the error for an unknown key, with a spelling hint for the first component of a dotted key."""
    return ViewerError(f"{key!s:.200}: unknown key; {suggestion(str(key).partition('.')[0], known)}")
