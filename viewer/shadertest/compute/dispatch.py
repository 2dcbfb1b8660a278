"""The public API for running a compute shader on numpy arrays."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import moderngl
import numpy as np

from viewer.errors import ViewerError, error_context, suggestion, warn
from viewer.files import PathLike
from viewer.glsl.source import Define, Origin, Snippet, Source
from viewer.gpu.context import load_gl_function
from viewer.gpu.device import Device
from viewer.gpu.headless import headless
from viewer.scene.schema.setting import require_integer
from viewer.shadertest.checking import CheckedExcerpt, add_checks
from viewer.shadertest.checks import Checks, active_checks
from viewer.shadertest.compute.buffers import unpack
from viewer.shadertest.compute.kernel import INVOCATION_IDS, MIN_VERSION, Kernel
from viewer.shadertest.compute.log import FIRST_RANK, FIRST_WORD, LOOP_STOPPED, empty_log
from viewer.shadertest.library import (
    checked_dict,
    preprocess_for_driver,
    read_source,
    translating_recursion_errors,
)
from viewer.shadertest.uniforms import bind_uniforms, flatten_uniforms, unbound_uniforms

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
        _check_resources(dispatch)
        if any(checks := active_checks(strict)):
            _check_invocations(dispatch, checks)
        return dispatch.run(None, empty_log())


@lru_cache(maxsize=16)
def _parse_kernel(source: Source, origins: tuple[Origin, ...]) -> Kernel:
    """Parse a compute shader. `origins` is part of the cache's key, since sources compare only their text."""
    device = headless()
    if device.run(lambda: device.ctx.version_code) < MIN_VERSION:
        raise ViewerError(
            f"{source.name}: a compute shader needs OpenGL 4.3, and this is {device.driver_name}"
        )
    return Kernel(preprocess_for_driver(source))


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
        ctx, kernel, file = device.ctx, self.kernel, self.kernel.library.source.name
        views, images, written = {}, {}, []  # `written` pairs each array to read back with its buffer
        for binding, (name, block) in enumerate(kernel.blocks.items()):
            memory, views[name] = block.pack(self.buffers.get(name, {}), f"{file}: {name}")
            buffer = _bind_buffer(ctx, _GL_SHADER_STORAGE_BUFFER, binding, memory)
            if block.is_written and memory.size:
                written.append((memory, buffer))
        written.append((log, _bind_buffer(ctx, _GL_SHADER_STORAGE_BUFFER, len(kernel.blocks), log)))
        counts = [require_integer(name, self.buffers.get(name, 0), 0, 0xFFFFFFFF) for name in kernel.counters]
        if (counters := np.array(counts, np.uint32)).size:
            written.append((counters, _bind_buffer(ctx, _GL_ATOMIC_COUNTER_BUFFER, 0, counters)))
        for unit, (name, image) in enumerate(kernel.images.items()):
            with error_context(f"{file}: {name}"):
                images[name] = image.upload(ctx, self.images[name])
            images[name].texture.bind_to_image(unit)

        with bind_uniforms(device, program, kernel.excerpt.route_overrides(self.uniforms)[1], file):
            program.run(*self.groups)
            ctx.memory_barrier()

        for array, buffer in written:
            buffer.read_into(array)
        results = {name: unpack(block.type, views[name]) for name, block in kernel.blocks.items()}
        results |= {
            name: images[name].read() if name in images else np.array(given)
            for name, given in self.images.items()
        }
        return results | dict(zip(kernel.counters, counters, strict=True))


def _bind_buffer(ctx: moderngl.Context, target: int, binding: int, array: np.ndarray) -> moderngl.Buffer:
    """Upload an array into a new buffer, and bind that to an indexed target. No buffer can be empty."""
    buffer = ctx.buffer(array if array.size else b"\0")
    load_gl_function(ctx, "glBindBufferBase", "-iii")(target, binding, buffer.glo)
    return buffer


def _check_resources(dispatch: _Dispatch) -> None:
    """Raise ViewerError for an unknown name or a missing image. Warn of an input that is left as zeros."""
    kernel, library = dispatch.kernel, dispatch.kernel.library
    for kind, given, known in (
        ("buffer block", dispatch.buffers, [*kernel.blocks, *kernel.counters]),
        ("image", dispatch.images, [*kernel.images, *kernel.unused_images]),
    ):
        for name in (name for name in given if name not in known):
            raise library.error(f"no {kind} {name!r}; {suggestion(str(name), known)}")
    for name in kernel.excerpt.overridden_globals(dispatch.uniforms) & kernel.memory_variables:
        raise library.error(f"{name} is no uniform, but a buffer or shared variable; give blocks in buffers")
    dispatch.compile(None)
    if missing := [name for name in kernel.images if name not in dispatch.images]:
        raise library.error(f"images must give an array for {', '.join(missing)}, even as an output")
    bound = [*dispatch.uniforms, *map(library.mangle, [*kernel.images, *kernel.counters])]
    warnings = list(unbound_uniforms(kernel.excerpt, bound).values())
    for name in kernel.input_blocks - dispatch.buffers.keys():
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
