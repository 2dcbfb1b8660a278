"""The STEP and IGES reader. OpenCASCADE, through cascadio, tessellates the file into glTF."""

import io
import re
from dataclasses import replace

import numpy as np

from viewer.errors import ViewerError
from viewer.files import CONFINE_CAUSE, is_confined
from viewer.formats.gltf import reader as gltf
from viewer.formats.native.isolation import decode_in_child
from viewer.formats.source import MeshFile, Source
from viewer.mesh.units import METERS_PER_UNIT, mesh_in_unit
from viewer.scene.color import linear_to_srgb
from viewer.scene.material import Material
from viewer.scene.object import default_material
from viewer.scene.schema.setting import rgba

_EXTERNAL_MODEL = re.compile(rb"DOCUMENT_FILE\s*\(")  # how a STEP assembly names a part in another file
# The colour number of an IGES entity: the third field on the second line of its directory entry.
_IGES_COLOR = re.compile(rb"(?m)^.{16}(.{8}).{48}D.{6}[02468]")


def read(source: Source) -> MeshFile:
    """Read a STEP or IGES file as one mesh in millimetres, with z up. A STEP file keeps its colours."""
    data = source.read()
    is_step = not re.search(r"(?i)\.ige?s(\.gz)?$", source.path.name)
    if _EXTERNAL_MODEL.search(data):
        if is_confined():
            raise ViewerError(f"it refers to other files, which may lie {CONFINE_CAUSE}")
        source.note("the parts that it keeps in other files are left out")
        source.undrawn.unreadable.append("references to other files")
    if is_step and b"END-ISO-10303-21" not in data:
        raise ViewerError("not STEP, or truncated: it does not end with END-ISO-10303-21")
    if not is_step and any(number.strip(b" 0") for number in _IGES_COLOR.findall(data)):
        source.note("its colours are left out, since cascadio reads none from IGES")
        source.undrawn.unreadable.append("colours")
    if not (glb := decode_in_child("cascadio", data, ".step" if is_step else ".iges")):
        raise ViewerError("; ".join(["OpenCASCADE finds no surfaces in it", *source.omissions]))
    extras = tuple(extra for extra in source.extras if extra == "nodes")
    contents = gltf.read(Source(source.path, io.BytesIO(glb), len(glb), extras=extras))
    if not is_step:  # cascadio leaves IGES in millimetres, though glTF is in metres
        contents.mesh.unit = METERS_PER_UNIT["mm"]
    mesh = mesh_in_unit(contents.mesh, METERS_PER_UNIT["mm"])
    return replace(contents, mesh=mesh, materials=list(map(_as_painted, contents.materials)), up="+z")


def _as_painted(material: Material) -> Material:
    """Return the default material in a glTF material's colour. CAD colours are no metals, as glTF assumes."""
    if material.model != "metallic-roughness":
        return material
    *linear, alpha = rgba(material.diffuse)
    color = np.round(linear_to_srgb(np.array(linear)), 4).tolist()
    painted = default_material()
    painted.name, painted.ambient, painted.diffuse = "", color, (*color, alpha)
    painted.alpha_mode = "blend" if alpha < 1 else "opaque"
    return painted
