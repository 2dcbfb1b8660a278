"""Saving a scene as a TOML scene file."""

import dataclasses
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from viewer.brdf.saving import serialize_tabulated_model
from viewer.errors import ViewerError
from viewer.files import PathLike, write_file
from viewer.formats.npy import npy_bytes
from viewer.formats.ply.writer import ply_bytes
from viewer.formats.png import encode_png
from viewer.formats.toml import OrderedTable, relative_path, toml_text
from viewer.mesh.mesh import Mesh
from viewer.scene.camera import Camera
from viewer.scene.color import Spectrum
from viewer.scene.declaration import Declaration
from viewer.scene.material import Material, explicit_parameters
from viewer.scene.scene import Scene, check_scene
from viewer.scene.schema.fields import Schema, declared_settings
from viewer.scene.schema.setting import Kind
from viewer.scene.texture import Image
from viewer.scenefile.panes import map_strings
from viewer.scenefile.read import is_scene_file

# These are written even at their defaults, because omitting them asks for default lights or framing.
_ALWAYS_WRITTEN = {Scene: {"lights"}, Camera: {"eye", "target", "up"}}


def save_scene(scene: Scene, path: PathLike) -> None:
    """Save a scene as a TOML scene file that renders the same picture.

    Meshes, textures and models that have no file of their own are written to the folder `NAME.files` beside
    it. They are named by a hash of their contents, so an existing scene file stays valid until it is
    replaced. Other files are referred to by relative path.

    Args:
        scene: The scene to save.
        path: The file to write, whose name must end in `.toml`. Missing folders are created.

    Raises:
        ViewerError: If the name does not end in `.toml`, the scene is invalid, or a file cannot be written.
    """
    if not is_scene_file(path):
        raise ViewerError(f"{path}: a scene file's name ends in .toml")
    check_scene(scene)
    write_file(path, toml_text(_Serializer(Path(path).absolute()).serialize(scene)).encode(errors="replace"))


@dataclass(frozen=True)
class _Serializer:
    """A converter from a scene's values to plain TOML values, for the scene file at `path`."""

    path: Path

    def serialize(self, value: Any) -> Any:
        """Convert any setting's value to plain data, writing out meshes, images and models with no file."""
        if isinstance(value, Schema):
            return self._serialize_table(value)
        if isinstance(value, Mesh):
            return self._relative_name(value.source or self._write_asset(".ply", ply_bytes(value)))
        if isinstance(value, Image):
            return self._relative_name(value.path or self._write_asset(*_encode_image(value)))
        if isinstance(value, Declaration):
            return self._relative_name(value.path or self._write_asset(*serialize_tabulated_model(value)))
        if isinstance(value, Spectrum):
            return self.serialize(dataclasses.asdict(value))
        if isinstance(value, Mapping):
            return {key: self.serialize(item) for key, item in value.items()}
        if isinstance(value, list | tuple | np.ndarray):
            return [self.serialize(item) for item in value]
        if isinstance(value, np.generic):
            return value.item()
        return "none" if value is None else value

    def _serialize_table(self, owner: Schema) -> dict[str, Any]:
        """Convert a dataclass to a TOML table, omitting the settings that are at their defaults."""
        cls: type = type(owner)
        table = {}
        for name, setting in declared_settings(cls).items():
            value = getattr(owner, name)
            if value not in (setting.default, [], {}) or name in _ALWAYS_WRITTEN.get(cls, ()):
                table[name] = self.serialize(value)
                if setting.kind is Kind.ASSIGNMENTS:
                    table[name] = OrderedTable(map_strings(table[name], self._relative_name))
                elif table[name] == {} and not setting.optional:
                    del table[name]
        if isinstance(owner, Material):
            table |= self.serialize(explicit_parameters(owner, include_unused=True))
        return table

    def _relative_name(self, source: str | Path) -> str:
        """Make an absolute path relative to the scene file. Return any other name unchanged."""
        return relative_path(Path(source), self.path.parent) if Path(source).is_absolute() else str(source)

    def _write_asset(self, suffix: str, data: bytes) -> Path:
        """Write an asset into the `NAME.files` folder, named by its content hash, and return its path."""
        path = self.path.with_suffix(".files") / (hashlib.sha256(data).hexdigest()[:16] + suffix)
        write_file(path, data)
        return path


def _encode_image(image: Image) -> tuple[str, bytes]:
    """Return an image file's (suffix, contents): PNG for uint8 pixels, and `.npy` for floats."""
    if image.pixels.dtype == np.uint8:
        return ".png", encode_png(image.pixels)
    return ".npy", npy_bytes(image.pixels)
