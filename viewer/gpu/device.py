"""An OpenGL context with its programs and textures. A compile error names the user's own file and line."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from viewer.caching import recent
from viewer.errors import ShaderError
from viewer.glsl.source import Source, without_comments

if TYPE_CHECKING:
    import moderngl

    from viewer.gpu.textures import Table, Texture

P = ParamSpec("P")
T = TypeVar("T")

MAX_PROGRAMS = 64
MOST_ITERATIONS = 65_535  # of all of a shader's loops together, on a driver that limits them
_ERROR_FORMATS = (
    re.compile(r"^\d+:(\d+)\(\d+\): (?:preprocessor )?error: *(.*)", re.MULTILINE),  # Mesa
    re.compile(r"^\d*\((\d+)\) ?: (?:fatal )?error \w+: *(.*)", re.MULTILINE),  # NVIDIA
    re.compile(r"^ERROR: \d+:(\d+): *(?:error\(#\d+\) *)?(.*)", re.MULTILINE),  # AMD, Intel, Apple
)
_QUOTED_NAME = re.compile(r"""[`'"](\w+)""")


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


def explain(log: str, vertex: Source, fragment: Source | None = None) -> ShaderError:
    """The first error in a log from moderngl. The later ones mostly follow from it."""
    heading, _, body = log.rpartition("==\n")
    source = fragment if fragment and "fragment" in (heading or body).lower() else vertex
    for pattern in _ERROR_FORMATS:
        if match := pattern.search(body):
            return source.origin(int(match[1])).error(
                match[2].strip().removeprefix("#error ").removesuffix("; candidates are:")
            )

    # The linker gives no line, but it quotes a name.
    lines = [line.strip() for line in body.splitlines() if line.strip()] or ["the driver gave no reason"]
    cause = next((line for line in lines if "error" in line.lower()), lines[0]).removeprefix("error: ")
    if name := _QUOTED_NAME.search(cause):
        for stage in filter(None, (source, fragment)):
            code = without_comments(stage.text)
            if use := re.search(rf"\b{name[1]}\b", code):
                return stage.origin(code.count("\n", 0, use.start()) + 1).error(cause)
    return ShaderError(f"{source.name}: {cause}")
