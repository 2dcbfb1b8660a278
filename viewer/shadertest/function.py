"""The public API for calling a GLSL function, or a whole shader's `main`, from Python with numpy arrays."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from viewer.errors import UndefinedBehaviorError, ViewerError, warn
from viewer.files import PathLike
from viewer.glsl.source import Define, Snippet
from viewer.shadertest.batch import (
    Request,
    batch_shape,
    check_status,
    compile_wrapper,
    pack_arguments,
    run_batch,
)
from viewer.shadertest.checking import add_checks, note_source
from viewer.shadertest.checks import Checks, active_checks
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.instrumentation.steps import Site, add_steps
from viewer.shadertest.library import checked_dict, read_library, translating_recursion_errors
from viewer.shadertest.overloads import OverloadSet, find_globals
from viewer.shadertest.runtime import LOOP_LIMIT_HIT, STATUS_BITS, TOOK_DERIVATIVE
from viewer.shadertest.signature import Signature
from viewer.shadertest.stage import Stage
from viewer.shadertest.trace import Trace, record_trace
from viewer.shadertest.uniforms import flatten_uniforms, unbound_uniforms


def glsl_function(
    source: str | Path | Snippet,
    name: str,
    *,
    signature: str | Sequence[str] | None = None,
    defines: Mapping[str, Define] | None = None,
    uniforms: Mapping[str, Any] | None = None,
    includes: Mapping[str, Snippet | str] | None = None,
    include_dirs: Iterable[PathLike] = (),
    stage: str | None = None,
    confine: bool = False,
    outputs: str | Sequence[str] = (),
    strict: bool | None = None,
) -> "GlslFunction":
    """Compile one function of a GLSL source, to be called on the GPU like a numpy function.

    The source is tree-shaken, so only the code that the function reaches must compile. No window is needed.

    Args:
        source: GLSL text as a `str`, or a file as a `pathlib.Path`. It may be a library or a shader of any
            stage, from GLSL 1.10 or GLSL ES 1.00 on. Without `#version` it is GLSL 3.30.
        name: The function's name. `"main"` calls a whole vertex or fragment shader, or a Shadertoy.
        signature: The parameter types of the overload to call, as `"vec3, float"` or `["vec3", "float"]`.
            By default, each call's arguments choose the overload. It is ignored for `"main"`.
        defines: Macros to define, by name. A value is a bool, a finite number or one line of GLSL. None
            leaves the name undefined.
        uniforms: Values by name for uniforms, mutable globals and the stage's `in` variables. A struct is a
            dict, or dotted names such as `"lights[1].color"`. A texture is an array or a `Table`. A uniform
            that is left out has its initialiser, or zero.
        includes: The text of files held in memory, by the name that `#include` gives. They are found first.
        include_dirs: Folders to search for an `#include`, after the including file's own folder and before
            shadeview's shader library.
        stage: For `"main"` only: `"vertex"` or `"fragment"`. By default, the stage follows from the built-ins
            that the shader uses, or else from the file's extension, or else is `"fragment"`.
        confine: Whether to refuse an `#include` outside `include_dirs`, shadeview's shader library and the
            source's own folder, which for text is the current one.
        outputs: The names of globals, whose values at the end of a call follow its other results.
        strict: Whether a call raises `UndefinedBehaviorError` at the first operation whose result GLSL leaves
            undefined. The default is off, except under `pytest --shadeview-strict` or `SHADEVIEW_STRICT=1`.

    Returns:
        A `GlslFunction`, to call with the GLSL function's arguments or to `trace`.

    Raises:
        ShaderError: An include is missing, or the code that is reached does not compile.
        NoOpenGLError: No OpenGL context can be created.
        ViewerError: The file cannot be read, the function or overload does not exist or has no outputs, the
            stage is ambiguous, or a define, uniform or folder is invalid.
    """
    uniforms = checked_dict("uniforms", uniforms)
    library = read_library(source, defines, includes, include_dirs, uniforms, confine=confine)
    with translating_recursion_errors(library.source):
        note_source(library)
        observed = find_globals(library, outputs or ())
        if name != "main":
            return GlslFunction(OverloadSet(library, name, signature, observed), uniforms, strict)
        main = Stage(library, stage, observed)
        compile_wrapper(main.excerpt, Signature("main", None, tuple(main.outputs.values())))
        return GlslFunction(main, uniforms, strict)


class GlslFunction:
    """A compiled GLSL function, or a shader's `main`, that is called with numpy arrays.

    Create one with `glsl_function`.

    Attributes:
        uniforms: A dict of uniform values by name, as `glsl_function` takes them. It may be changed: each
            call reads it again.
    """

    def __init__(
        self, entry_point: OverloadSet | Stage, uniforms: Mapping[str, Any], strict: bool | None = None
    ) -> None:
        self.uniforms = dict(uniforms)
        self._entry_point, self._strict = entry_point, strict
        self._instrumented: dict[Signature, tuple[Excerpt, list[Site]]] = {}
        flatten_uniforms(entry_point.library, self.uniforms)  # a bad name fails here, not at the first call

    def __repr__(self) -> str:
        return f"<GLSL {self._entry_point}>"

    def __call__(self, /, *args: Any, uniforms: Mapping[str, Any] | None = None, **named: Any) -> Any:
        """Call the function on the GPU, once for each element of the arguments' broadcast leading axes.

        A `vec3` has shape (..., 3), a matrix (..., rows, columns), and a `vec2[5]` (..., 5, 2). A struct is a
        dict, and an array of structs is a list of dicts. A sampler is an array or a `Table`, the same for
        every call. `dFdx`, `dFdy` and `fwidth` give 0, and a sampler without a texture reads black, each
        with a `ViewerWarning`.

        Args:
            *args: The `in` and `inout` arguments, in order. An `out` parameter takes none.
            uniforms: Uniform values for this call only, which override those of the attribute `uniforms`.
            **named: Arguments by parameter name. `main` takes its input variables only in this way.

        Returns:
            The return value as float32, int32, uint32 or bool, with the broadcast leading axes. If there are
            `out` or `inout` parameters or `outputs`, a tuple: the return value, if any, then those
            parameters, and then those globals. For `main`, a dict of its outputs by name, with the mask
            `"discarded"` if the shader can discard.

        Raises:
            ShaderError: The overload that the arguments choose does not compile.
            UndefinedBehaviorError: In strict mode, a call did something that GLSL leaves undefined.
            ViewerError: The arguments fit no overload, fit two equally well or do not broadcast, a uniform is
                invalid, a call exceeds the loop limit, or a function other than `main` reaches `discard`.
        """
        request = self._build_request(args, named, uniforms)
        if any(checks := active_checks(self._strict)):
            _check_calls(request, checks)
        outputs, status = run_batch(request)
        _warn_of_derivatives(request, status)
        result = self._entry_point.build_result(request.call, outputs, status)
        _warn_of_unbound_uses(request)
        return result

    def trace(self, /, *args: Any, uniforms: Mapping[str, Any] | None = None, **named: Any) -> Trace:
        """Run one call, and record each assignment that it makes, through loops and called functions.

        The trace is truncated after 10,000 steps or 200,000 numbers, with a `ViewerWarning`. The instrumented
        code is compiled separately, so its last digits may differ from those of a plain call.

        Args:
            *args: The `in` and `inout` arguments of a single call, in order.
            uniforms: Uniform values for this call only, which override those of the attribute `uniforms`.
            **named: Arguments by parameter name, or the input variables of `main`.

        Returns:
            A `Trace` of the steps in execution order. Printed, it marks the first NaN or infinity.

        Raises:
            ShaderError: The code does not compile, or cannot be instrumented.
            ViewerError: The arguments are those of several calls or fit no overload, or a uniform is invalid.
        """
        request = self._build_request(args, named, uniforms)
        signature = request.call.signature
        with translating_recursion_errors(self._entry_point.library.source):
            if signature not in self._instrumented:
                # Compile the plain code first, since its errors cite the source's own lines.
                compile_wrapper(request.excerpt, signature)
                self._instrumented[signature] = add_steps(request.excerpt)
            excerpt, sites = self._instrumented[signature]
            trace, status = record_trace(request._replace(excerpt=excerpt), sites)
        _warn_of_derivatives(request, status)
        if len(trace) < trace.total:
            cause = f"the trace is cut after {len(trace):,} of {trace.total:,} steps"
            warn(f"{signature.name}: {cause}", stacklevel=2)
        return trace

    def _build_request(self, args: Sequence[Any], named: Mapping[str, Any], uniforms: object) -> Request:
        """Match the arguments to the entry point, and merge one call's uniforms over the function's own."""
        library = self._entry_point.library
        values = flatten_uniforms(library, self.uniforms)
        values |= flatten_uniforms(library, checked_dict("uniforms", uniforms))
        return self._entry_point.build_request(args, named, values)


def count_iterations(function: GlslFunction, *args: Any, uniforms: Mapping[str, Any]) -> int | None:
    """Return the most loop iterations that any of the calls makes, or None if one hits the loop limit."""
    _, status = run_batch(function._build_request(args, {}, uniforms))
    return None if np.any(status & LOOP_LIMIT_HIT) else int(status.max()) >> STATUS_BITS


def _check_calls(request: Request, checks: Checks) -> None:
    """Make the calls with instrumented code, record their coverage, and raise the first one's fault."""
    excerpt, call, uniforms = request
    signature, batch = call.signature, batch_shape(call)
    compile_wrapper(excerpt, signature)  # its errors cite the source's own lines
    with translating_recursion_errors(excerpt.library.source):
        checked = add_checks(excerpt, checks, excerpt.overridden_globals(uniforms))
    reporting = replace(call, signature=replace(signature, observed=(checked.report.variable,)))
    with checked.translating_errors():
        (*_, reports), status = run_batch(Request(checked.excerpt, reporting, uniforms))
    words = np.hstack([reports.reshape(-1, reports.shape[-1]), *pack_arguments(call, batch)])

    def locate(flat_index: tuple[int, ...]) -> str:
        index = np.array(np.unravel_index(flat_index[0], batch or 1)).tolist()
        return f"in the call of {signature.name}" + (f" at index {index}" if batch else "")

    inputs = [parameter for parameter in signature.inputs if not parameter.is_opaque]
    checked.review_words(words, inputs, locate)
    check_status(call, status, LOOP_LIMIT_HIT)


