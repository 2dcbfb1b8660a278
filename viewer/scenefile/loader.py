"""Turning the names and paths in a scene into meshes, pictures and models."""

import copy
import os
import re
import tomllib
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from viewer import brdf
from viewer.brdf.loading import is_model_file
from viewer.errors import ViewerError
from viewer.files import read_text
from viewer.formats.image import load_image
from viewer.formats.registry import as_object, read_mesh_file
from viewer.formats.source import MeshFile
from viewer.mesh.shapes import named_shape
from viewer.scene.definition import builtin_names
from viewer.scene.object import Object
from viewer.scene.presets import preset_names
from viewer.scene.texture import Image

VERSION = 1
MAX_FILE_BYTES = 10_000_000


@dataclass
class Loader:
    """Opens each file once, relative to `folder`, and remembers which it opened."""

    folder: Path = Path()
    progress: Callable[[float], None] | None = None
    files: list[Path] = field(default_factory=list)
    absolute: dict[str, str] = field(default_factory=dict)  # each path as it was written, made absolute
    _loaded: dict[Any, Any] = field(default_factory=dict)

    def path(self, text: str) -> Path:
        if not text:
            raise ViewerError("the path is empty")
        if re.match(r"[a-z][a-z0-9+.-]+://", text, re.IGNORECASE):
            raise ViewerError(f"{text}: only local files are opened")
        path = self.folder / text
        if "\\" in text and not os.path.lexists(path):  # written on Windows
            path = self.folder / text.replace("\\", "/")
        self.absolute[text] = str(path.absolute())
        self.files.append(path.absolute())
        return path

    def once(self, key: Any, load: Callable[[], Any]) -> Any:
        if key not in self._loaded:
            self._loaded[key] = load()
        return self._loaded[key]

    def object(self, text: str) -> Object:
        """A new object of a built-in shape, or of a mesh file with its own materials."""
        if (mesh := named_shape(text)) is not None:
            return Object(mesh)
        return copy.deepcopy(as_object(self._mesh_file(text)))

    def up(self, text: str) -> str:
        """The up axis of a built-in shape or a mesh file."""
        return "+y" if named_shape(text) is not None else self._mesh_file(text).up

    def image(self, text: str) -> Image:
        path = self.path(text)
        return self.once(("image", path.absolute()), lambda: load_image(path))

    def model(self, text: str) -> Any:
        """What `Material.model` takes."""
        if is_model_file(text) or "." in text:
            return brdf.load(self.path(text))
        if text not in builtin_names() and {text, f"physical-{text}"} & set(preset_names()):
            raise ViewerError(f"{text!r} is a preset, and no model; give it as the material")
        return text

    def table(self, path: Path) -> dict[str, Any]:
        """The contents of one of our TOML files, less its version."""
        text = read_text(path, MAX_FILE_BYTES)
        try:
            table = tomllib.loads(text)
        except ValueError as error:
            raise ViewerError(f"{path}: not valid TOML: {error}{_look_alike(text, error)}") from None
        except RecursionError:
            raise ViewerError(f"{path}: not valid TOML: nested too deeply") from None
        version = table.pop("version", VERSION)
        if version != VERSION or isinstance(version, bool):
            raise ViewerError(f"{path}: version: this shadeview reads version {VERSION}, not {version!r}")
        return table

    def _mesh_file(self, text: str) -> MeshFile:
        def read() -> MeshFile:
            contents = read_mesh_file(path, self.progress)
            self.files += contents.companions
            return contents

        path = self.path(text)
        return self.once(("mesh", path.absolute()), read)


def _look_alike(text: str, error: ValueError) -> str:
    """Name the character at fault if it only looks like ASCII, as a no-break space or a curly quote does."""
    if place := re.search(r"at line (\d+), column (\d+)", str(error)):
        found = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1]
        if not found.isascii():
            return f"; that is U+{ord(found):04X} {unicodedata.name(found, '')}".rstrip()
    return ""
