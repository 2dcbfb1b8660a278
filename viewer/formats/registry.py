"""Opening a mesh file with the reader that its extension names."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

from viewer.errors import ViewerError, warn
from viewer.files import PathLike, Progress, reading
from viewer.formats.source import MeshFile, opened
from viewer.mesh.mesh import Mesh
from viewer.scene.object import Object

# Each is a module of this package with `read(source: Source) -> MeshFile`, imported when it is needed.
READERS = {
    ".obj": "obj.reader",
    ".stl": "stl",
    ".ply": "ply.reader",
    ".off": "off",
    ".gltf": "gltf.reader",
    ".glb": "gltf.reader",
    ".3mf": "xml.threemf",
    ".dae": "xml.collada",
    ".drc": "drc",
    ".xyz": "xyz",
    ".pts": "xyz",
}
_MOST_NAMED = 6


def is_mesh_file(path: PathLike) -> bool:
    """Whether the name ends as a mesh file's does, in any letter case, with or without `.gz`."""
    return mesh_extension(path) in READERS


def read_mesh_file(
    path: PathLike, progress: Progress | None = None, from_file: tuple[str, ...] = ()
) -> MeshFile:
    """The file as one mesh, with its materials. `progress` is called with fractions that rise to 1."""
    path = Path(path)
    if not is_mesh_file(path):
        with reading(path):  # a missing file or a folder is the likelier mistake
            raise ViewerError(f"{path}: not a known kind of mesh file; expected {', '.join(READERS)}")
    reader = import_module(f"viewer.formats.{READERS[mesh_extension(path)]}")
    with opened(path, progress) as source:
        source.from_file = from_file
        contents: MeshFile = reader.read(source)
    unmet = [f"no {name} could be taken from it" for name in from_file if name not in contents.staging]
    if omissions := [*source.omissions, *unmet]:
        warn(f"{path}: {_summary(omissions)}", stacklevel=3)
    contents.mesh.source = str(path.absolute())
    if progress:
        progress(1.0)
    return replace(contents, companions=list(dict.fromkeys(contents.companions)), omissions=omissions)


def load_mesh(path: PathLike) -> Mesh:
    """The geometry of an OBJ, STL, PLY, OFF, glTF, GLB, 3MF, DAE, Draco, XYZ or PTS file."""
    return read_mesh_file(path).mesh


def load_object(path: PathLike) -> Object:
    """A mesh file with its own materials, ready to be put in a scene."""
    return as_object(read_mesh_file(path))


def as_object(contents: MeshFile) -> Object:
    for material in contents.materials:  # only a named material is adapted to another model
        material.name = material.name or Path(contents.mesh.source or "").name
    if len(contents.materials) == 1:
        return Object(contents.mesh, contents.materials[0])
    return Object(contents.mesh, materials=list(contents.materials))


def _summary(omissions: list[str]) -> str:
    if len(omissions) <= _MOST_NAMED:
        return "; ".join(omissions)
    ranked = sorted(omissions, key=lambda each: "was not found" in each)  # those come by the dozen
    rest = f"and {len(omissions) - _MOST_NAMED} more, which `shadeview info` lists"
    return "; ".join([*ranked[:_MOST_NAMED], rest])


def mesh_extension(path: PathLike) -> str:
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix
