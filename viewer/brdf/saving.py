"""Writing a model to the kind of file that can hold it."""

import dataclasses
from pathlib import Path
from typing import Any

from viewer.errors import ViewerError
from viewer.files import PathLike, write_file
from viewer.formats.toml import relative_path, toml_text
from viewer.scene.declaration import Declaration
from viewer.scene.spectrum import Spectrum

_AMBIENT_SHARE = 0.4  # of the diffuse colour, as in the physical presets


def save(declaration: Declaration, values: dict[str, Any], path: PathLike) -> None:
    path = Path(path)
    if path.suffix.lower() == ".toml":
        write_file(path, material_text(declaration, values, path))
        return
    if not declaration.constants:
        raise ViewerError(f"{path}: {declaration.name} is not a table; save it as .toml, or measure it first")
    suffix, data = model_bytes(declaration)
    if path.suffix.lower() != suffix:
        raise ViewerError(f"{path}: {declaration.name} is saved as {suffix}")
    write_file(path, data)


def model_bytes(declaration: Declaration) -> tuple[str, bytes]:
    """The suffix and the contents of a file that loads as this declaration."""
    from viewer.brdf.formats import archive, merl

    if merl.CELLS in declaration.constants:
        return ".binary", merl.to_bytes(declaration)
    return ".npz", archive.to_bytes(declaration)


def material_text(declaration: Declaration, values: dict[str, Any], path: Path) -> str:
    """A material file at `path`, for a model that is built in or has a file of its own."""
    if declaration.path is not None:
        source = relative_path(declaration.path, path.parent)
    elif declaration.is_builtin:
        source = declaration.name
    else:
        raise ViewerError(f"{path}: {declaration.name} is a table; save it as .npz or .binary")
    table: dict[str, Any] = {"model": source}
    if declaration.physical and isinstance(body := values.get("diffuse"), tuple) and len(body) > 2:
        table["ambient"] = [round(_AMBIENT_SHARE * channel, 4) for channel in body[:3]]
    table |= {key: dataclasses.asdict(x) if isinstance(x, Spectrum) else x for key, x in values.items()}
    return toml_text(table)
