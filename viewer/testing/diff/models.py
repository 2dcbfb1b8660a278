"""Comparing two versions of one model file, and saying in words what changed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from viewer.formats.registry import READERS, mesh_extension
from viewer.formats.source import MeshFile
from viewer.mesh.health import Measures, measure_mesh
from viewer.mesh.units import mesh_in_unit, unit_name
from viewer.testing.diff import DEFAULT_TOLERANCE
from viewer.testing.diff.materials import are_close, describe_materials, material_changes, number_materials
from viewer.testing.diff.primitives import Primitives, share_attributes
from viewer.testing.diff.surfaces import DOUBLED, FACING, MATERIALS, SurfaceComparison

_MIN_TOLERANCE = 1e-9  # of the diagonal; below this, float64 cannot tell a patch from its triangle
_FLOAT32_ERROR = 2.0**-23  # relative: half a unit in the last place, along each of three axes
_SENTENCES = {
    FACING: "faces were turned over",
    MATERIALS: "faces have other materials",
    DOUBLED: "duplicate faces were added or removed",
}


class ModelComparison(NamedTuple):
    """What changed between two versions of a model."""

    changes: list[str]  # a sentence for each; empty if the versions are the same
    old: MeshFile  # converted to the new version's unit
    new: MeshFile
    surfaces: SurfaceComparison
    origin: np.ndarray  # the point of the models that the surfaces are measured from
    diagonal: float  # of the smaller bounding box
    measures: tuple[Measures, Measures]  # before and after


def compare_models(old: MeshFile, new: MeshFile, tolerance: float, has_same_bytes: bool) -> ModelComparison:
    """Compare two files, read with their undrawn content. `tolerance` is a fraction of the diagonal."""
    old_unit, old = old.mesh.unit, replace(old, mesh=mesh_in_unit(old.mesh, new.mesh.unit))
    is_same_format = len({READERS.get(mesh_extension(side.mesh.source or "")) for side in (old, new)}) == 1
    old_materials, new_materials = (describe_materials(side, is_same_format) for side in (old, new))
    old_ids, new_ids = number_materials(old_materials, new_materials)

    origin = new.mesh.bounds.mean(axis=0)
    diagonals = [float(np.linalg.norm(np.ptp(side.mesh.bounds, axis=0))) for side in (old, new)]
    diagonal = min(diagonals) or max(diagonals) or 1.0
    distance = max(max(tolerance, _MIN_TOLERANCE) * diagonal, _rounding_error(old, new))
    before, after = Primitives(old.mesh, origin, old_ids), Primitives(new.mesh, origin, new_ids)
    attributes, attribute_changes = share_attributes(before, after, is_same_format)
    sliver_width = 2 * min(distance, DEFAULT_TOLERANCE * diagonal)
    surfaces = SurfaceComparison(before, after, distance, sliver_width, attributes)

    changes = []
    if is_apart := surfaces.search.is_apart:
        largest, unit = surfaces.search.largest, unit_name(new.mesh.unit)
        amount = f"{largest:.3g} {unit}" if unit else f"{largest:.3g}"
        share = (
            f"{100 * largest / diagonal:.3g}% of"
            if largest < diagonal
            else f"{largest / diagonal:,.1f} times"
        )
        changes.append(f"the surface moved by up to {amount}, or {share} its diagonal")
        if old_unit != old.mesh.unit:
            changes.append(f"the unit changed from {unit_name(old_unit)} to {unit}")
    edited_materials = list(dict.fromkeys(material_changes(old_materials, new_materials, old_ids, new_ids)))
    # What follows from a change that is named already is left unsaid.
    implied = ["normals", "tangents"] if is_apart or FACING in surfaces.differences else []
    implied += [MATERIALS] if edited_materials else []
    changes += [_describe_difference(surfaces, kind) for kind in surfaces.differences if kind not in implied]
    changes += [*attribute_changes, *edited_materials]
    if is_same_format and old.up != new.up:
        changes.append(f"the up axis changed from {old.up} to {new.up}")
    changes += _undrawn_changes(old, new, with_rigging=not is_apart)
    measures = measure_mesh(old.mesh), measure_mesh(new.mesh)
    # A tolerance wider than the triangles hides their facing, but not the sign of a thick solid's volume.
    volumes = [side.volume or 0 for side in measures]
    if not changes and min(volumes) < -distance * measures[0].area and max(volumes) > 0:
        changes.append(_SENTENCES[FACING])
    if not (changes or has_same_bytes) and (unreadable := old.undrawn.unreadable + new.undrawn.unreadable):
        changes.append(
            f"the file differs, and its {' and '.join(dict.fromkeys(unreadable))} cannot be compared"
        )
    return ModelComparison(changes, old, new, surfaces, origin, diagonal, measures)


def _describe_difference(surfaces: SurfaceComparison, kind: str) -> str:
    """Return the sentence for one kind of difference."""
    has_faces = any(version.is_face[indices].any() for version, indices in surfaces.differences[kind])
    if kind == MATERIALS and not has_faces:  # a line or a point that lies on a face is at no distance from it
        return "lines or points changed"
    return _SENTENCES.get(kind, f"{kind} changed")


def _rounding_error(old: MeshFile, new: MeshFile) -> float:
    """Return how far saving one version in the other's precision can move a vertex."""
    if old.mesh.positions.dtype == new.mesh.positions.dtype:
        return 0
    return _FLOAT32_ERROR * float(np.abs([old.mesh.bounds, new.mesh.bounds]).max())


def _undrawn_changes(old: MeshFile, new: MeshFile, with_rigging: bool) -> Iterator[str]:
    """Yield a sentence for each kind of undrawn content that differs, such as the animations.

    `with_rigging` includes the content that any change of the shape changes too.
    """
    before, after = (
        {"missing or damaged files": sorted(set(side.unusable_files))}
        | side.content
        | (side.tied_to_shape if with_rigging else {})
        for side in (old.undrawn, new.undrawn)
    )
    edited = [
        name for name in before | after if not are_close(before.get(name) or None, after.get(name) or None)
    ]
    yield from (
        f"its {name} changed" for name in edited if name != "animated nodes" or "animations" not in edited
    )
