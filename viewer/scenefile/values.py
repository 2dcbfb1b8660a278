"""From plain values, as TOML gives them, to what a setting holds."""

import copy
import dataclasses
from collections.abc import Mapping
from typing import Any

from viewer import brdf
from viewer.brdf.loading import derived, is_model_file, take_steps
from viewer.errors import ViewerError, inside, unknown_key
from viewer.formats.toml import read_table
from viewer.mesh.mesh import Mesh
from viewer.scene.material import Material
from viewer.scene.object import Object
from viewer.scene.presets import preset
from viewer.scene.schema.fields import REQUIRED, Schema, declared, settings_of
from viewer.scene.schema.setting import Kind, Setting
from viewer.scene.texture import Image, Texture
from viewer.scenefile.loader import Loader


def build(setting: Setting, value: Any, loader: Loader) -> Any:
    """What `setting` is assigned for a plain value. An error starts with the setting's name."""
    if setting.optional and isinstance(value, str) and value == "none":
        return None
    if setting.kind is Kind.TABLE:
        return _instance(setting.name, setting.holds, value, loader)
    if setting.kind is Kind.TABLES and isinstance(value, list):
        return [_instance(f"{setting.name}.{i}", setting.holds, item, loader) for i, item in enumerate(value)]
    if setting.kind is Kind.TABLES:
        raise ViewerError(f"{setting.name}: expected a list of tables, each headed [[{setting.name}]]")
    if setting.kind is Kind.ASSET and isinstance(value, str):
        with inside(setting.name):
            if setting.holds is Mesh:
                return loader.object(value).mesh
            return loader.image(value) if setting.holds is Image else loader.model(value)
    return value


def built(cls: type, table: Mapping[str, Any], loader: Loader) -> dict[str, Any]:
    """A table's values as arguments for the dataclass `cls`."""
    settings = declared(cls)
    for key in table:
        if key not in settings:
            raise unknown_key(key, settings)
    for key, setting in settings.items():
        if setting.default is REQUIRED and key not in table:
            raise ViewerError(f"{key}: missing")
    return {key: build(settings[key], value, loader) for key, value in table.items()}


def fill(owner: Schema, key: str, value: Any, loader: Loader) -> None:
    """Assign a plain value to one of a table's own settings."""
    setting = settings_of(owner).get(key)
    setattr(owner, key, value if setting is None else build(setting, value, loader))


def material_from(value: Any, loader: Loader) -> Material:
    """From a table, a preset's name or the path of a material file."""
    if isinstance(value, Material):
        return copy.deepcopy(value)
    if isinstance(value, str) and value.lower().endswith(".toml"):
        path = loader.path(value)
        table = loader.once(("material", path.absolute()), lambda: read_table(path))
        if isinstance(table.get("preset"), str) and table["preset"].lower().endswith(".toml"):
            raise ViewerError(f"{path}: preset: expected a preset's name")
        with inside(path):
            return _material(table, dataclasses.replace(loader, folder=path.parent, absolute={}))
    if isinstance(value, str) and is_model_file(value):
        raise ViewerError(f"{value!r} is a model, and no material; give it as the model")
    if isinstance(value, str):
        return preset(value)
    raise ViewerError(f"expected a preset's name or a material file, got {value!r:.60}")


def _instance(place: str, cls: type, value: Any, loader: Loader) -> Any:
    if isinstance(value, Schema):
        return copy.deepcopy(value)
    if cls is Texture and not isinstance(value, Mapping):
        value = {"image": value}
    if not isinstance(value, Mapping):
        with inside(place):
            if cls is Material:
                return material_from(value, loader)
            raise ViewerError(f"expected a table, got {value!r:.60}")
    with inside(place, "."):
        if cls is Material:
            return _material(value, loader)
        return _object(value, loader) if cls is Object else cls(**built(cls, value, loader))


def _object(table: Mapping[str, Any], loader: Loader) -> Object:
    arguments = built(Object, table, loader)
    if isinstance(table["mesh"], str) and not {"material", "materials"} & table.keys():
        own = loader.object(table["mesh"])
        arguments |= {"material": own.material, "materials": own.materials}
    return Object(**arguments)


def _material(table: Mapping[str, Any], loader: Loader) -> Material:
    """`preset` and the laboratory's steps are no settings: it comes before the keys, and they come after."""
    table = dict(table)
    with inside("preset"):
        material = material_from(table.pop("preset"), loader) if "preset" in table else Material()
    is_changed = "model" in table
    if is_changed:
        fill(material, "model", table.pop("model"), loader)
    steps = take_steps(table, material)
    if is_changed or table:
        material.name = ""  # no longer the preset
    for key, value in table.items():
        fill(material, key, value, loader)
    if steps:
        made = "derived", material.model, repr(material), repr(steps)
        material.model = loader.once(made, lambda: derived(brdf.load(material), steps, loader.progress))
    return material
