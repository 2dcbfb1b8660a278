"""Units of length, and the conversion of a mesh from the unit that its file declares.

A unit is held as its length in metres.
"""

import math

import numpy as np

from viewer.caching import cached_while_alive
from viewer.mesh.mesh import ATTRIBUTE_NAMES, LABEL_NAMES, Mesh, SplitFrom

METERS_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048, "um": 1e-6}
_UNIT_TOLERANCE = 1e-5  # relative; files round the factor, or store it as float32


def standard_unit(meters: float) -> float | None:
    """Return a file's declared unit, snapped to a named one that it equals. None if it is no length."""
    named = (unit for unit in METERS_PER_UNIT.values() if math.isclose(unit, meters, rel_tol=_UNIT_TOLERANCE))
    return next(named, meters if 0 < meters < math.inf else None)


def unit_name(meters: float | None) -> str | None:
    """Return a unit's symbol, such as "mm", or for an unusual one its length, such as "0.5 m"."""
    names = {unit: name for name, unit in METERS_PER_UNIT.items()}
    return None if meters is None else names.get(meters, f"{meters:g} m")


def mesh_in_unit(mesh: Mesh, meters: float | None) -> Mesh:
    """Return the mesh converted to a unit. It is returned as it is if that unit, or its own, is None."""
    return mesh if meters is None or mesh.unit in (None, meters) else _converted(mesh, meters)


@cached_while_alive
def _converted(mesh: Mesh, meters: float) -> Mesh:
    assert mesh.unit is not None
    positions = mesh.positions.astype(np.float64) * (mesh.unit / meters)
    kept = (*ATTRIBUTE_NAMES, *LABEL_NAMES)
    converted = Mesh(
        positions.astype(mesh.positions.dtype), mesh.polygons, **{name: getattr(mesh, name) for name in kept}
    )
    converted.source, converted.unit = mesh.source, meters
    converted.rig = mesh.rig and mesh.rig._replace(scale=mesh.rig.scale * mesh.unit / meters)
    if origin := mesh.split_from:
        converted.split_from = SplitFrom(mesh_in_unit(origin.mesh, meters), origin.piece_count)
    return converted
