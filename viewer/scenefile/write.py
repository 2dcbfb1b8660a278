"""Saving a scene as a scene file."""

import dataclasses
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from viewer.brdf.saving import model_bytes
from viewer.errors import ViewerError
from viewer.files import PathLike, write_file
from viewer.formats.npy import npy_bytes
from viewer.formats.ply.writer import ply_bytes
from viewer.formats.png import png_bytes
from viewer.formats.toml import Ordered, relative_path, toml_text
from viewer.mesh.mesh import Mesh
from viewer.scene.camera import Camera
from viewer.scene.declaration import Declaration
from viewer.scene.material import Material, given_parameters
from viewer.scene.scene import Scene, check_scene
from viewer.scene.schema.fields import Schema, declared
from viewer.scene.schema.setting import Kind
from viewer.scene.spectrum import Spectrum
from viewer.scene.texture import Image
from viewer.scenefile.panes import map_text
from viewer.scenefile.read import is_scene_file

# Leaving these out means more than their default.
_ALWAYS_WRITTEN = {Scene: {"lights"}, Camera: {"eye", "target", "up"}}


def save_scene(scene: Scene, path: PathLike) -> None:
    """Write a scene file that gives the same picture.

    Meshes, textures and models that have no file of their own go into the folder `NAME.files` beside it.
    They are named by their contents, so the file that is replaced stays whole until the new one is.
    """
    if not is_scene_file(path):
        raise ViewerError(f"{path}: a scene file's name ends in .toml")
    check_scene(scene)
    write_file(path, toml_text(_Writer(Path(path).absolute()).plain(scene)).encode(errors="replace"))


@dataclass(frozen=True)
class _Writer:
    """Turns what settings hold into plain values, for the scene file at `path`."""

    path: Path

    def plain(self, value: Any) -> Any:
        if isinstance(value, Schema):
            return self._table(value)
        if isinstance(value, Mesh):
            return self._named(value.source or self._beside(".ply", ply_bytes(value)))
        if isinstance(value, Image):
            return self._named(value.path or self._beside(*_image_bytes(value)))
        if isinstance(value, Declaration):
            return self._named(value.path or self._beside(*model_bytes(value)))
        if isinstance(value, Spectrum):
            return self.plain(dataclasses.asdict(value))
        if isinstance(value, Mapping):
            return {key: self.plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple | np.ndarray):
            return [self.plain(item) for item in value]
        return "none" if value is None else value.item() if isinstance(value, np.generic) else value

    def _table(self, owner: Schema) -> dict[str, Any]:
        cls: type = type(owner)
        table = {}
        for name, setting in declared(cls).items():
            value = getattr(owner, name)
            if value not in (setting.default, [], {}) or name in _ALWAYS_WRITTEN.get(cls, ()):
                table[name] = self.plain(value)
                if setting.kind is Kind.ASSIGNMENTS:
                    table[name] = Ordered(map_text(table[name], self._named))
                elif table[name] == {} and not setting.optional:
                    del table[name]
        if isinstance(owner, Material):
            table |= self.plain(given_parameters(owner, dormant=True))
        return table

    def _named(self, source: str | Path) -> str:
        """A path relative to the scene file; anything else as it is."""
        return relative_path(Path(source), self.path.parent) if Path(source).is_absolute() else str(source)

    def _beside(self, suffix: str, data: bytes) -> Path:
        path = self.path.with_suffix(".files") / (hashlib.sha256(data).hexdigest()[:16] + suffix)
        write_file(path, data)
        return path


def _image_bytes(image: Image) -> tuple[str, bytes]:
    if image.pixels.dtype == np.uint8:
        return ".png", png_bytes(image.pixels)
    return ".npy", npy_bytes(image.pixels)
