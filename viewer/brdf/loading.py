"""Finding a model by its name, its preset or its file."""

from pathlib import Path
from typing import Any

from viewer.brdf.model import Model
from viewer.errors import ViewerError
from viewer.files import PathLike
from viewer.scene.definition import Definition, builtin, builtin_names
from viewer.scene.material import Material, definition_of, parameter_values
from viewer.scene.presets import preset

SUFFIXES = (".glsl", ".brdf", ".bsdf", ".binary", ".npz")


def load(source: PathLike | Material | Model, /, **parameters: Any) -> Model:
    """A built-in model, a preset, a material or a file, with some of its parameters changed."""
    if isinstance(source, str) and source in builtin_names():
        return Model(builtin(source), parameters)
    if isinstance(source, str) and "." not in source:
        source = preset(source)
    if isinstance(source, Material):
        definition, values = definition_of(source), parameter_values(source)
        source = Model(definition, {name: values[name] for name in definition.parameters})
    if isinstance(source, Model):
        return Model(source.definition, source.parameters | parameters)
    raise ViewerError(f"{source}: not a model")


def is_model_file(text: PathLike) -> bool:
    return Path(text).suffix.lower() in SUFFIXES


def model_bytes(definition: Definition) -> tuple[str, bytes]:
    """The suffix and the contents of a file that loads as this definition."""
    return ".glsl", definition.source.encode()
