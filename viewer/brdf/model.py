"""`Model`: a BRDF with values for its parameters, evaluated from Python by running its GLSL.

A `Declaration` is a model's GLSL source and parameter list, without values. An "ideal" model is a perfect
mirror or glass, whose BRDF is a delta function. A "gap" is a missing cell of a measured table.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from viewer.brdf.saving import save_model
from viewer.errors import ViewerError, error_context, reworded
from viewer.files import PathLike, bundled_path
from viewer.glsl.source import Snippet
from viewer.notebooks import NotebookDisplay
from viewer.scene.declaration import SELECTED_MODEL, Declaration
from viewer.scene.schema.setting import rgba, validate_setting

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike

    from viewer.shadertest.function import GlslFunction

_function_cache: WeakKeyDictionary[Declaration, dict[str, GlslFunction]] = WeakKeyDictionary()


class Model(NotebookDisplay):
    """A BRDF with values for its parameters. Call it as `model(l, v)` to evaluate it.

    Models come from `load`, `measure`, `factorize` and `fit`. The constructor and `declaration` are not
    public. To render a model, assign it to a material's `model`.

    Attributes:
        name: The name shown in reports, plots and error messages.
        parameters: A dict of the value of every parameter. It may be edited: each call validates and uses
            the current values, without recompiling the shader.
    """

    __slots__ = ("declaration", "name", "parameters")  # makes the mistake `model.roughness = 0.1` raise

    def __init__(
        self, declaration: Declaration, parameters: Mapping[str, Any] | None = None, name: str = ""
    ) -> None:
        self.declaration = declaration
        self.name = name or declaration.name
        self.parameters = dict(parameters or {})
        self.parameters = validated_parameters(self)

    def __repr__(self) -> str:
        return f"<Model {self.name}{''.join(f' {key}={value}' for key, value in self.parameters.items())}>"

    def __call__(self, l: ArrayLike, v: ArrayLike) -> np.ndarray:
        """Evaluate the BRDF in tangent space, where the normal is z and the tangent is x.

        Args:
            l: Directions toward the light, of shape (..., 3). They need not be normalised.
            v: Directions toward the eye, of shape (..., 3). Broadcasts with `l`.

        Returns:
            RGB values of f in 1/sr, of shape (..., 3), without the cosine factor. f is 0 where either
            direction is on or below the horizon.

        Raises:
            ViewerError: The model is an ideal mirror or glass, a shape is wrong, or a parameter is invalid.
            NoOpenGLError: No OpenGL context can be created.
        """
        if self.declaration.is_ideal:
            raise ViewerError(f"{self.name}: an ideal surface has no finite BRDF; it can only be drawn")
        return call_glsl(self, "call_brdf", l, v)

    def save(self, path: PathLike) -> None:
        """Write the model to a file that `load` can read.

        Args:
            path: The file to write, whose extension must suit the model: `.npz` for a table or factors,
                `.binary` for a MERL table, or `.toml` (a material) for a model that is built in or was
                loaded from a file. Missing folders are created.

        Raises:
            ViewerError: The extension does not suit the model, a parameter is invalid, or the file cannot
                be written.
        """
        save_model(self.declaration, validated_parameters(self), path)


def has_fresnel(declaration: Declaration) -> bool:
    """Return whether the model's GLSL defines a Fresnel term."""
    return "fresnel_reflectance" in declaration.functions


def may_have_gaps(declaration: Declaration) -> bool:
    """Return whether the model is a nearest-neighbour table (MERL), in which cells can be missing."""
    return "where_missing" in declaration.constants


def evaluate_with_gaps(model: Model, l: ArrayLike, v: ArrayLike) -> np.ndarray:
    """Evaluate the BRDF as `model(l, v)` does, but return NaN instead of 0 for missing cells."""
    if may_have_gaps(model.declaration):
        return call_glsl(model, "call_brdf", l, v, where_missing=float("nan"))
    return model(l, v)


def call_glsl(model: Model, entry: str, /, *arguments: ArrayLike, **overrides: Any) -> np.ndarray:
    """Run the function `entry` of `shaders/brdf/call.glsl`, with the model's parameters as uniforms.

    The function runs once for each element of `arguments`, which broadcast, and the results come back as
    one array. `overrides` sets further uniforms. Errors name the model instead of the GLSL function.
    """
    declaration, values = model.declaration, validated_parameters(model)
    terms = declaration.terms(values)
    uniforms = {
        **declaration.uniforms(values),
        "u_diffuse": rgba(terms["diffuse"]),
        "u_specular": rgba(terms["specular"])[:3],
        "u_shininess": terms["shininess"],
    }
    function = _compiled_function(declaration, entry)
    try:
        return function(*arguments, uniforms=uniforms | overrides)
    except ViewerError as error:
        if not str(error).startswith(f"{entry}: "):
            raise
        raise reworded(error, model.name + str(error).removeprefix(entry)) from None


def validated_parameters(model: Model) -> dict[str, Any]:
    """Return a validated, normalised value for every parameter of the model, with defaults filled in."""
    declared = model.declaration.parameters
    if model.parameters and not declared:
        raise ViewerError(f"{model.name}: {next(iter(model.parameters))}: this model has no parameters")
    with error_context(model.name):
        values = {name: validate_setting(declared, name, value) for name, value in model.parameters.items()}
    return {name: parameter.default for name, parameter in declared.items()} | values


def _compiled_function(declaration: Declaration, entry: str) -> GlslFunction:
    """Return the entry point `entry` of `shaders/brdf/call.glsl` for a model, compiled once and cached."""
    from viewer.shadertest.function import glsl_function

    functions = _function_cache.setdefault(declaration, {})
    if entry not in functions:
        functions[entry] = glsl_function(
            bundled_path("shaders/brdf/call.glsl"),
            entry,
            defines=declaration.defines,
            includes={SELECTED_MODEL: Snippet(declaration.source, declaration.name)},
        )
    return functions[entry]
