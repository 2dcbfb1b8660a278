"""Finding a model by its name, its preset or its file."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any, TypeAlias

from viewer.brdf.model import Model
from viewer.brdf.steps import derived, take_steps
from viewer.errors import ViewerError, inside, suggestion
from viewer.files import PathLike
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
