"""Creating models: loading from a name, preset or file, and deriving by measuring, factorising or fitting.

A "step" is one of those three derivations, requested by a key in a material's TOML table. Loading and
deriving share this module because each derivation loads its input, and loading a material may run steps.
"""

import inspect
import os
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, TypeAlias

from viewer.brdf.factorizing import DEFAULT_RESOLUTION, DEFAULT_TERMS, factorizations
from viewer.brdf.fitting import fit_model
from viewer.brdf.formats.tabulated import COORDINATES
from viewer.brdf.measuring import tabulate_model
from viewer.brdf.model import Model
from viewer.errors import ViewerError, error_context, suggestion, unknown_key_error
from viewer.files import PathLike, Progress, confined_to
from viewer.formats.toml import read_toml, resolve_path
from viewer.scene.declaration import builtin_model, builtin_model_names
from viewer.scene.material import TEXTURE_SLOTS, Material, declaration_of, parameter_values
from viewer.scene.presets import preset, preset_names

ModelLike: TypeAlias = PathLike | Material | Model

# For each file extension, the module of viewer.brdf.formats whose `read` function loads it.
_READERS = {".glsl": "glsl", ".brdf": "disney", ".bsdf": "rgl", ".binary": "merl", ".npz": "archive"}
# Starting parameters for Phong and Blinn-Phong, since OpenGL's default material has no highlight to study.
_GLOSSY_DEFAULTS = {"diffuse": 0.5, "specular": 0.5, "shininess": 20}


def load(source: ModelLike, /, *, confine: Any = None, **parameters: Any) -> Model:
    """Load a BRDF model, optionally overriding its parameters.

    Args:
        source: The name of a built-in model or preset (see `names`), a `Material`, a `Model` to copy, or
            a path. The file may be `.glsl` (a user's model), `.brdf` (Disney BRDF Explorer), `.bsdf` (RGL),
            `.binary` (MERL), `.npz` (from `measure` or `factorize`) or `.toml` (a material).
        confine: Whether to refuse to read anything outside the file's own folder, for an untrusted file. If
            the model has a parameter of this name, this sets it too.
        **parameters: Values for the model's parameters, such as `roughness=0.3`. The others keep the
            source's values. Loaded by name, "phong" and "blinn-phong" start from diffuse 0.5, specular 0.5
            and shininess 20.

    Returns:
        A new `Model`.

    Raises:
        ViewerError: The name is unknown, the file is unreadable or malformed, or a parameter is unknown or
            out of range.
        ShaderError: The GLSL in a `.glsl` or `.brdf` file does not compile.
    """
    folder = Path(source).parent if isinstance(source, str | os.PathLike) else Path()
    with confined_to(folder, when=bool(confine)):
        model = _resolve_source(source)
    if confine is not None and "confine" in model.parameters:
        parameters["confine"] = confine
    return Model(model.declaration, model.parameters | parameters, model.name)


def names() -> list[str]:
    """List the names that `load` accepts.

    Returns:
        The names of the built-in models, followed by those of the material presets.
    """
    return [*builtin_model_names(), *preset_names()]


def measure(
    model: ModelLike,
    layout: str = "auto",
    *,
    resolution: int | None = None,
    noise: float = 0.0,
    seed: int = 0,
    progress: Progress | None = None,
) -> Model:
    """Tabulate a BRDF on a grid of half/difference angles, as a virtual gonioreflectometer.

    Args:
        model: A model, or anything that `load` accepts.
        layout: "3d" (isotropic, linearly interpolated), "4d" (anisotropic, linearly interpolated) or "merl"
            (MERL's 90 × 90 × 180 cells, nearest neighbour). "auto" is "3d" if the model is isotropic, and
            otherwise "4d".
        resolution: The number of half-angle nodes, with which the other axes scale: 4 to 180 for "3d", and
            4 to 64 for "4d". None means 64 and 32 respectively. Omit it for "merl", whose size is fixed.
        noise: The standard deviation of Gaussian noise on each sample, relative to its value, from 0 to 10.
        seed: The non-negative random seed of the noise.
        progress: A callback that receives the fraction completed, from 0 to 1.

    Returns:
        A tabulated `Model`, which can be saved as `.npz`, or as `.binary` if the layout is "merl".

    Raises:
        ViewerError: An argument is invalid; or the model cannot be loaded, is an ideal mirror or glass, is
            not finite everywhere, or is anisotropic and the layout is "3d" or "merl".
    """
    return tabulate_model(load(model), layout, resolution, noise, seed, progress)


def factorize(
    model: ModelLike,
    terms: int = DEFAULT_TERMS,
    *,
    coordinates: str = COORDINATES[0],
    resolution: int = DEFAULT_RESOLUTION,
    progress: Progress | None = None,
) -> Model:
    """Approximate a BRDF as a sum of products of two 2D textures (Kautz and McCool 1999).

    Each colour channel is factorised by an SVD, refined by weighted alternating least squares. A reciprocal
    BRDF in "incident-view" coordinates is not refined, so that it stays reciprocal. The factors are signed.

    Args:
        model: A model, or anything that `load` accepts.
        terms: The number of texture pairs, from 1 to 32.
        coordinates: What indexes the two textures: "half-difference" (the half vector and the difference
            vector, which suits glossy BRDFs) or "incident-view" (l and v).
        resolution: The scale of the textures, from 8 to 64. Their sides are proportional to it.
        progress: A callback that receives the fraction completed, from 0 to 1.

    Returns:
        A factorised `Model`, which can be saved as `.npz`.

    Raises:
        ViewerError: An argument is invalid; or the model cannot be loaded, is an ideal mirror or glass, or
            is not finite everywhere.
    """
    return next(factorizations(load(model), [terms], coordinates, resolution, progress))


