"""Deserialisation: from plain values, as TOML gives them, to the scene's dataclasses and assets.

An asset is a mesh, an image or a reflectance model, which a scene file gives by name or path.
"""

import copy
import dataclasses
import os
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from viewer import brdf
from viewer.brdf.loading import apply_steps, is_model_file, pop_steps
from viewer.errors import ViewerError, error_context, unknown_key_error
from viewer.formats.toml import read_toml
from viewer.mesh.mesh import Mesh
from viewer.scene.material import Material
from viewer.scene.object import Object
from viewer.scene.presets import preset
from viewer.scene.program import Program, map_nested
from viewer.scene.schema.fields import REQUIRED, Schema, declared_settings, settings_of
from viewer.scene.schema.setting import Kind, Setting, check_length
from viewer.scene.texture import Image, Texture
from viewer.scenefile.loader import ConfinedText, Loader
from viewer.scenefile.programs import find_program, register_program


def build_value(setting: Setting, value: Any, loader: Loader) -> Any:
    """Convert a plain value to what `setting` stores, building nested tables and loading named assets.

    "none" becomes None for an optional setting. Errors start with the setting's name. Any other plain value
    is returned as it is, and is validated on assignment.
    """
    if setting.optional and isinstance(value, str) and value == "none":
        return None
    if setting.kind is Kind.TABLE:
        return _build_table(setting.name, setting.holds, value, loader)
    if setting.kind is Kind.TABLES and isinstance(value, list):
        with error_context(setting.name):
            check_length(setting, value)  # before the entries are built, which is slow
        return [
            _build_table(f"{setting.name}.{i}", setting.holds, item, loader) for i, item in enumerate(value)
        ]
    if setting.kind is Kind.TABLES:
        raise ViewerError(f"{setting.name}: expected a list of tables, each headed [[{setting.name}]]")
    if setting.kind is Kind.UNIFORMS and isinstance(value, Mapping):
        with error_context(setting.name, "."):
            return {key: _build_uniform(key, member, loader) for key, member in value.items()}
    if setting.kind in (Kind.SHADER, Kind.FOLDERS):
        with error_context(setting.name):
            return map_nested(value, partial(_resolve_text, loader))
    if setting.kind is Kind.ASSIGNMENTS and loader.confine:
        return _confine_strings(value, loader.root)
    if setting.kind is Kind.ASSET and isinstance(value, str):
        with error_context(setting.name):
            if setting.holds is Mesh:
                return loader.load_object(value).mesh
            return loader.load_image(value) if setting.holds is Image else loader.load_model(value)
    return value


def _resolve_text(loader: Loader, value: Any) -> Any:
    """Return text as the absolute path that it names, and any other value unchanged."""
    return loader.resolve(value).absolute() if isinstance(value, str) else value