def _warn_of_unbound_uses(request: Request) -> None:
    """Warn if any call used a sampler or an image that has no texture, or may have."""
    excerpt, library = request.excerpt, request.excerpt.library
    if not (unbound := unbound_uniforms(excerpt, request.uniforms)):
        return
    name, place = next(iter(unbound)), library.source.name
    try:
        if all(definition.full_ast for definition in excerpt.definitions):
            _check_calls(request, Checks(unbound=frozenset(unbound)))
            return
    except UndefinedBehaviorError as use:
        name, place = use.operation, f"{use.file}:{use.line}"
    except ViewerError:
        pass  # the plain calls have worked, so they must not fail for want of this check
    others = ", ".join(library.demangle(other) for other in unbound if other != name)
    warn(f"{place}: {unbound[name]}" + (others and f"; also without a texture: {others}"), stacklevel=3)


def _warn_of_derivatives(request: Request, status: np.ndarray) -> None:
    """Warn if any call took a screen-space derivative, which is 0 outside a fragment shader."""
    if np.any(status & TOOK_DERIVATIVE):
        warn(
            f"{request.call.signature.name}: a call has no neighbours, so dFdx, dFdy and fwidth gave 0; "
            "glsl_picture draws a shader with real derivatives",
            stacklevel=3,
        )
