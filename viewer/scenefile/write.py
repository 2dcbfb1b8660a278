"""Saving a scene as a TOML scene file."""

import copy
import dataclasses
import hashlib
from collections.abc import Mapping, Sized
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from pyglm import glm

from viewer.brdf.model import Model, validated_parameters
from viewer.brdf.saving import material_toml, serialize_tabulated_model
from viewer.errors import ViewerError, warn
from viewer.files import PathLike, write_file
from viewer.formats.limits import is_image_bomb
from viewer.formats.npy import npy_bytes
from viewer.formats.ply.writer import ply_bytes
from viewer.formats.png import encode_png
from viewer.formats.toml import OrderedTable, relative_path, toml_text
from viewer.gpu.textures import Table
from viewer.mesh.mesh import Mesh
from viewer.scene.camera import Camera
from viewer.scene.color import Spectrum
from viewer.scene.declaration import Declaration
from viewer.scene.material import Material, explicit_parameters
from viewer.scene.program import STAGE_EXTENSIONS, Program, map_nested
from viewer.scene.scene import Scene, check_scene, scene_as_drawn
from viewer.scene.schema.fields import Schema, declared_settings
from viewer.scene.schema.setting import Kind
from viewer.scene.texture import Image, Texture, as_image
from viewer.scenefile.panes import loader_of, portable_overrides
from viewer.scenefile.read import is_scene_file
from viewer.scenefile.values import map_assets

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
    table = _Serializer(Path(path).absolute()).serialize_scene(scene)
    write_file(path, toml_text(table).encode(errors="replace"))


