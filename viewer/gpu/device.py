"""An OpenGL context with its caches of programs and textures."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from viewer.caching import lru_lookup
from viewer.glsl.source import Source, without_comments
from viewer.gpu.driver_log import parse_driver_log
from viewer.gpu.samplers import assign_texture_units
from viewer.gpu.selection import device_kind

if TYPE_CHECKING:
    import moderngl

    from viewer.gpu.textures import Table, Texture

P = ParamSpec("P")
T = TypeVar("T")

MAX_PROGRAMS = 64


class Device:
    """An OpenGL context that is current on the calling thread, with its cached programs and textures.

    All OpenGL work goes through `run`. Nothing is released by hand: an OpenGL object that has lost its last
    reference is freed when the outermost `run` next returns.
    """

    def __init__(self, ctx: moderngl.Context) -> None:
        ctx.gc_mode = "context_gc"
        self.ctx = ctx
        self.renderer: str = ctx.info["GL_RENDERER"]
        self.driver_name = f"{self.renderer}, OpenGL {ctx.info['GL_VERSION']}"
        ctx.error  # noqa: B018 - clears the error that `ctx.info` leaves by querying limits that 3.3 lacks
        self.is_software = device_kind(self.renderer) == "software"
        self.compile_count = 0  # the number of programs compiled so far, which counts the cache's misses
        self._nesting_depth = 0
        self._programs: dict[tuple[object, ...], moderngl.Program] = {}
        self._textures: WeakKeyDictionary[Table, dict[bool, Texture]] = WeakKeyDictionary()

    @property
    def texture_units(self) -> int:
        """The number of textures that one program can sample. OpenGL 3.3 guarantees 16."""
        info = self.ctx.info
        return min(info["GL_MAX_TEXTURE_IMAGE_UNITS"], info["GL_MAX_VERTEX_TEXTURE_IMAGE_UNITS"])

    @property
    def max_target_side(self) -> int:
        """The most pixels along a side of a render target, whether it is a texture or a renderbuffer."""
        return min(self.ctx.info["GL_MAX_TEXTURE_SIZE"], self.ctx.info["GL_MAX_RENDERBUFFER_SIZE"])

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
        self,
        vertex: Source,
        fragment: Source | None = None,
        varyings: Sequence[str] = (),
        geometry: Source | None = None,
    ) -> moderngl.Program:
        """Return the linked program of these sources, from an LRU cache. Call this inside `run`.

        `varyings` names the outputs to capture by transform feedback. Each sampler has been given a texture
        unit, which `samplers_of` tells. A compile or link error raises `ShaderError`.
        """
        key = (vertex.text, fragment and fragment.text, geometry and geometry.text, *varyings)
        return lru_lookup(
            self._programs, key, lambda: self._compile(vertex, fragment, varyings, geometry), MAX_PROGRAMS
        )

    def compute_program(self, source: Source) -> moderngl.Program:
        """Return the linked program of a compute shader, as `program` does. It needs OpenGL 4.3."""
        key = (source.text, "compute")
        return lru_lookup(self._programs, key, lambda: self._compile_compute(source), MAX_PROGRAMS)

    def texture(self, table: Table, is_cube: bool = False) -> Texture:
        """Return a table's texture or cube map, cached while the table lives. Call this inside `run`.

        An upload takes over the last texture unit, so get all of a draw's textures before binding any.
        """
        uploaded = self._textures.setdefault(table, {})
        if is_cube not in uploaded:
            uploaded[is_cube] = table.upload(self.ctx, is_cube)
        return uploaded[is_cube]

    def _compile(
        self, vertex: Source, fragment: Source | None, varyings: Sequence[str], geometry: Source | None
    ) -> moderngl.Program:
        """Compile and link a program. An error is raised as a `ShaderError` with its source location."""
        import moderngl

        self.compile_count += 1
        try:
            program = self.ctx.program(
                vertex_shader=_sanitize_source(vertex),
                fragment_shader=_sanitize_source(fragment) if fragment else None,
                geometry_shader=_sanitize_source(geometry) if geometry else None,
                varyings=tuple(varyings),
            )
        except moderngl.Error as error:
            raise parse_driver_log(str(error), vertex, fragment, geometry) from None
        assign_texture_units(program)
        return program

    def _compile_compute(self, source: Source) -> Any:
        """Compile and link a compute shader, whose uniforms moderngl exposes as it does a program's."""
        import moderngl

        self.compile_count += 1
        try:
            program: Any = self.ctx.compute_shader(_sanitize_source(source))
        except moderngl.Error as error:
            raise parse_driver_log(str(error), source) from None
        assign_texture_units(program)
        return program

    def _collect_garbage(self) -> None:
        """Free the OpenGL objects that have lost their last reference."""
        self.ctx.gc()


def _sanitize_source(source: Source) -> str:
    """Return a shader's text as ASCII, without comments.

    Some drivers reject non-ASCII characters even in a comment, and moderngl acts on an `#include` in one.
    """
    return without_comments(source.text).replace("\0", "?").encode("ascii", errors="replace").decode()