def fit(
    model: ModelLike, to: str = "lafortune", *, lobes: int | None = None, progress: Progress | None = None
) -> Model:
    """Fit an analytic model to a BRDF by nonlinear least squares, minimising `relative_error`.

    The fit is anisotropic if the source is. It is not constrained to conserve energy, so `check` it.

    Args:
        model: A model, or anything that `load` accepts.
        to: The model to fit: "lafortune", or "cook-torrance", for which the fit also chooses the microfacet
            distribution, the masking function and the Fresnel term.
        lobes: The number of Lafortune lobes per colour channel, from 1 to 8. None means 3. Omit it for
            "cook-torrance".
        progress: A callback that receives the fraction completed, from 0 to 1.

    Returns:
        The built-in `Model` with the fitted `parameters`, which can be saved as `.toml`.

    Raises:
        ViewerError: An argument is invalid; or the model cannot be loaded, is an ideal mirror or glass, or
            has too few finite samples.
    """
    return fit_model(load(model), to, lobes, progress)


# The derivation steps, in the order in which they are applied.
STEPS: dict[str, Callable[..., Model]] = {"measure": measure, "factorize": factorize, "fit": fit}


def pop_steps(table: dict[str, Any], material: Material) -> dict[str, Any]:
    """Remove the derivation steps from a material's table, and return them in order of application.

    A `measure` or `fit` key stays in the table if a user's model has a parameter of that name.
    """
    parameter_names = declaration_of(material).parameters.keys() - {"factorize"}
    return {step: table.pop(step) for step in STEPS if step in table and step not in parameter_names}


def apply_steps(model: Model, steps: Mapping[str, Any], progress: Progress | None = None) -> Model:
    """Apply derivation steps to a model in turn, and return the result.

    A step's value is either a table of its function's arguments, or just the first argument after `model`.
    """
    for step, value in steps.items():
        signature = inspect.signature(STEPS[step])
        accepted = [name for name in signature.parameters if name not in ("model", "progress")]
        arguments = value if isinstance(value, Mapping) else {accepted[0]: value}
        with error_context(step):
            if unknown := [name for name in arguments if name not in accepted]:
                raise unknown_key_error(unknown[0], accepted)
            model = STEPS[step](model, **arguments, progress=progress)
    return model


def is_model_file(path: PathLike) -> bool:
    """Return whether a path has the extension of a BRDF file. A `.toml` material does not count."""
    return Path(path).suffix.lower() in _READERS


def _resolve_source(source: ModelLike) -> Model:
    """Return the model for any source that `load` accepts. A `Model` is returned without copying."""
    if isinstance(source, Model):
        return source
    if isinstance(source, Material):
        declaration, values = declaration_of(source), parameter_values(source)
        return Model(declaration, {name: values[name] for name in declaration.parameters}, source.name)
    if not isinstance(source, str | os.PathLike):
        raise ViewerError(f"expected a model, a material, a name or a path, got {source!r:.60}")
    if isinstance(source, str) and not {".", "/", "\\"} & set(source):  # a name, and not a path
        return _load_by_name(source)
    path = Path(source)
    if path.suffix.lower() == ".toml":
        table = read_toml(path)
        with error_context(path):
            model = _load_material_table(table, path.parent)
        return Model(model.declaration, model.parameters, path.name)
    if not is_model_file(path):
        raise ViewerError(f"{path}: not a model file; expected {', '.join(_READERS)} or .toml")
    return Model(import_module(f"viewer.brdf.formats.{_READERS[path.suffix.lower()]}").read(path))


def _load_by_name(name: str) -> Model:
    """Load a built-in model or, failing that, a preset."""
    if name in builtin_model_names():
        return Model(builtin_model(name), {} if builtin_model(name).physical else _GLOSSY_DEFAULTS)
    try:
        return _resolve_source(preset(name))
    except ViewerError:
        hint = suggestion(name, names())
        if hint.startswith("choose"):  # no name is close, and there are too many to list
            hint = "`shadeview brdf list` names them all"
        raise ViewerError(f"unknown model or preset {name!r}; {hint}") from None


def _load_material_table(table: dict[str, Any], folder: Path) -> Model:
    """Build the model that a material file's TOML table describes, applying its derivation steps.

    Texture keys are ignored: they matter only when a scene loads the file. Paths are relative to `folder`.
    The preset and the steps are removed from `table`.
    """
    material = preset(str(table.pop("preset"))) if "preset" in table else Material()
    name = table.get("model", material.model)
    if isinstance(name, str) and name.lower().endswith(".toml"):
        raise ViewerError("model: expected a model's name or file, not another material")
    is_path = isinstance(name, str) and "." in name
    material.model = load(resolve_path(folder, name)) if is_path else name
    steps = pop_steps(table, material)
    for key, value in table.items():
        if key != "model" and key not in TEXTURE_SLOTS:
            setattr(material, key, value)
    return apply_steps(load(material), steps)
