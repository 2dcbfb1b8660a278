"""Saving a model: as a TOML material, or, if it is tabulated, as `.npz` or MERL `.binary`."""

import dataclasses
from pathlib import Path
from typing import Any

from viewer.errors import ViewerError
from viewer.files import PathLike, write_file
from viewer.formats.toml import relative_path, toml_text
from viewer.scene.color import Spectrum
from viewer.scene.declaration import Declaration

_AMBIENT_FRACTION = 0.4  # a saved ambient colour is this times the diffuse, as in the physical presets


def save_model(declaration: Declaration, values: dict[str, Any], path: PathLike) -> None:
    """Write a model and its parameter values to `path`, whose extension must suit the kind of model."""
    path = Path(path)
    if path.suffix.lower() == ".toml":
        write_file(path, material_toml(declaration, values, path))
        return
    if not declaration.constants:
        raise ViewerError(f"{path}: {declaration.name} is not a table; save it as .toml, or measure it first")
    suffix, data = serialize_tabulated_model(declaration)
    if path.suffix.lower() != suffix:
        raise ViewerError(f"{path}: {declaration.name} is saved as {suffix}")
    write_file(path, data)


def serialize_tabulated_model(declaration: Declaration) -> tuple[str, bytes]:
    """Serialise a tabulated or factorised model, and return its file extension and the file's contents."""
    from viewer.brdf.formats import archive, merl

    if merl.CELLS in declaration.constants:
        return ".binary", merl.to_bytes(declaration)
    return ".npz", archive.to_bytes(declaration)


def material_toml(declaration: Declaration, values: dict[str, Any], path: Path) -> str:
    """Return the TOML of a material file that refers to a built-in model, or to a model's own file.

    `path` is where the text will be saved. The model's file is named relative to it. A table that has no
    file raises `ViewerError`. A physical model with a diffuse colour also gets a matching `ambient`.
    """
    if declaration.path is not None:
        source = relative_path(declaration.path, path.parent)
    elif declaration.is_builtin:
        source = declaration.name
    else:
        raise ViewerError(f"{path}: {declaration.name} is a table; save it as .npz or .binary")
    table: dict[str, Any] = {"model": source}
    if declaration.physical and isinstance(diffuse := values.get("diffuse"), tuple) and len(diffuse) > 2:
        table["ambient"] = [round(_AMBIENT_FRACTION * channel, 4) for channel in diffuse[:3]]
    table |= {
        key: dataclasses.asdict(value) if isinstance(value, Spectrum) else value
        for key, value in values.items()
    }
    return toml_text(table)
