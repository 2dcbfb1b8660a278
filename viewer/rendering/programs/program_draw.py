"""One draw of one frame that runs a user's program: compiling its variants, and setting their uniforms.

A draw is the share of an object that has one material. A variant is the program as it is compiled for one
purpose, such as "picture" or "trace". In generated GLSL, `$` stands for the prefix of generated names.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import moderngl
import numpy as np

from viewer.caching import cached_while_alive, lru_lookup
from viewer.errors import ViewerError, error_context, reworded
from viewer.gpu.device import Device
from viewer.gpu.pacing import draw_in_bands, writable_part
from viewer.gpu.textures import Table, shape_of
from viewer.rendering.draw_block import point_sizes
from viewer.rendering.draws import Batch
from viewer.rendering.geometry import Geometry
from viewer.rendering.programs.binding import Binder, Feed, FrameValues, check_bound_name
from viewer.rendering.programs.inputs import DrawInputs
from viewer.rendering.programs.values import flatten_value, with_tables
from viewer.scene.program import LoadedProgram, ShaderFiles
from viewer.shadertest import shadertoy
from viewer.shadertest.checks import NO_CHECKS, Checks
from viewer.shadertest.program.loop_bounds import LoopBound, bound_loops, loop_uniforms
from viewer.shadertest.program.parsing import Declaration, ParsedProgram, parse_program
from viewer.shadertest.program.variants import RESERVED_NAMES, Variant, variant_sources
from viewer.shadertest.uniforms import apply_uniforms

# Loop iterations for one invocation. Above the first, a draw is split into short draw calls. Above the
# second, the watchdog takes over: llvmpipe in Mesa 22 silently ends all loops at 65,535.
_MAX_UNPACED_ITERATIONS, _MAX_UNWATCHED_ITERATIONS = 1 << 10, 1 << 15
_DEFAULT_BUDGET = 1 << 16
_CACHED_BOUNDS = 8


class ProgramDraw:
    """A draw's program with this frame's values. Creating one compiles it.

    Attributes:
        bounds: For each stage, what is known of its loops in advance.
        iterations: For each stage, the most loop iterations that an invocation makes. Where that cannot be
            known in advance, it is infinite until the watchdog has counted.
        budgets: For each stage that needs the watchdog, the iterations after which its loops are stopped.
        is_new: Whether the program or its bindings have changed since this draw's last frame.
        rejected: Why each entry of `uniforms` or `bind` that does not fit was left out, by its name.
    """

    def __init__(
        self, device: Device, inputs: DrawInputs, geometry: Geometry, loaded: LoadedProgram, is_lenient: bool
    ) -> None:
        """Bind a draw's program. If `is_lenient`, an entry that does not fit the shaders is no error."""
        settings = inputs.draw.item.program
        assert settings is not None
        self.inputs, self.geometry, self._device = inputs, geometry, device
        self.parsed = parsed = _parse(device, loaded, settings.fullscreen)
        self._frame, self._values = FrameValues(inputs), _channel_resolutions(parsed, loaded)
        self.rejected: dict[str, str] = {}
        for name, value in loaded.uniforms.items():
            with self._rejecting(name, is_lenient):
                self._values |= flatten_value(parsed, name, value)
        for name in settings.bind:
            with self._rejecting(name, is_lenient):
                check_bound_name(parsed, name)
        self._given = frozenset(self._values)

        key = parsed, tuple(settings.bind.items()), self._given, tuple(self.rejected)
        # The binder is kept on the draw, which is rebuilt whenever its mesh, material or lights change.
        old_key, binder = inputs.draw.commands.get("binder", (None, None))
        self._binder: Binder = binder if key == old_key else Binder(parsed, settings.bind, geometry.vertices)
        self.bounds = {stage: self._bound_loops(stage) for stage in parsed.excerpts}
        self.iterations = {stage: bound.iterations for stage, bound in self.bounds.items()}
        unbounded = [stage for stage, count in self.iterations.items() if count > _MAX_UNWATCHED_ITERATIONS]
        self.budgets = dict.fromkeys(unbounded, _DEFAULT_BUDGET)
        attributes = [(node.text, self.feed(node.text)) for node in parsed.attributes]
        self._variant = Variant(
            "picture",
            tuple((name, feed.glsl) for name, feed in attributes if feed and feed.glsl),
            frozenset(unbounded),
            geometry.vertices.normals is not None,
        )
        self.is_new = key != old_key
        if self.is_new:
            self._check_primitive()
            self.compile("picture")
            inputs.draw.commands["binder"] = key, self._binder

    def compile(self, purpose: str, checks: Checks = NO_CHECKS) -> moderngl.Program:
        """Return the variant for a purpose, or raise `ShaderError` with the user's own file and line."""
        try:
            return self._device.program(
                *variant_sources(self.parsed, self._variant._replace(purpose=purpose, checks=checks))
            )
        except ViewerError as error:
            raise reworded(error, self.parsed.library.demangle(str(error))) from None

    def bind(self, purpose: str, batch: Batch, checks: Checks = NO_CHECKS) -> moderngl.Program:
        """Set all the uniforms and textures of a variant, to draw a batch in the current viewport."""
        program, inputs = self.compile(purpose, checks), self.inputs
        for name, (_, length) in self.active_uniforms(program).items():
            if name not in self._values and (value := self._source_value(name, length)) is not None:
                self._values[name] = value
        generated = {
            "viewport": self._device.ctx.fbo.viewport,
            "first_primitive": batch.start,
            "draw_id": inputs.draw.row + 1,
            "marks_nan": inputs.scene.display.mark_nan,
            "is_two_sided": inputs.scene.lighting.two_sided,
            "point_size": 1.0,
            "origin": inputs.origin,
            # Instrumented code counts even the loops that have a bound.
            **{f"{stage}_budget": self.budgets.get(stage, _DEFAULT_BUDGET) for stage in self.bounds},
        }
        if inputs.draw.primitive == "points":
            generated["point_size"] = point_sizes(inputs.scene, inputs.view, inputs.draws)[inputs.draw.row]
        if purpose in ("position", "normal"):
            generated["clip_to_eye"] = np.linalg.inv(inputs.projection_matrix)
            generated["normal_matrix"] = inputs.normal_scale * inputs.normal_matrix
        with error_context(self.parsed.library.source.name):
            apply_uniforms(self._device, program, self._values | self.prefixed(generated))
        return program

    def draw_call(self, program: moderngl.Program, batch: Batch) -> Callable[[], None]:
        """Return a function that draws a batch: in bands, if its fragments make many loop iterations."""
        render, framebuffer = self.geometry.draw_call(program, batch), self._device.ctx.fbo
        if not _MAX_UNPACED_ITERATIONS < (cost := self.iterations["fragment"]) < np.inf:
            return render
        box = writable_part(framebuffer, framebuffer.viewport)
        return partial(draw_in_bands, self._device, box, cost, render)

    def prefixed(self, values: dict[str, Any]) -> dict[str, Any]:
        """Return values for the generated uniforms, under their names in the compiled program."""
        return {self.parsed.library.prefix + name: value for name, value in values.items()}

    def active_uniforms(self, program: moderngl.Program) -> dict[str, tuple[Declaration, int]]:
        """Return the declaration and the array length of each of the user's uniforms that a variant reads."""
        return _active_uniforms(program, self.parsed)

    def feed(self, name: str) -> Feed | None:
        """Return what feeds an attribute or a uniform, by its compiled name; None if `uniforms` does."""
        written_name = self.parsed.library.demangle(name)
        declaration = None if name in self._given else self.parsed.declaration_of(written_name)
        return declaration and self._binder.feed(written_name, declaration, self._frame)

    def value_of(self, name: str, length: int = 1) -> Any:
        """Return a uniform's value in this frame, or None if it keeps its initial one."""
        return self._values[name] if name in self._values else self._source_value(name, length)

    @contextmanager
    def _rejecting(self, name: str, is_lenient: bool) -> Iterator[None]:
        """If `is_lenient`, record an error of the `with` block in `rejected`, instead of raising it."""
        try:
            yield
        except ViewerError as error:
            if not is_lenient:
                raise
            self.rejected[name] = str(error)

    def _source_value(self, name: str, length: int) -> Any:
        """Return a uniform's value from its source, or None if it has none. A sampler's is a list."""
        if (feed := self.feed(name)) is None or feed.get is None:
            return None
        elements = [feed.get(self._frame, index) for index in range(length)]
        return elements if length > 1 or isinstance(elements[0], Table) else elements[0]

    def _bound_loops(self, stage: str) -> LoopBound:
        """Return the static bound on a stage's loop iterations, given the values of its uniforms."""
        excerpt, bounds = self.parsed.excerpts[stage], self.parsed.loop_bound_cache.setdefault(stage, {})
        values = {name: self.value_of(name) for name in _loop_uniforms(self.parsed, stage)}
        return lru_lookup(bounds, repr(values), lambda: bound_loops(excerpt, values), _CACHED_BOUNDS)

    def _check_primitive(self) -> None:
        """Raise `ShaderError` if the geometry shader takes another kind of primitive than the draw has."""
        primitive, parsed = self.inputs.draw.primitive, self.parsed
        for tokens in parsed.geometry_layouts:
            kinds = [
                token.text for token in tokens if token.text.startswith(("points", "lines", "triangles"))
            ]
            if tokens[-2].text == "in" and kinds and kinds != [primitive]:
                cause = f"the geometry shader takes {kinds[0]}, but the mesh has {primitive}"
                raise parsed.units["geometry"].source.origin(tokens[0].line).error(cause)

    def warnings(self) -> list[str]:
        """Return what the user should know of this draw. A struct or an array is named only once."""
        inputs, messages = self.inputs, dict[str, str]()
        for name in self.active_uniforms(self.compile("picture")):
            if (feed := self.feed(name)) and feed.warning:
                messages.setdefault(re.sub(r"\[\d+\]", "", name), feed.warning)
        notes = [*self.parsed.warnings, *messages.values(), *self.rejected.values()]
        name = self.parsed.library.source.name
        if inputs.scene.lighting.shadows:
            notes.append(
                f"{name}: a program receives no shadows, and its object casts that of the plain mesh"
            )
        if (origin := inputs.draw.item.mesh.origin - inputs.origin).any():
            offset = ", ".join(f"{x:.9g}" for x in origin)
            notes.append(
                f"{name}: the mesh lies far from its origin, so `position` is measured from ({offset})"
            )
        return notes


