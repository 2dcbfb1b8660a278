"""Calling a GLSL function from Python, like a numpy function."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.glsl.preprocessor import preprocess
from viewer.glsl.source import Define, Snippet, expand
from viewer.gpu.calling import bindings
from viewer.gpu.calling.batch import run_batch
from viewer.gpu.calling.library import Library, as_library
from viewer.gpu.calling.overloads import find_overloads
from viewer.gpu.calling.signature import Call, Signature, choose
from viewer.gpu.calling.types import Leaf, from_words
from viewer.gpu.calling.wrapper import DISCARDED, Wrapper, wrap
from viewer.gpu.device import headless


def glsl_function(
    source: str | Path | Snippet,
    name: str,
    *,
    signature: str | Sequence[str] | None = None,
    defines: Mapping[str, Define] | None = None,
    uniforms: Mapping[str, Any] | None = None,
    includes: Mapping[str, Snippet | str] | None = None,
) -> "GlslFunction":
    """The function `name` of GLSL text or of a file, compiled and ready to be called with numpy arrays.

    `signature` picks one overload by its parameter types, as in "vec3, float"; otherwise the arguments
    do. `uniforms` also takes textures, as arrays or tables. `includes` gives files that exist in memory.
    """
    if not isinstance(source, (str, os.PathLike, Snippet)):
        raise ViewerError(f"source: expected GLSL text or a pathlib.Path, not {source!r:.60}")
    if isinstance(source, str) and source.strip() and not set(source) & set("(#\n"):
        raise ViewerError(f"{source:.200}: not GLSL text; give a file as a pathlib.Path")
    expanded = expand(source, defines=defines, includes=includes)
    device = headless()
    try:
        library = as_library(preprocess(expanded, device.run(lambda: device.ctx.extensions)))
    except RecursionError:
        raise ViewerError(f"{expanded.name}: macros or brackets nest too deep") from None
    return GlslFunction(library, name, signature, uniforms or {})


class GlslFunction:
    """What `glsl_function` returns. `uniforms` is a dict, and each call uses it as it then is."""

    def __init__(
        self, library: Library, name: str, signature: str | Sequence[str] | None, uniforms: Mapping[str, Any]
    ) -> None:
        self.uniforms = dict(uniforms)
        self._library = library
        self._wrappers: dict[Signature, Wrapper] = {}
        device = headless()
        try:
            self._overloads = find_overloads(library, name, signature)
        except ViewerError:
            # A fault in the code can hide a function, and the driver explains it better.
            device.run(device.program, library.shader("", "void main() { gl_Position = vec4(0.0); }"))
            raise
        first = self._wrapper(next(iter(self._overloads)))
        device.run(device.program, first.source, varyings=first.varyings)
        bindings.flatten(library, self.uniforms)  # a misspelt name fails here, not at the first call

    def __repr__(self) -> str:
        return f"<GLSL {'; '.join(map(str, self._overloads))}>"

    def __call__(self, /, *args: Any, uniforms: Mapping[str, Any] | None = None, **named: Any) -> Any:
        """Call the function once for each element of the arguments' leading axes, which broadcast.

        Matrices are indexed [row, column], and structs are dicts. If there are `out` or `inout`
        parameters, the result is a tuple: the return value, if any, and then those.
        """
        call = choose(list(self._overloads), args, named)
        signature, wrapper = call.signature, self._wrapper(call.signature)
        batch = _batch_shape(call)
        columns = [_column(leaf, batch) for leaf in call.leaves]
        values = self._uniforms_for(call, uniforms or {})
        device = headless()
        words = device.run(run_batch, device, wrapper, math.prod(batch), columns, values)

        if wrapper.has_status:
            _check_status(signature.name, words[:, -1].reshape(batch))
        results = []
        for type in signature.outputs:
            results.append(from_words(type, words, batch))
            words = words[:, type.words :]
        return results[0] if signature.result and len(results) == 1 else tuple(results)

    def _wrapper(self, signature: Signature) -> Wrapper:
        if (wrapper := self._wrappers.get(signature)) is None:
            wrapper = self._wrappers[signature] = wrap(self._library, signature)
        return wrapper

    def _uniforms_for(self, call: Call, overrides: Mapping[str, Any]) -> dict[str, Any]:
        library = self._library
        values = bindings.flatten(library, self.uniforms) | bindings.flatten(library, overrides)
        for index, value in call.opaque.items():
            variable = self._overloads[call.signature].children[index]
            values |= bindings.flatten_argument(library, f"{library.prefix}argument{index}", variable, value)
        return values


def _batch_shape(call: Call) -> tuple[int, ...]:
    shapes = {leaf.batch for leaf in call.leaves}
    try:
        return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        listed = ", ".join(
            f"{leaf.name.partition(' ')[2]} {leaf.batch}" for leaf in call.leaves if leaf.batch
        )
        raise ViewerError(f"{call.signature.name}: the leading axes do not broadcast: {listed}") from None


def _column(leaf: Leaf, batch: tuple[int, ...]) -> np.ndarray:
    """The leaf's words, a row for each call."""
    words = leaf.as_words()
    if leaf.batch != batch:
        words = np.broadcast_to(words, batch + leaf.type.shape)
    return words.reshape(-1, leaf.type.words)


def _check_status(name: str, status: np.ndarray) -> None:
    if status.any():
        index = np.argwhere(status)[0].tolist()
        cause = (
            "reached discard"
            if status[tuple(index)] == DISCARDED
            else "looped longer than this driver allows"
        )
        raise ViewerError(
            f"{name}: the call{f' at index {index}' if index else ''} {cause}, so it has no result"
        )
