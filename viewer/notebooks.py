"""Jupyter rich display: the mixin by which scenes and BRDF models show as images in a notebook."""

from collections.abc import Callable
from typing import Any, ClassVar


class NotebookDisplay:
    """A mixin that gives a class Jupyter's `_repr_png_`.

    The renderer imports the classes that use this mixin, so they cannot import it in turn. The root package
    injects it instead, as `render_png`.
    """

    __slots__ = ()
    render_png: ClassVar[Callable[[Any], bytes]]

    def _repr_png_(self) -> bytes:
        return NotebookDisplay.render_png(self)
