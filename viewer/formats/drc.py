"""Draco's own files, of a mesh or a point cloud."""

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.arrays import materials_for_colors, unit_colors
from viewer.formats.decoders import decode_draco
from viewer.formats.limits import Unpacking
from viewer.formats.source import MeshFile, Source
from viewer.formats.validation import finite, mesh_of, unless_zero
from viewer.mesh.mesh import Attribute
from viewer.mesh.polygons import Polygons

_KINDS = ("positions", "normals", "colors", "uvs")  # by Draco's numbers for them


def read(source: Source) -> MeshFile:
    triangles, attributes = decode_draco(source.read(), Unpacking(source.size).add_mesh)
    arrays = {
        _KINDS[each["attribute_type"]]: each["data"]
        for each in reversed(attributes)
        if 0 <= each["attribute_type"] < len(_KINDS)
    }
    if (positions := arrays.pop("positions", None)) is None:
        raise ViewerError("there are no vertices")
    if (colors := arrays.get("colors")) is not None:
        is_float = colors.dtype.kind == "f"
        arrays["colors"] = (
            unit_colors(colors) if is_float else colors / (255 if colors.max() < 256 else 65535)
        )
    attached = {name: Attribute(finite(values.astype(np.float32))) for name, values in arrays.items()}
    normals = unless_zero(attached.pop("normals", None))
    mesh = mesh_of(source, positions, Polygons.regular(triangles), normals=normals, **attached)
    return MeshFile(mesh, materials_for_colors(mesh.colors))
