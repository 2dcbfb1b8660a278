"""The public API for running a compute shader on numpy arrays."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import moderngl
import numpy as np

from viewer.errors import ViewerError, error_context, suggestion, warn
from viewer.files import PathLike
from viewer.glsl.built_ins import is_image_or_counter
from viewer.glsl.source import Define, Origin, Snippet, Source
from viewer.gpu.context import load_gl_function
from viewer.gpu.device import Device
from viewer.gpu.headless import headless
from viewer.scene.schema.setting import require_integer
from viewer.shadertest.checking import CheckedExcerpt, add_checks
from viewer.shadertest.checks import Checks, active_checks
from viewer.shadertest.compute.buffers import unpack
from viewer.shadertest.compute.kernel import INVOCATION_IDS, Kernel
from viewer.shadertest.compute.log import FIRST_RANK, FIRST_WORD, LOOP_STOPPED, empty_log
from viewer.shadertest.library import (
    checked_dict,
    preprocess_for_driver,
    read_source,
    translating_recursion_errors,
)
from viewer.shadertest.uniforms import bind_uniforms, flatten_uniforms, unbound_uniforms

_MIN_VERSION = 430
_MAX_GROUPS = 65_535  # along each axis: the least that OpenGL guarantees
_GL_SHADER_STORAGE_BUFFER, _GL_ATOMIC_COUNTER_BUFFER = 0x90D2, 0x92C0


def glsl_compute(
    source: str | Path | Snippet,
    groups: int | Sequence[int] = 1,
    *,
    buffers: Mapping[str, Any] | None = None,
    images: Mapping[str, Any] | None = None,
    uniforms: Mapping[str, Any] | None = None,
    defines: Mapping[str, Define] | None = None,
    includes: Mapping[str, Snippet | str] | None = None,
    include_dirs: Iterable[PathLike] = (),
    confine: bool = False,
    strict: bool | None = None,
) -> dict[str, Any]:
    """Dispatch a compute shader once, and return its storage buffers and images. It needs OpenGL 4.3.

    Args:
        source: GLSL text, or a file as a `pathlib.Path`.
        groups: The number of work groups along x, or a tuple for up to three axes.
        buffers: The contents of the `buffer` blocks by block name, each a dict of its members. An unsized
            array takes its length from here, and any other member that is left out is zero. An array of
            structs is a list of dicts or a dict of arrays. An atomic counter takes its first value.
        images: The contents of the images by name, each of shape (height, width, channels) with row 0 at
            y = 0, or with a further leading axis for layers, depth or a cube's faces.
        uniforms: Uniform values by name, as for `glsl_function`.
        defines: Preprocessor macros, by name. None leaves a name undefined.
        includes: The text of in-memory files for `#include`, by file name.
        include_dirs: Folders to search for `#include` files.
        confine: Whether to refuse an `#include` outside `include_dirs`, shadeview's shader library and the
            source's own folder, which for text is the current one.
        strict: Whether to raise `UndefinedBehaviorError` if an invocation does something that GLSL leaves
            undefined. The default is off, except under `pytest --shadeview-strict` or `SHADEVIEW_STRICT=1`.

    Returns:
        Every block, image and atomic counter by name, as new arrays. A block is a dict of its members, and an
        array of structs is a dict of arrays.

    Raises:
        ShaderError: The GLSL does not compile.
        UndefinedBehaviorError: In strict mode, an invocation did something that GLSL leaves undefined.
        ViewerError: The driver lacks OpenGL 4.3, an argument does not fit the shader, an image or an unsized
            array is not given, or an invocation exceeds the loop limit.
        NoOpenGLError: No OpenGL context can be created.
    """
    counts = [require_integer("groups", count, 1, _MAX_GROUPS) for count in np.ravel(groups).tolist()]
    if not 1 <= len(counts) <= 3:
        raise ViewerError(f"groups: expected one to three numbers, not {groups!r:.60}")
    expanded = read_source(source, defines, includes, include_dirs, confine)
    with translating_recursion_errors(expanded):
        kernel = _parse_kernel(expanded, expanded.origins)
        values = flatten_uniforms(kernel.library, checked_dict("uniforms", uniforms))
        dispatch = _Dispatch(
            kernel, counts, checked_dict("buffers", buffers), checked_dict("images", images), values
        )
        dispatch.compile(None)  # a syntax error may be what hides a name
        _check_names(dispatch)
        _check_completeness(dispatch)
        if any(checks := active_checks(strict)):
            _check_invocations(dispatch, checks)
        return dispatch.run(None, empty_log())


@lru_cache(maxsize=16)
def _parse_kernel(source: Source, origins: tuple[Origin, ...]) -> Kernel:
    """Parse a compute shader. `origins` is part of the cache's key, since sources compare only their text."""
    device = headless()
    if device.run(lambda: device.ctx.version_code) < _MIN_VERSION:
        raise ViewerError(
            f"{source.name}: a compute shader needs OpenGL 4.3, and this is {device.driver_name}"
        )
    return Kernel(preprocess_for_driver(source, _MIN_VERSION))


