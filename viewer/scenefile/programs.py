"""The files of users' programs: finding them by name, and reading their GLSL and images for a frame.

A `Program` holds only paths. Each frame looks at their files again, so an edit on disk shows at once.
"""

import os
import threading
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import AbstractContextManager
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from viewer.caching import T, lru_lookup
from viewer.errors import ShaderError, ViewerError
from viewer.files import CONFINE_CAUSE, FileStamp, confined_to, file_stamp, is_out_of_bounds
from viewer.formats.image import load_image
from viewer.glsl.includes import checked_folders, expand_includes
from viewer.glsl.source import Snippet
from viewer.scene.program import (
    STAGE_EXTENSIONS,
    LoadedProgram,
    LoadedPrograms,
    Program,
    ShaderFiles,
    map_nested,
    stage_of_file,
)
from viewer.scene.scene import Scene
from viewer.scene.texture import Texture
from viewer.scenefile.loader import Loader

_CACHED_READINGS = 64


class _Reading(NamedTuple):
    """What was read from some files, with their stamps at that time."""

    value: Any
    stamps: dict[Path, FileStamp]


class _Confinement(NamedTuple):
    """Where a program may read. It is stored on the program, so that a copied or pickled one keeps it."""

    is_confined: bool = False
    root: Path | None = None  # with None, each file is confined to its own folder


_readings: dict[Hashable, _Reading] = {}
_readings_lock = threading.Lock()


def find_program(names: Sequence[str], loader: Loader) -> Program:
    """Build the program of some shader files, or of one stem: "hw" stands for `hw.vert` and `hw.frag`.

    A file's extension gives its stage. Other files take the free stages in the order vertex, fragment and
    geometry, but a lone one is the fragment shader.
    """
    paths = [loader.resolve(name).absolute() for name in names]
    with confined_to(loader.root or Path(), when=loader.confine and loader.root is not None):
        _refuse_out_of_bounds(paths)  # before their existence can show in an error
    if len(paths) == 1 and not (stage_of_file(paths[0]) or os.path.isfile(paths[0])):  # noqa: PTH113
        paths = _files_with_stem(paths[0])
    stages: dict[str, Any] = {}
    for path in sorted(paths, key=lambda path: not stage_of_file(path)):
        free = (stage for stage in STAGE_EXTENSIONS if stage not in stages)
        stage = stage_of_file(path) or ("fragment" if len(paths) == 1 else next(free, "fragment"))
        if stages.setdefault(stage, path) is not path:
            raise ViewerError(f"{stages[stage].name} and {path.name} are both {stage} shaders")
    if "fragment" not in stages:
        raise ViewerError(f"{', '.join(names) or 'no file is given'}: a program needs a fragment shader")
    return Program(**stages)


def _refuse_out_of_bounds(paths: Iterable[Path]) -> None:
    """Raise `ViewerError` if the present confinement forbids any of the paths."""
    if outside := next(filter(is_out_of_bounds, paths), None):
        raise ViewerError(f"{outside}: {CONFINE_CAUSE}")


def _files_with_stem(stem: Path) -> list[Path]:
    """Return the shader files whose names are `stem` and a stage's extension, or raise `ViewerError`."""
    extensions = [extension for group in STAGE_EXTENSIONS.values() for extension in group]
    candidates = (Path(f"{stem}{extension}{ending}") for extension in extensions for ending in ("", ".glsl"))
    if paths := list(filter(os.path.lexists, candidates)):
        return paths
    raise ViewerError(f"{stem}: no such program; there is no {stem.name}.vert or {stem.name}.frag")


def register_program(program: Program, loader: Loader) -> None:
    """Read a program that a loader has built or edited, so that a missing file is reported while loading.

    The loader records the files. If it is confined, then so is every later reading of this program.
    """
    if loader.confine:
        root = loader.root.absolute() if loader.root else _confinement_of(program).root
        vars(program)["_confinement"] = _Confinement(True, root)
    try:
        _load_program(program, loader.files)
    except ShaderError as error:  # a later key may supply a missing include; otherwise drawing reports it
        if CONFINE_CAUSE in str(error):
            raise


