"""The base of the classes that a Jupyter notebook shows as a picture."""

from collections.abc import Callable
from typing import Any, ClassVar


class Pictured:
    """The renderer is built on these classes, so they cannot import it. The root package sets `png_of`."""

    __slots__ = ()
    png_of: ClassVar[Callable[[Any], bytes]]

    def _repr_png_(self) -> bytes:
        return Pictured.png_of(self)
