"""Calling a GLSL function, or a whole shader, from Python, like a numpy function."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from viewer.errors import warn
from viewer.files import PathLike
from viewer.glsl.source import Define, Snippet
from viewer.shadertest.batch import Request, compiled, evaluate
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.library import bounded_depth, by_name, read_library
from viewer.shadertest.overloads import Overloads
from viewer.shadertest.signature import Signature
from viewer.shadertest.stage import Stage
from viewer.shadertest.trace import Trace, read_trace
from viewer.shadertest.tracing import Site, traced
from viewer.shadertest.uniform_values import flatten
from viewer.shadertest.words import TOOK_DERIVATIVE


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
) -> "GlslFunction":
    """The function `name` of GLSL text or of a file, compiled and ready to be called with numpy arrays.

    Only what it reaches must compile. `signature` picks one overload by its parameter types, as in
    "vec3, float"; otherwise the arguments do. `uniforms` also takes textures, as arrays or tables, and
    mutable globals. `includes` gives files that exist in memory. The name "main" is the whole shader, and
    `stage` is then "vertex" or "fragment", if the source leaves that unclear.
    """
    uniforms = by_name("uniforms", uniforms)
    library = read_library(source, defines, includes, include_dirs, uniforms)
    with bounded_depth(library.source):
        if name != "main":
            return GlslFunction(Overloads(library, name, signature), uniforms)
        main = Stage(library, stage)
        compiled(main.excerpt, Signature("main", None, tuple(main.outputs.values())))
        return GlslFunction(main, uniforms)


class GlslFunction:
    """What `glsl_function` returns. `uniforms` is a dict, and each call uses it as it then is."""

    def __init__(self, entry: Overloads | Stage, uniforms: Mapping[str, Any]) -> None:
        self.uniforms = dict(uniforms)
        self._entry = entry
        self._traced: dict[Signature, tuple[Excerpt, list[Site]]] = {}
        flatten(entry.library, self.uniforms)  # a misspelt name fails here, not at the first call

    def __repr__(self) -> str:
        return f"<GLSL {self._entry}>"

    def __call__(self, /, *args: Any, uniforms: Mapping[str, Any] | None = None, **named: Any) -> Any:
        """Call the function once for each element of the arguments' leading axes, which broadcast.

        Matrices are indexed [row, column], and structs are dicts. If there are `out` or `inout`
        parameters, the result is a tuple: the return value, if any, and then those. `main` takes its
        inputs by name, and gives a dict of its outputs.
        """
        request = self._request(args, named, uniforms)
        outputs, status = evaluate(request)
        _warn_of_derivatives(request, status)
        return self._entry.result(request.call, outputs, status)

    def trace(self, /, *args: Any, uniforms: Mapping[str, Any] | None = None, **named: Any) -> Trace:
        """Each assignment that one call makes, in order. Printed, it marks the first NaN or infinity."""
        request = self._request(args, named, uniforms)
        signature = request.call.signature
        with bounded_depth(self._entry.library.source):
            if signature not in self._traced:
                compiled(request.excerpt, signature)  # here, errors cite the source's own lines
                self._traced[signature] = traced(request.excerpt)
            excerpt, sites = self._traced[signature]
            trace, status = read_trace(request._replace(excerpt=excerpt), sites)
        _warn_of_derivatives(request, status)
        if len(trace) < trace.total:
            cause = f"the trace is cut after {len(trace):,} of {trace.total:,} steps"
            warn(f"{signature.name}: {cause}", stacklevel=2)
        return trace

    def _request(self, args: Sequence[Any], named: Mapping[str, Any], uniforms: object) -> Request:
        library = self._entry.library
        values = flatten(library, self.uniforms) | flatten(library, by_name("uniforms", uniforms))
        return self._entry.request(args, named, values)


def _warn_of_derivatives(request: Request, status: np.ndarray) -> None:
    if np.any(status & TOOK_DERIVATIVE):
        warn(
            f"{request.call.signature.name}: a call has no neighbours, so dFdx, dFdy and fwidth gave 0; "
            "glsl_picture draws a shader with real derivatives",
            stacklevel=3,
        )