def _confinement_of(program: Program) -> _Confinement:
    return vars(program).get("_confinement", _Confinement())


def load_programs(scenes: Iterable[Scene]) -> LoadedPrograms:
    """Return the present contents of the files of every visible object's program."""
    items = (item for scene in scenes for item in filter(attrgetter("program"), scene.objects))
    programs = {id(item.program): item.program for item in items if item.visible and item.program}
    return {key: _load_program(program, []) for key, program in programs.items()}


def _load_program(program: Program, files: list[Path]) -> LoadedProgram:
    """Read a program's GLSL and images, and append every file that is tried to `files`."""
    confinement = _confinement_of(program)

    def load_value(value: Any) -> Any:
        if not isinstance(value, str | os.PathLike):
            return value
        path = Path(value)
        return _read_unless_unchanged((path, confinement), partial(_read_texture, program, path), files)

    sources = (getattr(program, stage) for stage in STAGE_EXTENSIONS)
    key = *sources, repr(program.defines), program.include_dirs, confinement
    shader_files = _read_unless_unchanged(key, partial(_read_stages, program), files)
    return LoadedProgram(shader_files, map_nested(program.uniforms, load_value))


def _confined_for(program: Program, source: Path | str) -> AbstractContextManager[None]:
    """Return the confinement in which one of a program's files, or its GLSL text, is read."""
    is_confined, root = _confinement_of(program)
    own_folder = source.parent if isinstance(source, Path) else Path()
    return confined_to(*([root] if root else [own_folder, *program.include_dirs]), when=is_confined)


def _read_stages(program: Program, opened: list[Path]) -> ShaderFiles:
    """Read a program's stages and expand their includes. Append each file to `opened`."""
    sources = {stage: getattr(program, stage) for stage in STAGE_EXTENSIONS}
    defines = {name: None if value == "none" else value for name, value in program.defines.items()}
    stages: dict[str, Any] = dict.fromkeys(sources)
    for stage, source in sources.items():
        if source is None:
            continue
        # One file may hold several stages, each inside `#ifdef VERTEX_SHADER` or the like.
        is_shared = [*sources.values()].count(source) > 1
        stage_macro = {f"{stage.upper()}_SHADER": 1} if is_shared else {}
        with _confined_for(program, source):
            _refuse_out_of_bounds(program.include_dirs)
            stages[stage] = expand_includes(
                Snippet(source, f"<{stage} shader>") if isinstance(source, str) else source,
                defines=stage_macro | defines,
                include_dirs=checked_folders(program.include_dirs),
                opened=opened,
            )
    return ShaderFiles(**stages)


def _read_texture(program: Program, path: Path, opened: list[Path]) -> Texture:
    """Read the image file of one of a program's samplers, and append it to `opened`."""
    opened.append(path)
    with _confined_for(program, path):
        return Texture(load_image(path))


def _read_unless_unchanged(key: Hashable, read: Callable[[list[Path]], T], files: list[Path]) -> T:
    """Return the result of `read`, which is cached until one of the files that it opened has changed.

    `read` appends each file to its argument. Those files are appended to `files` too, even if it fails.
    """
    key, opened = (key, Path.cwd()), list[Path]()
    with _readings_lock:
        reading = _readings.pop(key, None)
    try:
        if reading and all(file_stamp(path) == stamp for path, stamp in reading.stamps.items()):
            opened += reading.stamps
        else:
            reading = _Reading(read(opened), {path: file_stamp(path) for path in opened})
    finally:
        for path in opened:
            files.append(path.absolute())
    with _readings_lock:
        return lru_lookup(_readings, key, lambda: reading, _CACHED_READINGS).value
