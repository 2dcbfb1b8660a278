"""A reflectance model with values for its parameters, called through its GLSL."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from viewer.errors import ViewerError
from viewer.scene.definition import MATERIAL_TERMS, Definition
from viewer.scene.group import checked
from viewer.scene.setting import rgba

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from viewer.gpu.function import GlslFunction

_compiled: WeakKeyDictionary[Definition, GlslFunction] = WeakKeyDictionary()


class Model:
    """What `load` gives. Each call uses `parameters` as they then are, and compiles nothing again."""

    def __init__(self, definition: Definition, parameters: Mapping[str, Any] | None = None) -> None:
        self.definition = definition
        self.parameters = _complete(definition, parameters or {})

    def __call__(self, l: ArrayLike, v: ArrayLike) -> np.ndarray:
        """f in 1/sr, with no cosine, for (..., 3) directions to the light and to the eye, which broadcast.

        The normal is z and the tangent x. Below the horizon f is 0.
        """
        values = _complete(self.definition, self.parameters)
        terms = {name: values.get(name, term.default) for name, term in MATERIAL_TERMS.items()}
        uniforms = self.definition.uniforms(values) | {
            "u_diffuse": rgba(terms["diffuse"]),
            "u_specular": rgba(terms["specular"])[:3],
            "u_shininess": terms["shininess"],
        }
        return compiled(self.definition)(l, v, uniforms=uniforms)


def compiled(definition: Definition) -> GlslFunction:
    from viewer.files import bundled
    from viewer.gpu.function import glsl_function
    from viewer.gpu.source import Snippet

    if definition not in _compiled:
        model = Snippet(definition.source, definition.path or definition.name)
        _compiled[definition] = glsl_function(
            bundled("shaders/brdf/call.glsl"), "called", defines=definition.defines, includes={"model": model}
        )
    return _compiled[definition]


def _complete(definition: Definition, given: Mapping[str, Any]) -> dict[str, Any]:
    declared = definition.parameters
    try:
        values = {name: checked(declared, name, value) for name, value in given.items()}
    except ViewerError as error:
        raise ViewerError(f"{definition.name}: {error}") from None
    return {name: parameter.default for name, parameter in declared.items()} | values