@dataclass(frozen=True)
class _Serializer:
    """A converter from a scene's values to plain TOML values, for the scene file at `path`."""

    path: Path

    def serialize_scene(self, scene: Scene) -> dict[str, Any]:
        """Convert a scene to a TOML table. Only the scene can tell which of a pane's values are paths."""
        pane_sets = [self._serialize_overrides(scene, index) for index in range(len(scene.panes))]
        plain_scene = copy.copy(scene)
        plain_scene.panes = [dataclasses.replace(pane, set={}) for pane in scene.panes]
        # A mesh without a file is written as PLY, which has no unit and no clips.
        pairs = zip(scene.objects, scene_as_drawn(scene).objects, strict=True)
        plain_scene.objects = [item if item.mesh.source else drawn for item, drawn in pairs]
        if any(item.animation is not None and not item.mesh.source for item in scene.objects):
            warn(f"{self.path}: the pieces of a split file are saved in their pose, and will no longer move")
        table = self.serialize(plain_scene)
        for pane_table, pane_set in zip(table.get("panes", []), pane_sets, strict=True):
            pane_table |= {"set": pane_set} if pane_set else {}
        return table

    def serialize(self, value: Any) -> Any:
        """Convert any setting's value to plain data, writing out meshes, images and models with no file."""
        if isinstance(value, Program):
            return self._serialize_table(self._with_files(value))
        if isinstance(value, Path):
            return self._relative_name(value.absolute())
        if isinstance(value, Schema):
            return self._serialize_table(value)
        if isinstance(value, Mesh):
            return self._relative_name(value.source or self._write_asset(".ply", ply_bytes(value)))
        if isinstance(value, Image):
            return self._relative_name(value.path or self._write_asset(*_encode_image(value)))
        if isinstance(value, Declaration):
            return self._relative_name(value.path or self._write_asset(*serialize_tabulated_model(value)))
        if isinstance(value, Model):
            return self._relative_name(self._write_model(value))
        if isinstance(value, Spectrum):
            return self.serialize(dataclasses.asdict(value))
        if isinstance(value, Mapping):
            if isinstance(preset := value.get("preset"), Material):  # TOML can only name a preset: inline it
                value = self.serialize(preset) | ({"name": ""} if len(value) > 1 else {}) | dict(value)
                del value["preset"]
            if isinstance(value.get("mesh"), Mesh) and not {"material", "materials"} & value.keys():
                value = {**value, "material": "default"}  # the mesh's path would bring the file's materials
            return {key: self.serialize(item) for key, item in value.items()}
        if isinstance(value, np.ndarray | np.generic | glm.mat4x4 | glm.dmat4x4):
            return self.serialize(np.array(value).tolist())  # row by row, although PyGLM iterates by columns
        if isinstance(value, Sized) and not isinstance(value, str):  # a list, a range, a PyGLM vector
            return [self.serialize(item) for item in value]  # type: ignore[attr-defined]
        if isinstance(value, Fraction):
            return float(value)
        return "none" if value is None else value

    def _serialize_table(self, owner: Schema) -> dict[str, Any]:
        """Convert a dataclass to a TOML table, omitting the settings that are at their defaults."""
        cls: type = type(owner)
        table = {}
        for name, setting in declared_settings(cls).items():
            value = getattr(owner, name)
            if value not in (setting.default, [], {}) or name in _ALWAYS_WRITTEN.get(cls, ()):
                table[name] = self.serialize(value)
                if table[name] == {} and not setting.optional:
                    del table[name]
        if isinstance(owner, Material):
            table |= self.serialize(explicit_parameters(owner, include_unused=True))
        return table

    def _serialize_overrides(self, scene: Scene, index: int) -> OrderedTable:
        """Convert one pane's overrides to plain data that has the same effect."""

        def name_asset(asset: Any) -> Any:
            return self._relative_name(asset) if isinstance(asset, str) else as_image(asset)

        table = OrderedTable()
        for key, value, setting in portable_overrides(scene, index, loader_of(scene.panes[index])):
            table.pop(key, None)  # overrides apply in order, so a repeated key moves to the end
            if setting and setting.kind is Kind.UNIFORMS:
                value = _storable_uniform(value)
            elif setting and setting.holds is Program and isinstance(value, Mapping) and "uniforms" in value:
                value = {**value, "uniforms": _storable_uniform(value["uniforms"])}
            table[key] = self.serialize(map_assets(setting, value, name_asset))
            # A `Material` hides the vertex colours, which the table that stands for it does not.
            if key == "material" and isinstance(value, Material):
                table.pop("color_material", None)
                table["color_material"] = "off"
        return table

    def _with_files(self, program: Program) -> Program:
        """Return a copy of a program that has no GLSL text or texel arrays, which TOML is no place for."""
        saved = dataclasses.replace(program, uniforms=_storable_uniform(program.uniforms))
        for stage in STAGE_EXTENSIONS:
            if isinstance(text := getattr(program, stage), str):
                setattr(saved, stage, self._write_asset(".glsl", text.encode(errors="replace")))
                if "#include" in text:  # text finds its includes in the current folder
                    saved.include_dirs = (*program.include_dirs, Path.cwd())
        return saved

    def _write_model(self, model: Model) -> Path:
        """Write a model with its parameters as a material file among the assets, and return the path."""
        declaration = model.declaration
        if declaration.path is None and not declaration.is_builtin:
            return self._write_asset(*serialize_tabulated_model(declaration))  # a table has no parameters
        text = material_toml(declaration, validated_parameters(model), self._asset_folder / "model.toml")
        return self._write_asset(".toml", text.encode())

    @property
    def _asset_folder(self) -> Path:
        return self.path.with_suffix(".files")

    def _relative_name(self, source: str | Path) -> str:
        """Make an absolute path relative to the scene file. Return any other name unchanged."""
        return relative_path(Path(source), self.path.parent) if Path(source).is_absolute() else str(source)

    def _write_asset(self, suffix: str, data: bytes) -> Path:
        """Write an asset into the `NAME.files` folder, named by its content hash, and return its path."""
        path = self._asset_folder / (hashlib.sha256(data).hexdigest()[:16] + suffix)
        write_file(path, data)
        return path


def _storable_uniform(value: Any) -> Any:
    """Return a uniform's value with files as paths, and an RGB or RGBA array as an equivalent `Texture`."""
    if isinstance(value, Mapping):
        return {key: _storable_uniform(member) for key, member in value.items()}
    is_image = isinstance(value, np.ndarray) and value.ndim == 3 and value.shape[2] in (3, 4)
    if is_image and (value.dtype == np.uint8 or value.shape[1] > 4):  # and so no array of matrices
        pixels = value if value.dtype == np.uint8 else value.astype(np.float32)
        return Texture(pixels[::-1], "clamp", "clamp", "linear")

    def convert(leaf: Any) -> Any:
        if isinstance(leaf, Table):
            raise ViewerError("program.uniforms: a Table cannot be saved; give a Texture or an image file")
        if isinstance(leaf, np.ndarray) and leaf.dtype == np.uint8 and leaf.ndim > 1:  # texels
            return leaf / 255
        return Path(leaf) if isinstance(leaf, str) else leaf

    return map_nested(value, convert)


def _encode_image(image: Image) -> tuple[str, bytes]:
    """Return an image file's (suffix, contents): PNG for uint8 pixels, and `.npy` for floats.

    A huge, nearly blank image is stored as `.npy` too, since loading would refuse its PNG as a bomb.
    """
    if image.pixels.dtype == np.uint8:
        png = encode_png(image.pixels)
        if not is_image_bomb(image.pixels.size // 4, len(png)):
            return ".png", png
    return ".npy", npy_bytes(image.pixels)
