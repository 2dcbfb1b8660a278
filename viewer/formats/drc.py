"""The reader for Draco (.drc) files, which hold a compressed mesh or point cloud."""

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.arrays import (
    build_mesh,
    drop_zero_normals,
    normalize_colors,
    opaque_materials_for,
    zero_non_finite,
)
from viewer.formats.decoders import decode_draco
from viewer.formats.limits import DecompressionBudget
from viewer.formats.source import MeshFile, Source
from viewer.mesh.mesh import Attribute
from viewer.mesh.polygons import Polygons

_ATTRIBUTE_NAMES = ("positions", "normals", "colors", "uvs")  # indexed by Draco's attribute type


def read(source: Source) -> MeshFile:
    """Read a Draco file. Of several attributes of one type, the first is used."""
    triangles, attributes = decode_draco(source.read(), DecompressionBudget(source.size))
    arrays = {
        _ATTRIBUTE_NAMES[attribute["attribute_type"]]: attribute["data"]
        for attribute in reversed(attributes)
        if 0 <= attribute["attribute_type"] < len(_ATTRIBUTE_NAMES)
    }
    if (positions := arrays.pop("positions", None)) is None:
        raise ViewerError("there are no vertices")
    if (colors := arrays.get("colors")) is not None:
        if colors.dtype.kind == "f":
            arrays["colors"] = normalize_colors(colors)
        else:
            arrays["colors"] = colors / (255 if colors.max() < 256 else 65535)
    mesh_args = {
        name: Attribute(zero_non_finite(values.astype(np.float32))) for name, values in arrays.items()
    }
    normals = drop_zero_normals(mesh_args.pop("normals", None))
    mesh = build_mesh(source, positions, Polygons.from_array(triangles), normals=normals, **mesh_args)
    return MeshFile(mesh, opaque_materials_for(mesh.colors))
