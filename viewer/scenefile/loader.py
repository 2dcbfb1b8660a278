"""Turning the names and paths in a scene into meshes, pictures and models."""

import copy
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from viewer import brdf
from viewer.brdf.loading import is_model_file
from viewer.errors import ViewerError, suggestion
from viewer.files import Progress
from viewer.formats.image import load_image
from viewer.formats.registry import as_object, read_mesh_file
from viewer.formats.source import MeshFile
from viewer.formats.toml import named_path
from viewer.mesh.shapes import SHAPE_NAMES, named_shape
from viewer.scene import skies
from viewer.scene.declaration import builtin_names
from viewer.scene.object import Object
from viewer.scene.presets import preset_names
from viewer.scene.texture import Image


@dataclass
class Loader:
    """Opens each file once, relative to `folder`, and remembers which it opened."""

    folder: Path = Path()
    progress: Progress | None = None
    files: list[Path] = field(default_factory=list)
    absolute: dict[str, str] = field(default_factory=dict)  # each path as it was written, made absolute
    from_file: tuple[str, ...] = ()  # "camera" and "lights", to take a mesh file's own
    omissions: list[str] = field(default_factory=list)  # of the mesh files
    _loaded: dict[Any, Any] = field(default_factory=dict)

    def path(self, text: str) -> Path:
        path = named_path(self.folder, text)
        self.absolute[text] = str(path.absolute())
        self.files.append(path.absolute())
        return path

    def here(self) -> "Loader":
        """For paths that are relative to the current folder. It shares the files that were opened."""
        return Loader(files=self.files, _loaded=self._loaded)

    def once(self, key: Any, load: Callable[[], Any]) -> Any:
        if key not in self._loaded:
            self._loaded[key] = load()
        return self._loaded[key]

    def object(self, text: str) -> Object:
        """A new object of a built-in shape, or of a mesh file with its own materials."""
        if (mesh := named_shape(text)) is not None:
            return Object(mesh)
        return copy.deepcopy(as_object(self._mesh_file(text)))

    def staging(self, text: str) -> dict[str, Any]:
        """What a mesh file says of the scene around it, as arguments of `Scene`."""
        if named_shape(text) is not None:
            return {}
        contents = self._mesh_file(text)
        return {"up": contents.up, **copy.deepcopy(contents.staging)}

    def image(self, text: str) -> Image:
        if text in skies.BUILT_IN and not (self.folder / text).is_file():
            return skies.BUILT_IN[text]()
        path = self.path(text)
        return self.once(("image", path.absolute()), lambda: load_image(path))

    def model(self, text: str) -> Any:
        """What `Material.model` takes."""
        if is_model_file(text) or "." in text:
            path = self.path(text)
            return self.once(("model", path.absolute()), lambda: brdf.load(path))
        if text not in builtin_names() and {text, f"physical-{text}"} & set(preset_names()):
            raise ViewerError(f"{text!r} is a preset, and no model; give it as the material")
        return text

    def _mesh_file(self, text: str) -> MeshFile:
        def read() -> MeshFile:
            contents = read_mesh_file(path, self.progress, self.from_file)
            self.omissions += contents.omissions
            self.files += contents.companions
            return contents

        path = self.path(text)
        if re.fullmatch(r"[A-Za-z]+(:\d+)?", text) and not os.path.lexists(path):
            raise ViewerError(
                f"{text}: no such file or shape; {suggestion(text.partition(':')[0], SHAPE_NAMES)}"
            )
        return self.once(("mesh", path.absolute()), read)
