"""An OpenGL context with its compiled programs and textures."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from viewer.caching import recent
from viewer.glsl.source import Source, without_comments
from viewer.gpu.driver_log import explain

if TYPE_CHECKING:
    import moderngl

    from viewer.gpu.textures import Table, Texture

P = ParamSpec("P")
T = TypeVar("T")

MAX_PROGRAMS = 64
MOST_ITERATIONS = 65_535  # of all of a shader's loops together, on a driver that limits them


class Device:
    """A context that is current on the calling thread. All OpenGL work goes through `run`.

    Nothing is released by hand: an object that is dropped is freed at the end of the next job.
    """

    def __init__(self, ctx: moderngl.Context) -> None:
        ctx.gc_mode = "context_gc"
        self.ctx = ctx
        self.compiled = 0  # programs so far: the measure of its cache
        self._depth = 0
        self._programs: dict[tuple[object, ...], moderngl.Program] = {}
        self._textures: WeakKeyDictionary[Table, dict[bool, Texture]] = WeakKeyDictionary()

    def run(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        """Call `fn` where the context is current. Jobs may nest."""
        self._depth += 1
        try:
            return fn(*args, **kwargs)
        finally:
            self._depth -= 1
            if not self._depth:
                self._tidy()

    def program(
        self, vertex: Source, fragment: Source | None = None, varyings: Sequence[str] = ()
    ) -> moderngl.Program:
        """The program of these sources, shared by all who ask for the same text. Call it inside `run`."""
        key = (vertex.text, fragment and fragment.text, *varyings)
        return recent(self._programs, key, lambda: self._compile(vertex, fragment, varyings), MAX_PROGRAMS)

    def texture(self, table: Table, is_cube: bool = False) -> Texture:
        """The table's texture, uploaded once and kept while the table lives. Call it inside `run`."""
        uploaded = self._textures.setdefault(table, {})
        if is_cube not in uploaded:
            uploaded[is_cube] = table.upload(self.ctx, is_cube)
        return uploaded[is_cube]

    def _compile(self, vertex: Source, fragment: Source | None, varyings: Sequence[str]) -> moderngl.Program:
        import moderngl

        self.compiled += 1
        try:
            return self.ctx.program(
                vertex_shader=_for_driver(vertex),
                fragment_shader=_for_driver(fragment) if fragment else None,
                varyings=tuple(varyings),
            )
        except moderngl.Error as error:
            raise explain(str(error), vertex, fragment) from None

    def _tidy(self) -> None:
        self.ctx.gc()


def _for_driver(source: Source) -> str:
    """Some drivers refuse other text than ASCII even in a comment, and moderngl sees `#include` in one."""
    return without_comments(source.text).replace("\0", "?").encode("ascii", errors="replace").decode()
