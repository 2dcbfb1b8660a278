"""A material file, as far as it describes a BRDF. A scene reads the same file with its textures."""

import dataclasses
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from viewer.brdf.model import Model, checked_values
from viewer.errors import NoOpenGLError, ViewerError
from viewer.scene.declaration import builtin, builtin_names
from viewer.scene.material import Material
from viewer.scene.presets import preset
from viewer.scene.schema.fields import declared
from viewer.scene.spectrum import Spectrum
from viewer.scene.toml import VERSION, named_path, read_table

_AMBIENT_SHARE = 0.4  # of the diffuse colour, as in the physical presets


def read(path: Path, load: Callable[[Any], Model]) -> Model:
    table = read_table(path)
    try:
        model = _model(table, path.parent, load)
    except NoOpenGLError:
        raise
    except ViewerError as error:
        raise type(error)(f"{path}: {error}") from None
    model.name = path.name
    return model


def to_text(model: Model, path: Path) -> str:
    """A material file at `path`, for a model that is built in or has a file of its own."""
    import tomli_w

    declaration, values = model.declaration, checked_values(model)
    if declaration.path is not None:
        source = Path(os.path.relpath(declaration.path.resolve(), path.parent.resolve())).as_posix()
    elif declaration.name in builtin_names() and builtin(declaration.name) is declaration:
        source = declaration.name
    else:
        raise ViewerError(f"{path}: {model.name} is a table; save it as .npz or .binary")
    table = {"version": VERSION, "model": source}
    if declaration.physical and isinstance(body := values.get("diffuse"), tuple) and len(body) > 2:
        table["ambient"] = [round(_AMBIENT_SHARE * channel, 4) for channel in body[:3]]
    table |= {key: dataclasses.asdict(x) if isinstance(x, Spectrum) else x for key, x in values.items()}
    # tomli-w gives each number of a list a line of its own.
    return "".join(
        f"{key} = {_listed(value)}\n" if isinstance(value, list | tuple) else tomli_w.dumps({key: value})
        for key, value in sorted(table.items(), key=lambda item: isinstance(item[1], dict))
    )


def _listed(value: list | tuple) -> str:
    if value and isinstance(value[0], tuple):
        return "[\n" + "".join(f"    {list(row)},\n" for row in value) + "]"
    return str(list(value))


def _model(table: dict[str, Any], folder: Path, load: Callable[[Any], Model]) -> Model:
    material = preset(str(table.pop("preset"))) if "preset" in table else Material()
    terms = table.pop("factorize", None)
    name = table.get("model", material.model)
    if isinstance(name, str) and name.lower().endswith(".toml"):
        raise ViewerError("model: expected a model's name or file, not another material")
    own = {key: value for key, value in table.items() if key not in declared(Material)}
    chosen = load(named_path(folder, name)) if isinstance(name, str) and "." in name else name
    for key, value in {"model": chosen, **own}.items():
        setattr(material, key, value)
    if terms is None:
        return load(material)
    from viewer import brdf

    return brdf.factorize(material, terms=terms)
