"""Writing a model to the kind of file that can hold it."""

from pathlib import Path

from viewer.brdf.formats import material
from viewer.brdf.model import Model
from viewer.errors import ViewerError
from viewer.files import PathLike, write_file
from viewer.scene.declaration import Declaration


def save(model: Model, path: PathLike) -> None:
    path = Path(path)
    if path.suffix.lower() == ".toml":
        write_file(path, material.to_text(model, path))
        return
    if not model.declaration.constants:
        raise ViewerError(f"{path}: {model.name} is not a table; save it as .toml, or measure it first")
    suffix, data = model_bytes(model.declaration)
    if path.suffix.lower() != suffix:
        raise ViewerError(f"{path}: {model.name} is saved as {suffix}")
    write_file(path, data)


def model_bytes(declaration: Declaration) -> tuple[str, bytes]:
    """The suffix and the contents of a file that loads as this declaration."""
    from viewer.brdf.formats import archive, merl

    if merl.CELLS in declaration.constants:
        return ".binary", merl.to_bytes(declaration)
    return ".npz", archive.to_bytes(declaration)