class _Dispatch(NamedTuple):
    """A kernel with the caller's arguments. Each run of it starts from those."""

    kernel: Kernel
    groups: list[int]
    buffers: dict[str, Any]
    images: dict[str, Any]
    uniforms: dict[str, Any]  # from `flatten_uniforms`

    def compile(self, checked: CheckedExcerpt | None) -> Any:
        """Return the program of the plain or the instrumented code, or raise ShaderError."""
        excerpt, device = self.kernel.excerpt, headless()
        overrides, _ = excerpt.route_overrides(self.uniforms)
        with excerpt.translating_errors():
            return device.run(device.compute_program, self.kernel.source(overrides, checked))

    def run(self, checked: CheckedExcerpt | None, log: np.ndarray) -> dict[str, Any]:
        """Run the plain or the instrumented code, and return the results. `log` is updated in place."""
        program, device = self.compile(checked), headless()
        with self.kernel.excerpt.translating_errors():
            results = device.run(self._upload_and_dispatch, device, program, log)
        if log[LOOP_STOPPED] and not (checked and log[FIRST_WORD]):  # a fault may be what made it endless
            raise self.kernel.library.error("an invocation looped longer than this driver allows")
        return results

    def _upload_and_dispatch(self, device: Device, program: Any, log: np.ndarray) -> dict[str, Any]:
        """Bind new buffers and textures, dispatch the program, and read the results back."""
        ctx, resources, file = device.ctx, self.kernel.resources, self.kernel.library.source.name
        views, images = {}, {}
        outputs = [(log, _bind_buffer(ctx, _GL_SHADER_STORAGE_BUFFER, len(resources.blocks), log))]
        with error_context(file):
            for binding, (name, block) in enumerate(resources.blocks.items()):
                memory, views[name] = block.pack(self.buffers.get(name, {}), name)
                buffer = _bind_buffer(ctx, _GL_SHADER_STORAGE_BUFFER, binding, memory)
                outputs += [] if block.is_read_only else [(memory, buffer)]
            counts = {name: self.buffers.get(name, 0) for name in resources.counters}
            counters = np.array(
                [require_integer(*count, 0, 0xFFFFFFFF) for count in counts.items()], np.uint32
            )
            outputs.append((counters, _bind_buffer(ctx, _GL_ATOMIC_COUNTER_BUFFER, 0, counters)))
            for unit, (name, image) in enumerate(resources.images.items()):
                with error_context(name):
                    images[name] = image.upload(ctx, self.images[name])
                images[name].texture.bind_to_image(unit)

        _, uniforms = self.kernel.excerpt.route_overrides(self.uniforms)
        with bind_uniforms(device, program, uniforms, file):
            program.run(*self.groups)
            ctx.memory_barrier()

        for array, buffer in outputs:
            if array.size:
                buffer.read_into(array)
        results = {name: unpack(block.type, views[name]) for name, block in resources.blocks.items()}
        for name, given in self.images.items():
            results[name] = images[name].read() if name in images else np.array(given)
        return results | dict(zip(counts, counters, strict=True))


