"""An OpenGL context with its caches of programs and textures, and the parsing of drivers' shader logs."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from viewer.caching import lru_lookup
from viewer.errors import ShaderError
from viewer.glsl.source import Source, without_comments

if TYPE_CHECKING:
    import moderngl

    from viewer.gpu.textures import Table, Texture

P = ParamSpec("P")
T = TypeVar("T")

MAX_PROGRAMS = 64
MAX_LOOP_ITERATIONS = 65_535  # summed over all of a shader's loops, on a driver that limits them
# An error in each vendor's log. The groups are the line number and the message.
_ERROR_FORMATS = (
    re.compile(r"^\d+:(\d+)\(\d+\): (?:preprocessor )?error: *(.*)", re.MULTILINE),  # Mesa
    re.compile(r"^\d*\((\d+)\) ?: (?:fatal )?error \w+: *(.*)", re.MULTILINE),  # NVIDIA
    re.compile(r"^ERROR: \d+:(\d+): *(?:error\(#\d+\) *)?(.*)", re.MULTILINE),  # AMD, Intel, Apple
)
_QUOTED_NAME = re.compile(r"""[`'"](\w+)""")  # an identifier after any opening quotation mark


class Device:
    """An OpenGL context that is current on the calling thread, with its cached programs and textures.

    All OpenGL work goes through `run`. Nothing is released by hand: an OpenGL object that has lost its last
    reference is freed when the outermost `run` next returns.
    """

    def __init__(self, ctx: moderngl.Context) -> None:
        ctx.gc_mode = "context_gc"
        self.ctx = ctx
        self.compile_count = 0  # the number of programs compiled so far, which counts the cache's misses
        self._nesting_depth = 0
        self._programs: dict[tuple[object, ...], moderngl.Program] = {}
        self._textures: WeakKeyDictionary[Table, dict[bool, Texture]] = WeakKeyDictionary()

    def run(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        """Call `fn` with the context current, and return its result. Calls may nest."""
        self._nesting_depth += 1
        try:
            return fn(*args, **kwargs)
        finally:
            self._nesting_depth -= 1
            if not self._nesting_depth:
                self._collect_garbage()

    def program(
        self, vertex: Source, fragment: Source | None = None, varyings: Sequence[str] = ()
    ) -> moderngl.Program:
        """Return the linked program of these sources, from an LRU cache. Call this inside `run`.

        `varyings` names the outputs to capture by transform feedback. A compile or link error raises
        `ShaderError`.
        """
        key = (vertex.text, fragment and fragment.text, *varyings)
        return lru_lookup(
            self._programs, key, lambda: self._compile(vertex, fragment, varyings), MAX_PROGRAMS
        )

    def texture(self, table: Table, is_cube: bool = False) -> Texture:
        """Return a table's texture or cube map, cached while the table lives. Call this inside `run`."""
        uploaded = self._textures.setdefault(table, {})
        if is_cube not in uploaded:
            uploaded[is_cube] = table.upload(self.ctx, is_cube)
        return uploaded[is_cube]

    def _compile(self, vertex: Source, fragment: Source | None, varyings: Sequence[str]) -> moderngl.Program:
        """Compile and link a program. An error is raised as a `ShaderError` with its source location."""
        import moderngl

        self.compile_count += 1
        try:
            return self.ctx.program(
                vertex_shader=_sanitize_source(vertex),
                fragment_shader=_sanitize_source(fragment) if fragment else None,
                varyings=tuple(varyings),
            )
        except moderngl.Error as error:
            raise parse_driver_log(str(error), vertex, fragment) from None

    def _collect_garbage(self) -> None:
        """Free the OpenGL objects that have lost their last reference."""
        self.ctx.gc()


def _sanitize_source(source: Source) -> str:
    """Return a shader's text as ASCII, without comments.

    Some drivers reject non-ASCII characters even in a comment, and moderngl acts on an `#include` in one.
    """
    return without_comments(source.text).replace("\0", "?").encode("ascii", errors="replace").decode()


def parse_driver_log(log: str, vertex: Source, fragment: Source | None = None) -> ShaderError:
    """Return the first error of a compile or link log, located at the user's own file and line.

    Later errors are dropped, because they mostly follow from the first.
    """
    heading, _, body = log.rpartition("==\n")  # moderngl names the stage in a heading, underlined with "="
    source = fragment if fragment and "fragment" in (heading or body).lower() else vertex
    for pattern in _ERROR_FORMATS:
        if match := pattern.search(body):
            return source.origin(int(match[1])).error(
                match[2].strip().removeprefix("#error ").removesuffix("; candidates are:")
            )

    # A link error has no line number, so locate the first use of the identifier that it quotes.
    lines = [line.strip() for line in body.splitlines() if line.strip()] or ["the driver gave no reason"]
    cause = next((line for line in lines if "error" in line.lower()), lines[0]).removeprefix("error: ")
    if name := _QUOTED_NAME.search(cause):
        for stage in filter(None, (source, fragment)):
            code = without_comments(stage.text)
            if use := re.search(rf"\b{name[1]}\b", code):
                return stage.origin(code.count("\n", 0, use.start()) + 1).error(cause)
    return ShaderError(f"{source.name}: {cause}")
