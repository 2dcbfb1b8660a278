"""A reflectance model with values for its parameters, called through its GLSL."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from viewer.brdf.saving import save
from viewer.errors import ViewerError, inside
from viewer.files import PathLike, bundled
from viewer.glsl.source import Snippet
from viewer.notebooks import Pictured
from viewer.scene.declaration import SELECTED_MODEL, Declaration
from viewer.scene.schema.setting import checked, rgba

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike

    from viewer.shadertest.function import GlslFunction

_compiled: WeakKeyDictionary[Declaration, dict[str, GlslFunction]] = WeakKeyDictionary()


class Model(Pictured):
    """What `load`, `measure`, `factorize` and `fit` give. Its constructor and `declaration` are not public.

    Each call uses the dict `parameters` as it then is, and compiles nothing again.
    """

    __slots__ = ("declaration", "name", "parameters")  # so that `model.roughness = 0.1` is not ignored

    def __init__(
        self, declaration: Declaration, parameters: Mapping[str, Any] | None = None, name: str = ""
    ) -> None:
        self.declaration = declaration
        self.name = name or declaration.name
        self.parameters = dict(parameters or {})
        self.parameters = checked_values(self)

    def __repr__(self) -> str:
        return f"<Model {self.name}{''.join(f' {key}={value}' for key, value in self.parameters.items())}>"

    def __call__(self, l: ArrayLike, v: ArrayLike) -> np.ndarray:
        """f in 1/sr, with no cosine, for (..., 3) directions to the light and to the eye, which broadcast.

        The normal is z and the tangent x. Below the horizon f is 0.
        """
        if self.declaration.is_ideal:
            raise ViewerError(f"{self.name}: an ideal surface has no finite BRDF; it can only be drawn")
        return call(self, "call_brdf", l, v)

    def save(self, path: PathLike) -> None:
        """Write a table or factors as .npz, a MERL table as .binary, or a material as .toml."""
        save(self.declaration, checked_values(self), path)


def has_fresnel(declaration: Declaration) -> bool:
    return "fresnel_reflectance" in declaration.functions


def has_gaps(declaration: Declaration) -> bool:
    """Whether it is a table of cells, of which a measurement may have left some empty."""
    return "where_missing" in declaration.constants


def known_values(model: Model, l: ArrayLike, v: ArrayLike) -> np.ndarray:
    """The same as calling the model, but NaN where a measurement has a gap."""
    if has_gaps(model.declaration):
        return call(model, "call_brdf", l, v, where_missing=float("nan"))
    return model(l, v)


def call(model: Model, entry: str, /, *arguments: ArrayLike, **overrides: Any) -> np.ndarray:
    """Run a function of `shaders/brdf/call.glsl` with the model's values, and any other uniforms."""
    declaration, values = model.declaration, checked_values(model)
    terms = declaration.terms(values)
    uniforms = {
        **declaration.uniforms(values),
        "u_diffuse": rgba(terms["diffuse"]),
        "u_specular": rgba(terms["specular"])[:3],
        "u_shininess": terms["shininess"],
    }
    function = _function(declaration, entry)
    try:
        return function(*arguments, uniforms=uniforms | overrides)
    except ViewerError as error:
        if not str(error).startswith(f"{entry}: "):
            raise
        raise type(error)(model.name + str(error).removeprefix(entry)) from None


def checked_values(model: Model) -> dict[str, Any]:
    """A value for each of the model's parameters, in its stored form."""
    declared = model.declaration.parameters
    if model.parameters and not declared:
        raise ViewerError(f"{model.name}: {next(iter(model.parameters))}: this model has no parameters")
    with inside(model.name):
        values = {name: checked(declared, name, value) for name, value in model.parameters.items()}
    return {name: parameter.default for name, parameter in declared.items()} | values


def _function(declaration: Declaration, entry: str) -> GlslFunction:
    from viewer.shadertest.function import glsl_function

    functions = _compiled.setdefault(declaration, {})
    if entry not in functions:
        functions[entry] = glsl_function(
            bundled("shaders/brdf/call.glsl"),
            entry,
            defines=declaration.defines,
            includes={SELECTED_MODEL: Snippet(declaration.source, declaration.name)},
        )
    return functions[entry]