def _bind_buffer(ctx: moderngl.Context, target: int, binding: int, array: np.ndarray) -> moderngl.Buffer:
    """Upload an array into a new buffer, and bind that to an indexed target."""
    if array.nbytes > (limit := ctx.info["GL_MAX_SHADER_STORAGE_BLOCK_SIZE"]):
        raise ViewerError(f"a buffer of {array.nbytes:,} bytes is over this driver's limit of {limit:,}")
    buffer = ctx.buffer(array if array.size else b"\0")  # a buffer cannot be empty
    load_gl_function(ctx, "glBindBufferBase", "-iii")(target, binding, buffer.glo)
    return buffer


def _check_names(dispatch: _Dispatch) -> None:
    """Raise ViewerError if a name among the buffers, images or uniforms is not one of that kind."""
    excerpt, library = dispatch.kernel.excerpt, dispatch.kernel.library
    variables = {library.demangle(name): node for name, node in library.symbols.variables.items()}
    writable = {name: node.type for name, node in variables.items() if is_image_or_counter(node.type)}
    counters = [name for name, type in writable.items() if type == "atomic_uint"]
    for kind, given, known in (
        ("buffer block", dispatch.buffers, [*dispatch.kernel.resources.blocks, *counters]),
        ("image", dispatch.images, [name for name in writable if name not in counters]),
    ):
        if unknown := [str(name) for name in given if name not in known]:
            raise library.error(f"no {kind} {unknown[0]!r}; {suggestion(unknown[0], known)}")
    for name in excerpt.overridden_globals(dispatch.uniforms):
        definition = library.call_graph.by_node[library.symbols.variables[name]]
        if definition.is_in_buffer:
            raise library.error(f"{name} is no uniform; give it in buffers, under its block's name")
        if definition.node.has_qualifier("shared"):
            raise library.error(f"{name} is shared memory, which only the shader can set")


def _check_completeness(dispatch: _Dispatch) -> None:
    """Raise ViewerError for a missing image. Warn of a texture or an input block that is left as zeros."""
    resources, library = dispatch.kernel.resources, dispatch.kernel.library
    if missing := [name for name in resources.images if name not in dispatch.images]:
        raise library.error(f"images must give an array for {', '.join(missing)}, even as an output")
    bound = [*dispatch.uniforms, *map(library.mangle, [*resources.images, *resources.counters])]
    warnings = list(unbound_uniforms(dispatch.kernel.excerpt, bound).values())
    for name in sorted(resources.input_blocks - dispatch.buffers.keys()):
        warnings.append(f"the buffer block {name} is given no data, and reads zeros")
    for warning in warnings:
        warn(f"{library.source.name}: {warning}", stacklevel=3)


def _check_invocations(dispatch: _Dispatch, checks: Checks) -> None:
    """Dispatch instrumented code, record the coverage, and raise the first invocation's fault."""
    excerpt = dispatch.kernel.excerpt
    checked = add_checks(excerpt, checks, excerpt.overridden_globals(dispatch.uniforms))
    variables = [checked.report.variable, *INVOCATION_IDS]
    with checked.translating_errors():
        dispatch.run(checked, log := empty_log(variables))
    if log[FIRST_WORD]:  # work groups run in any order, so the first fault is singled out by a second run
        dispatch.run(checked, second_log := empty_log(variables, log[FIRST_RANK]))
        log = second_log if second_log[FIRST_WORD] else log
    checked.review_words(log[None, FIRST_WORD:], INVOCATION_IDS, lambda index: "in one invocation")
