"""The errors and the warning that the library raises."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class ViewerError(Exception):
    """The base of every library error. Raised as it is for bad input: `file: place: cause`."""


class ShaderError(ViewerError):
    """GLSL that does not compile. The message names the file and the line, and shows that line."""


class NoOpenGLError(ViewerError):
    """No usable OpenGL context or display. The message says what to install."""


class ViewerWarning(UserWarning):
    """Something is missing or was passed over, and the work went on without it."""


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
