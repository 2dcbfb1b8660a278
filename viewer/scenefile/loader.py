"""The asset loader, which resolves a scene's names and paths to meshes, images and reflectance models."""

import copy
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from viewer import brdf
from viewer.brdf.loading import is_model_file
from viewer.caching import T
from viewer.errors import ViewerError, suggestion
from viewer.files import Progress, confined_to, real_path
from viewer.formats.image import load_image
from viewer.formats.limits import TextureBudget
from viewer.formats.registry import build_node_objects, build_object, read_mesh_file
from viewer.formats.source import Extra, MeshFile
from viewer.formats.toml import resolve_path
from viewer.mesh.shapes import SHAPE_NAMES, named_shape
from viewer.scene.declaration import builtin_model_names
from viewer.scene.object import Object
from viewer.scene.presets import preset_names
from viewer.scene.texture import BUILTIN_ENVIRONMENTS, Image


class ConfinedText(str):
    """A string from a confined load. A loader that resolves it as a path becomes confined too, to `root`.

    A pane holds paths, and reads them only when it is drawn. This keeps a copied or pickled pane confined.
    """

    root: Path | None

    @classmethod
    def of(cls, text: str, root: Path | None) -> "ConfinedText":
        confined = cls(text)
        confined.root = root and root.absolute()
        return confined


@dataclass
class Loader:
    """A caching asset loader. It resolves paths against `folder`, and records every file that it opens."""

    folder: Path = Path()
    progress: Progress | None = None  # a callback for slow loads
    files: list[Path] = field(default_factory=list)  # every file that was read, or tried
    absolute_paths: dict[str, str] = field(default_factory=dict)  # by the path as written
    from_file: tuple[str, ...] = ()  # which of a mesh file's own "camera" and "lights" to use
    extras: tuple[Extra, ...] = ()  # what else to read from the mesh files
    mesh_files: list[MeshFile] = field(default_factory=list)  # the contents of each one that was read
    confine: bool = False  # whether to refuse to read outside `root`
    root: Path | None = None  # the input's folder; with None, each file is confined to its own folder
    _texture_budget: TextureBudget = field(default_factory=TextureBudget)
    _loaded: dict[Any, Any] = field(default_factory=dict)

    def resolve(self, text: str) -> Path:
        """Resolve a path as written in a scene against `folder`, and record it in `files`."""
        path = resolve_path(self.folder, text)
        if isinstance(text, ConfinedText):
            self.confine, self.root = True, self.root or text.root
        absolute = str(path.absolute())
        self.absolute_paths[text] = ConfinedText.of(absolute, self.root) if self.confine else absolute
        self.files.append(path.absolute())
        return path

    def for_current_folder(self) -> "Loader":
        """Return a loader for the current folder, which shares this one's cache, `files` and `confine`."""
        return Loader(files=self.files, confine=self.confine, _loaded=self._loaded)

    def enter_folder(self, folder: Path) -> None:
        """Resolve later paths against the folder of a TOML file. The first such folder becomes the `root`."""
        self.folder, self.root = folder, self.root or folder

    def cached(self, key: Any, load: Callable[[], Any]) -> Any:
        """Return the cached result for `key`, calling `load` on the first request."""
        if key not in self._loaded:
            self._loaded[key] = load()
        return self._loaded[key]

    def read(self, kind: str, path: Path, read_file: Callable[[Path], T]) -> T:
        """Return `read_file(path)`, confined if need be, and cached under this `kind` of content."""
        with confined_to(self.root or path.parent, when=self.confine):
            return self.cached((kind, real_path(path.parent), path.name), lambda: read_file(path))

    def load_object(self, text: str) -> Object:
        """Return a new object for a built-in shape's name, or for a mesh file with its own materials."""
        if (mesh := named_shape(text)) is not None:
            return Object(mesh)
        return copy.deepcopy(build_object(self._mesh_file(text)))

    def load_objects(self, text: str) -> list[Object]:
        """Return `load_object` in a list or, if `extras` has "nodes", an object for each node of the file."""
        if "nodes" not in self.extras or named_shape(text) is not None:
            return [self.load_object(text)]
        return [copy.deepcopy(item) for item in build_node_objects(self._mesh_file(text))]

    def scene_arguments(self, text: str) -> dict[str, Any]:
        """Return the `Scene` arguments that a mesh file supplies: its up axis, and any camera and lights."""
        if named_shape(text) is not None:
            return {}
        contents = self._mesh_file(text)
        return {"up": contents.up, **copy.deepcopy(contents.camera_and_lights)}

    def load_image(self, text: str) -> Image:
        """Load an image file, or a built-in environment map by name. A file of the same name wins."""
        if text in BUILTIN_ENVIRONMENTS and not (self.folder / text).is_file():
            return BUILTIN_ENVIRONMENTS[text]()
        return self.read("image", self.resolve(text), lambda path: load_image(path, self._texture_budget))

    def load_model(self, text: str) -> Any:
        """Return a value for `Material.model`: the model loaded from a file, or a built-in name unchanged.

        A preset's name raises `ViewerError`. Any other unknown name is left for `Material` to reject.
        """
        if is_model_file(text) or "." in text:
            return self.read("model", self.resolve(text), brdf.load)
        if text not in builtin_model_names() and {text, f"physical-{text}"} & set(preset_names()):
            raise ViewerError(f"{text!r} is a material preset, not a model; give it as the material")
        return text

    def _mesh_file(self, text: str) -> MeshFile:
        """Read a mesh file once. A missing one whose name could be a misspelt shape gets a suggestion."""

        def read_contents(path: Path) -> MeshFile:
            contents = read_mesh_file(path, self.progress, self.from_file, self.extras)
            self.mesh_files.append(contents)
            self.files += contents.companions
            return contents

        path = self.resolve(text)
        if re.fullmatch(r"[A-Za-z]+(:\d+)?", text) and not os.path.lexists(path):  # such as `spere:16`
            hint = suggestion(text.partition(":")[0], SHAPE_NAMES)
            raise ViewerError(f"{text}: no such file or shape; {hint}")
        return self.read("mesh", path, read_contents)