def _parse(device: Device, loaded: LoadedProgram, is_fullscreen: bool) -> ParsedProgram:
    """Return a program's parsed stages, which are cached until its files change."""
    shapes = [
        (name, shape_of(with_tables(name, loaded.uniforms[name])))
        for name in shadertoy.CHANNELS
        if name in loaded.uniforms
    ]
    return _parse_cached(loaded.files, device, is_fullscreen, tuple(shapes))


@cached_while_alive
def _parse_cached(
    files: ShaderFiles, device: Device, is_fullscreen: bool, channel_shapes: Any
) -> ParsedProgram:
    channels = {name: np.broadcast_to(0, shape or ()) for name, shape in channel_shapes}
    ctx = device.ctx
    return parse_program(files, is_fullscreen, channels, RESERVED_NAMES, ctx.extensions, ctx.version_code)


def _channel_resolutions(program: ParsedProgram, loaded: LoadedProgram) -> dict[str, Any]:
    """Return Shadertoy's `iChannelResolution` by name, if the program has it."""
    declaration = program.variables.get("iChannelResolution")
    if declaration is None or declaration.node.type != "vec3[]":
        return {}
    channels = {name: with_tables(name, loaded.uniforms.get(name)) for name in shadertoy.CHANNELS}
    return {"iChannelResolution": shadertoy.channel_resolutions(channels)}


@cached_while_alive
def _loop_uniforms(program: ParsedProgram, stage: str) -> list[str]:
    return loop_uniforms(program.excerpts[stage])


@cached_while_alive
def _active_uniforms(program: moderngl.Program, parsed: ParsedProgram) -> dict[str, tuple[Declaration, int]]:
    uniforms: dict[str, Any] = {name: program[name] for name in program if hasattr(program[name], "read")}
    declarations = {name: parsed.declaration_of(parsed.library.demangle(name)) for name in uniforms}
    return {
        name: (declaration, uniforms[name].array_length)
        for name, declaration in declarations.items()
        if declaration and name != "u_draw_number"
    }
