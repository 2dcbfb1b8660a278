"""A user's GLSL program, which draws an object in place of the built-in shading."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from viewer.errors import ViewerError
from viewer.files import PathLike
from viewer.glsl.source import Define, Source
from viewer.scene.schema.fields import Field, Schema, declared_settings, setting
from viewer.scene.schema.setting import Kind

PREVIEW_SHAPE = "teapot"  # on which a program is drawn if no mesh is named
# The usual file extensions of each shader stage.
STAGE_EXTENSIONS = {
    "vertex": (".vert", ".vs", ".vsh"),
    "fragment": (".frag", ".fs", ".fsh"),
    "geometry": (".geom", ".gs", ".gsh"),
}


def _check_source_names(value: Any) -> Any:
    """Reject a `bind` table with a value that is not text. The names are checked when it is drawn."""
    for name, source in value.items() if isinstance(value, Mapping) else ():
        if not isinstance(source, str):
            raise ViewerError(f"{name}: expected the name of a source, got {source!r:.60}")
    return value


@dataclass(eq=False)
class Program(Schema):
    """A GLSL program of your own, which draws an object in place of the built-in shading.

    In Python, a stage is a file as a `pathlib.Path`, or GLSL text as a `str`. A file is read again whenever
    it has changed. The scene supplies the attributes and uniforms that have one of the usual names. For any
    name, `uniforms` wins over `bind`, that over a usual name, and that over the shader's initialiser.

    Raises:
        ViewerError: If a value is illegal, on construction or on assignment. The GLSL, and the names in
            `uniforms` and `bind`, are checked when the program is drawn.
    """

    vertex: Path | str | None = setting(
        Kind.SHADER, None, "Vertex shader. If left out, a standard one supplies the usual varyings."
    )
    fragment: Path | str = setting(Kind.SHADER, None, "Fragment shader, or a Shadertoy.", optional=False)
    geometry: Path | str | None = setting(Kind.SHADER, None, "Geometry shader. If left out, there is none.")
    uniforms: dict[str, Any] = setting(
        Kind.UNIFORMS,
        None,
        "Values for uniforms, or constants for attributes, by name. A sampler takes an image file or a "
        "texture.",
        factory=dict,
    )
    bind: dict[str, str] = setting(
        Kind.ASSIGNMENTS,
        None,
        "Sources for attributes and uniforms, by name: what the scene supplies, such as `model_view` or "
        "`lights.0.position`.",
        factory=dict,
        rule=_check_source_names,
    )
    defines: dict[str, Define] = setting(
        Kind.ASSIGNMENTS,
        None,
        "Preprocessor macros for every stage, by name. `none` leaves one undefined.",
        factory=dict,
    )
    include_dirs: Field[tuple[Path, ...], Collection[PathLike]] = setting(
        Kind.FOLDERS, (), "Folders to search for an `#include`, after the including file's own."
    )
    fullscreen: bool = setting(
        Kind.BOOL,
        False,
        "Draws one triangle that covers the pane instead of the mesh, as for a Shadertoy. Its positions are "
        "in clip space.",
    )

    def __eq__(self, other: object) -> bool:
        names = declared_settings(Program)
        return isinstance(other, Program) and all(
            comparable(getattr(self, name)) == comparable(getattr(other, name)) for name in names
        )


@dataclass(frozen=True, eq=False)
class ShaderFiles:
    """The text of a program's stages, with their includes expanded.

    A changed file gives a new instance, so this is a cache key.
    """

    vertex: Source | None
    fragment: Source
    geometry: Source | None


class LoadedProgram(NamedTuple):
    """What a program's files hold now: its GLSL, and its `uniforms` with each image file as a `Texture`."""

    files: ShaderFiles
    uniforms: dict[str, Any]


LoadedPrograms = Mapping[int, LoadedProgram]  # by the `id` of the `Program`


def stage_of_file(path: PathLike) -> str | None:
    """Return the stage that a file's extension stands for, as in `a.vert` or `a.vert.glsl`, or None."""
    suffix = Path(re.sub(r"\.glsl$", "", os.fspath(path).lower())).suffix
    return next((stage for stage, extensions in STAGE_EXTENSIONS.items() if suffix in extensions), None)


def has_vertex_processing(paths: Iterable[PathLike]) -> bool:
    """Return whether any of the files is a vertex or a geometry shader, and so is no picture by itself."""
    return any(stage_of_file(path) in ("vertex", "geometry") for path in paths)


def program_name(program: Program) -> str:
    """Return a short name for labels: that of the fragment shader's file."""
    return program.fragment.name if isinstance(program.fragment, Path) else "your program"


def map_nested(value: Any, convert: Callable[[Any], Any]) -> Any:
    """Return a copy of nested dicts and lists, with `convert` applied to each leaf. Tuples become lists."""
    if isinstance(value, Mapping):
        return {key: map_nested(member, convert) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [map_nested(element, convert) for element in value]
    return convert(value)


def comparable(value: Any) -> Any:
    """Return a value in a form that `==` reduces to one bool, even if it holds numpy arrays."""
    return map_nested(
        value, lambda leaf: (leaf.shape, leaf.dtype, leaf.tobytes()) if isinstance(leaf, np.ndarray) else leaf
    )
