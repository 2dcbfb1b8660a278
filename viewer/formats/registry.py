"""Loading mesh files: the table of readers by file extension, and `load_mesh` and `load_object`.

An omission is a feature of a file that is not drawn as the file specifies, such as a missing texture.
"""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np

from viewer.errors import ViewerError, warn
from viewer.files import PathLike, Progress, confined_to, open_for_reading
from viewer.formats.source import Extra, MeshFile, open_source
from viewer.mesh.mesh import Mesh
from viewer.mesh.splitting import split_mesh
from viewer.scene.object import Object

# Each reader is a module of this package with `read(source: Source) -> MeshFile`, imported on first use.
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
    ".xyz": "xyz.reader",
    ".pts": "xyz.reader",
    **dict.fromkeys((".step", ".stp", ".iges", ".igs"), "native.cad"),
    **dict.fromkeys((".fbx", ".3ds"), "native.assimp"),
}
# Model formats that have no reader. A file of one is named when a folder is searched, and not passed over.
_UNREADABLE_EXTENSIONS = (
    ".3dm .abc .amf .blend .brep .c4d .catpart .dwg .dxf .e57 .f3d .fcstd .iam .ifc .ipt .iqm .jt .las .laz "
    ".lwo .m3d .ma .max .mb .md2 .md5mesh .pcd .pmx .skp .sldasm .sldprt .splat .usd .usda .usdc .usdz .vox "
    ".vrm .vtk .vtp .vtu .wrl .x3d .x_t"
)
NO_READER_CAUSE = "its format cannot be read; export it as glTF, STEP or STL"
_MAX_OMISSIONS_IN_WARNING = 6


def is_mesh_file(path: PathLike) -> bool:
    """Return whether the path has a supported mesh extension, in any letter case, with or without `.gz`."""
    return mesh_extension(path) in READERS


def is_3d_model(path: PathLike) -> bool:
    """Return whether the path has the extension of a 3D model, whether or not it can be read."""
    return is_mesh_file(path) or has_no_reader(path)


def has_no_reader(path: PathLike) -> bool:
    """Return whether the path has the extension of a 3D model whose format cannot be read."""
    return mesh_extension(path) in _UNREADABLE_EXTENSIONS.split()


def is_optional_format(path: PathLike) -> bool:
    """Return whether the path is a model that only a native decoder reads, or that nothing does."""
    return has_no_reader(path) or READERS.get(mesh_extension(path), "").startswith("native.")


def read_mesh_file(
    path: PathLike,
    progress: Progress | None = None,
    from_file: tuple[str, ...] = (),
    extras: tuple[Extra, ...] = (),
) -> MeshFile:
    """Read a mesh file as one mesh with its materials, and issue one warning for all its omissions.

    `progress` is called with fractions that rise to 1. `from_file` names what else to take from a glTF file:
    "camera", "lights" or both. `extras` names the optional fields of the result to fill in.
    """
    path = Path(path)
    if not is_mesh_file(path):
        with open_for_reading(path):  # a missing file or a folder is the likelier mistake
            if has_no_reader(path):
                raise ViewerError(f"{path}: {NO_READER_CAUSE}")
            raise ViewerError(f"{path}: not a known kind of mesh file; expected {', '.join(READERS)}")
    reader = import_module(f"viewer.formats.{READERS[mesh_extension(path)]}")
    with open_source(path, progress) as source:
        source.from_file, source.extras = from_file, extras
        contents: MeshFile = reader.read(source)
    unavailable = [
        f"no {name} could be imported" for name in from_file if name not in contents.camera_and_lights
    ]
    if omissions := [*source.omissions, *unavailable]:
        warn(f"{path}: {_summarize_omissions(omissions)}", stacklevel=3)
    contents.mesh.source = str(path.absolute())
    if progress:
        progress(1.0)
    companions = list(dict.fromkeys(contents.companions))
    return replace(contents, companions=companions, omissions=omissions, undrawn=source.undrawn)


def load_mesh(path: PathLike, *, confine: bool = False) -> Mesh:
    """Load the geometry of a mesh file, without its materials.

    Whatever the file holds that cannot be drawn is named in one `ViewerWarning`.

    Args:
        path: An OBJ, STL, PLY, OFF, glTF, GLB, 3MF, DAE, Draco (`.drc`), XYZ, PTS, STEP, IGES, FBX or 3DS
            file. The extension selects the format; it may be in any letter case, and followed by `.gz`.
        confine: Whether to refuse to read anything outside the file's own folder, for an untrusted file.

    Returns:
        The whole file as one mesh, in the file's own units and axes; STEP and IGES are in millimetres. Node
        transforms, instances, skins and glTF's morph targets are applied.

    Raises:
        ViewerError: The file is missing, malformed, of an unknown format or over a size limit, or needs a
            decoder that is not installed.
    """
    with confined_to(Path(path).parent, when=confine):
        return read_mesh_file(path).mesh


def load_object(path: PathLike, *, confine: bool = False) -> Object:
    """Load a mesh file with its materials and textures, as an object to put in a scene.

    Whatever cannot be drawn, such as a missing texture or material library, is named in one `ViewerWarning`.

    Args:
        path: A mesh file in any format that `load_mesh` reads.
        confine: Whether to refuse to read anything outside the file's own folder, for an untrusted file.

    Returns:
        An object with the file's mesh. A single material is in `material`; several are in `materials`,
        indexed by the mesh's `parts`. A file without materials gets the default material.

    Raises:
        ViewerError: The file is missing, malformed, of an unknown format or over a size limit, or needs a
            decoder that is not installed.
    """
    with confined_to(Path(path).parent, when=confine):
        return build_object(read_mesh_file(path))


def build_object(contents: MeshFile) -> Object:
    """Build a scene object from a file's mesh and materials. Unnamed materials get the file's name."""
    for material in contents.materials:  # `with_model` converts the colours of named materials only
        material.name = material.name or Path(contents.mesh.source or "").name
    if len(contents.materials) == 1:
        return Object(contents.mesh, contents.materials[0])
    return Object(contents.mesh, materials=list(contents.materials))


def build_node_objects(contents: MeshFile) -> list[Object]:
    """Build a named object for each node that has a mesh. A format without nodes gives one object."""
    whole = build_object(contents)
    if contents.nodes is None:
        return [replace(whole, name=Path(contents.mesh.source or "").stem)]
    names, labels = contents.nodes
    if (used := np.concatenate(labels)).min() == used.max():
        return [replace(whole, name=names[used[0]])]
    objects = []
    for label, mesh, parts in split_mesh(contents.mesh, labels):
        materials = [contents.materials[part] for part in parts] if contents.materials else []
        objects.append(replace(build_object(MeshFile(mesh, materials)), name=names[label]))
    return objects


def _summarize_omissions(omissions: list[str]) -> str:
    """Join the omissions into a one-line warning that names the first few and counts the rest."""
    if len(omissions) <= _MAX_OMISSIONS_IN_WARNING:
        return "; ".join(omissions)
    # Missing files come by the dozen, and would crowd out the other omissions.
    ranked = sorted(omissions, key=lambda omission: "was not found" in omission)
    rest = f"and {len(omissions) - _MAX_OMISSIONS_IN_WARNING} more, which `shadeview info` lists"
    return "; ".join([*ranked[:_MAX_OMISSIONS_IN_WARNING], rest])


def mesh_extension(path: PathLike) -> str:
    """Return the path's extension in lower case, ignoring a final `.gz`."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix
