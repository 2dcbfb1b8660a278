"""Making models: from a name, a preset or a file, or from another model by measuring, factorising or fitting.

The two belong together, since each step loads its model, and a material's file may ask for the steps.
"""

import inspect
import os
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, TypeAlias

from viewer.brdf.factorizing import RESOLUTION, TERMS, factorizations
from viewer.brdf.fitting import fitted
from viewer.brdf.formats.tabulated import COORDINATES
from viewer.brdf.measuring import measured
from viewer.brdf.model import Model
from viewer.errors import ViewerError, inside, suggestion, unknown_key
from viewer.files import PathLike, Progress
from viewer.formats.toml import named_path, read_table
from viewer.scene.declaration import builtin, builtin_names
from viewer.scene.material import TEXTURE_SLOTS, Material, declaration_of, parameter_values
from viewer.scene.presets import preset, preset_names

ModelLike: TypeAlias = PathLike | Material | Model

# The module of viewer.brdf.formats whose `read` opens each kind of file.
_READERS = {".glsl": "glsl", ".brdf": "disney", ".bsdf": "rgl", ".binary": "merl", ".npz": "archive"}
# OpenGL's default material has no highlight, which would leave nothing of its models to study.
_WITH_HIGHLIGHT = {"diffuse": 0.5, "specular": 0.5, "shininess": 20}


def load(source: ModelLike, /, **parameters: Any) -> Model:
    """A built-in model, a preset, a material or a file, with any of its parameters changed."""
    model = _found(source)
    return Model(model.declaration, model.parameters | parameters, model.name)


def names() -> list[str]:
    """What `load` knows by name: the built-in models, and then the presets."""
    return [*builtin_names(), *preset_names()]


def measure(
    model: ModelLike,
    layout: str = "auto",
    *,
    resolution: int | None = None,
    noise: float = 0.0,
    seed: int = 0,
    progress: Progress | None = None,
) -> Model:
    """A table of the model, itself a model. "auto" is "3d" if the model is isotropic, and else "4d".

    `noise` is the standard deviation of each reading, relative to its value.
    """
    return measured(load(model), layout, resolution, noise, seed, progress)


def factorize(
    model: ModelLike,
    terms: int = TERMS,
    *,
    coordinates: str = COORDINATES[0],
    resolution: int = RESOLUTION,
    progress: Progress | None = None,
) -> Model:
    """The model as `terms` pairs of textures, in "half-difference" or "incident-view" coordinates."""
    return next(factorizations(load(model), [terms], coordinates, resolution, progress))


def fit(
    model: ModelLike, to: str = "lafortune", *, lobes: int | None = None, progress: Progress | None = None
) -> Model:
    """The "lafortune" or "cook-torrance" model with the least `relative_error`. The first has 3 `lobes`."""
    return fitted(load(model), to, lobes, progress)


STEPS: dict[str, Callable[..., Model]] = {"measure": measure, "factorize": factorize, "fit": fit}  # in order


def take_steps(table: dict[str, Any], material: Material) -> dict[str, Any]:
    """Remove the steps from a material's table. A user's model with a `measure` or a `fit` keeps its own."""
    own = declaration_of(material).parameters.keys() - {"factorize"}
    return {step: table.pop(step) for step in STEPS if step in table and step not in own}


def derived(model: Model, steps: Mapping[str, Any], progress: Progress | None = None) -> Model:
    """Apply the steps. A step's value is a table of its function's arguments, or the first of them alone."""
    for step, value in steps.items():
        names = [n for n in inspect.signature(STEPS[step]).parameters if n not in ("model", "progress")]
        arguments = value if isinstance(value, Mapping) else {names[0]: value}
        with inside(step):
            if unknown := [name for name in arguments if name not in names]:
                raise unknown_key(unknown[0], names)
            model = STEPS[step](model, **arguments, progress=progress)
    return model


def is_model_file(text: PathLike) -> bool:
    return Path(text).suffix.lower() in _READERS


def _found(source: ModelLike) -> Model:
    if isinstance(source, Model):
        return source
    if isinstance(source, Material):
        declaration, values = declaration_of(source), parameter_values(source)
        return Model(declaration, {name: values[name] for name in declaration.parameters}, source.name)
    if not isinstance(source, str | os.PathLike):
        raise ViewerError(f"expected a model, a material, a name or a path, got {source!r:.60}")
    if isinstance(source, str) and not {".", "/", "\\"} & set(source):
        return _named(source)
    path = Path(source)
    if path.suffix.lower() == ".toml":
        table = read_table(path)
        with inside(path):
            model = _of_material_file(table, path.parent)
        return Model(model.declaration, model.parameters, path.name)
    if not is_model_file(path):
        raise ViewerError(f"{path}: not a model file; expected {', '.join(_READERS)} or .toml")
    return Model(import_module(f"viewer.brdf.formats.{_READERS[path.suffix.lower()]}").read(path))


def _named(name: str) -> Model:
    if name in builtin_names():
        return Model(builtin(name), {} if builtin(name).physical else _WITH_HIGHLIGHT)
    try:
        return _found(preset(name))
    except ViewerError:
        hint = suggestion(name, names())
        hint = "`shadeview brdf list` names them all" if hint.startswith("choose") else hint
        raise ViewerError(f"unknown model or preset {name!r}; {hint}") from None


def _of_material_file(table: dict[str, Any], folder: Path) -> Model:
    """As far as it describes a BRDF. A scene reads the same file with its textures."""
    material = preset(str(table.pop("preset"))) if "preset" in table else Material()
    name = table.get("model", material.model)
    if isinstance(name, str) and name.lower().endswith(".toml"):
        raise ViewerError("model: expected a model's name or file, not another material")
    chosen = load(named_path(folder, name)) if isinstance(name, str) and "." in name else name
    material.model = chosen
    steps = take_steps(table, material)
    for key, value in table.items():
        if key != "model" and key not in TEXTURE_SLOTS:
            setattr(material, key, value)
    return derived(load(material), steps)