def _build_uniform(name: str, value: Any, loader: Loader) -> Any:
    """Convert the value of a program's uniform: text to a path, and a texture's table to a `Texture`."""
    if isinstance(value, Mapping):
        if isinstance(value.get("image"), str) and value.keys() <= declared_settings(Texture).keys():
            return _build_table(name, Texture, value, loader)
        return {key: _build_uniform(f"{name}.{key}", member, loader) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [_build_uniform(name, element, loader) for element in value]
    with error_context(name):
        return _resolve_text(loader, value)


def _confine_strings(value: Any, root: Path | None) -> Any:
    """Mark every string in a pane's overrides as confined. Which of them are paths shows only later."""
    return map_nested(value, lambda leaf: ConfinedText.of(leaf, root) if isinstance(leaf, str) else leaf)


def build_arguments(cls: type, table: Mapping[str, Any], loader: Loader) -> dict[str, Any]:
    """Convert a TOML table to keyword arguments for the dataclass `cls`. Reject unknown or missing keys."""
    settings = declared_settings(cls)
    for key in table:
        if key not in settings:
            raise unknown_key_error(key, settings)
    for key, setting in settings.items():
        if setting.default is REQUIRED and key not in table:
            raise ViewerError(f"{key}: missing")
    return {key: build_value(settings[key], value, loader) for key, value in table.items()}


def map_assets(setting: Setting | None, value: Any, convert: Callable[[Any], Any]) -> Any:
    """Return a copy of a plain value, with `convert` applied to whatever in it stands for an asset.

    That is where `build_value` would load a file, so a title that looks like a path is left alone. A material
    that is not a table counts too.
    """
    if setting is None or value is None:
        return value
    if setting.kind is Kind.TABLES and isinstance(value, Collection):
        return [map_assets(dataclasses.replace(setting, kind=Kind.TABLE), item, convert) for item in value]
    if setting.kind is Kind.TABLE and isinstance(value, Mapping):
        settings = {**declared_settings(setting.holds), "preset": setting}
        return {key: map_assets(settings.get(key), item, convert) for key, item in value.items()}
    if setting.holds is Program and isinstance(value, str):  # as a list, a path may have a comma
        value = value if value == "none" else _split_names(value)
    if setting.kind in (Kind.UNIFORMS, Kind.SHADER, Kind.FOLDERS) or setting.holds is Program:
        return map_nested(value, lambda leaf: convert(leaf) if isinstance(leaf, str) else leaf)
    return convert(value) if setting.kind is Kind.ASSET or setting.holds in (Texture, Material) else value


def assign_plain_value(owner: Schema, key: str, value: Any, loader: Loader) -> None:
    """Convert a plain value, loading any asset that it names, and assign it to `owner`'s setting `key`."""
    setting = settings_of(owner).get(key)
    setattr(owner, key, value if setting is None else build_value(setting, value, loader))


def load_material(value: Any, loader: Loader) -> Material:
    """Return a new material from a `Material`, a preset's name, or the path of a TOML material file."""
    if isinstance(value, Material):
        return copy.deepcopy(value)
    if isinstance(value, str) and value.lower().endswith(".toml"):
        path = loader.resolve(value)
        table = loader.read("material", path, read_toml)
        if isinstance(table.get("preset"), str) and table["preset"].lower().endswith(".toml"):
            raise ViewerError(f"{path}: preset: expected a preset's name")
        nested_loader = dataclasses.replace(loader, absolute_paths={})
        nested_loader.enter_folder(path.parent)
        with error_context(path):
            return _build_material(table, nested_loader)
    if isinstance(value, str) and is_model_file(value):
        raise ViewerError(f"{value!r} is a model file, not a material; give it as the model")
    if isinstance(value, str):
        return preset(value)
    raise ViewerError(f"expected a preset's name or a material file, got {value!r:.60}")


def _build_table(key: str, cls: type, value: Any, loader: Loader) -> Any:
    """Build an instance of the dataclass `cls` from a TOML table, or copy one. Errors start with `key`.

    A texture may also be given as only its image, a material as anything that `load_material` takes, and a
    program as its stem or its files.
    """
    if cls is Program:
        return _build_program(key, value, loader)
    if isinstance(value, Schema):
        return copy.deepcopy(value)
    if cls is Texture and not isinstance(value, Mapping):
        value = {"image": value}
    if not isinstance(value, Mapping):
        with error_context(key):
            if cls is Material:
                return load_material(value, loader)
            raise ViewerError(f"expected a table, got {value!r:.60}")
    with error_context(key, "."):
        if cls is Material:
            return _build_material(value, loader)
        return _build_object(value, loader) if cls is Object else cls(**build_arguments(cls, value, loader))


def _build_program(key: str, value: Any, loader: Loader) -> Program:
    """Build a program from a TOML table, a stem or its files' names, or copy one. Errors start with `key`."""
    if isinstance(value, Mapping):
        with error_context(key, "."):
            program = Program(**build_arguments(Program, value, loader))
    elif isinstance(value, Program):
        program = copy.copy(value)
        program.uniforms, program.bind, program.defines = value.uniforms, value.bind, value.defines  # copies
    else:
        names = _split_names(value) if isinstance(value, str) else value
        names = names if isinstance(names, list | tuple) else [names]
        if not all(isinstance(name, str | os.PathLike) for name in names):
            raise ViewerError(f"{key}: expected a table, or the names of shader files, got {value!r:.60}")
        with error_context(key):
            program = find_program(list(map(os.fspath, names)), loader)
    with error_context(key):
        register_program(program, loader)
    return program


def _split_names(text: str) -> list[str]:
    """Split text at its commas. Each part of a `ConfinedText` stays confined."""
    names = [name.strip() for name in text.split(",")]
    return _confine_strings(names, text.root) if isinstance(text, ConfinedText) else names


def _build_object(table: Mapping[str, Any], loader: Loader) -> Object:
    """Build an object from a TOML table. If that names no material, the mesh file's own are used."""
    arguments = build_arguments(Object, table, loader)
    if isinstance(table["mesh"], str) and not {"material", "materials"} & table.keys():
        loaded = loader.load_object(table["mesh"])
        arguments |= {"material": loaded.material, "materials": loaded.materials}
    return Object(**arguments)


def _build_material(table: Mapping[str, Any], loader: Loader) -> Material:
    """Build a material from a TOML table.

    `preset` is applied first, then `model`, then the other settings. The steps `measure`, `factorize` and
    `fit` come last, and replace the model with one derived from it.
    """
    table = dict(table)
    with error_context("preset"):
        material = load_material(table.pop("preset"), loader) if "preset" in table else Material()
    has_model = "model" in table
    if has_model:
        assign_plain_value(material, "model", table.pop("model"), loader)
    steps = pop_steps(table, material)
    if has_model or table:
        material.name = ""  # no longer the preset
    for key, value in table.items():
        assign_plain_value(material, key, value, loader)
    if steps:
        cache_key = "derived", material.model, repr(material), repr(steps)
        material.model = loader.cached(
            cache_key, lambda: apply_steps(brdf.load(material), steps, loader.progress)
        )
    return material
