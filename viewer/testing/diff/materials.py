"""Comparing the materials of two versions of a model, by their descriptions."""

import math
from collections.abc import Iterator
from numbers import Real
from pathlib import Path
from typing import Any

from viewer.formats.source import MeshFile
from viewer.formats.undrawn import Description, describe_material
from viewer.scene.object import default_material

_TOLERANCE = 5e-4  # absolute, or relative above 1: an eighth of an 8-bit level
_MAX_MATERIALS_NAMED = 8

Named = list[tuple[str, Description]]  # a version's materials, with their names


def describe_materials(contents: MeshFile, with_undrawn: bool) -> Named:
    """Describe a file's materials, one for each part, and `with_undrawn` also what they do not hold."""
    materials = contents.materials or [default_material()]
    extras = contents.undrawn.materials if with_undrawn else []
    file_name = Path(contents.mesh.source or "").name  # an unnamed material has been named after its file
    return [
        (
            material.name.removeprefix(file_name),
            describe_material(material) | (extras[index] if index < len(extras) else {}),
        )
        for index, material in enumerate(materials)
    ]


def number_materials(old: Named, new: Named) -> tuple[list[int], list[int]]:
    """Give each version's materials numbers, which are equal for those that look the same."""
    distinct: list[Description] = []
    by_text: dict[str, int] = {}  # spares most materials the search

    def number(description: Description) -> int:
        if (text := repr(description)) not in by_text:
            matches = (index for index, other in enumerate(distinct) if are_close(description, other))
            by_text[text] = next(matches, len(distinct))
            if by_text[text] == len(distinct):
                distinct.append(description)
        return by_text[text]

    return [number(description) for _, description in old], [number(description) for _, description in new]


def material_changes(old: Named, new: Named, old_ids: list[int], new_ids: list[int]) -> Iterator[str]:
    """Yield a sentence for each material that only one version has, with the settings that were edited."""
    removed = [material for material, number in zip(old, old_ids, strict=True) if number not in new_ids]
    added = [material for material, number in zip(new, new_ids, strict=True) if number not in old_ids]
    by_name = dict(removed) if len(removed) != 1 or len(added) != 1 else {added[0][0]: removed[0][1]}
    for name, after in added[:_MAX_MATERIALS_NAMED]:
        label = f"material {name!r}" if name else "a material"
        if (before := by_name.get(name)) is None:
            yield f"{label} was added"
        else:
            edited = [key for key in before | after if not are_close(before.get(key), after.get(key))]
            yield f"{label} changed: {', '.join(['model'] if 'model' in edited else edited)}"
    if len(added) > _MAX_MATERIALS_NAMED:
        yield f"{len(added) - _MAX_MATERIALS_NAMED:,} more materials changed"
    if (count := len(removed) - len(added)) > 0:
        yield f"{count:,} material{' was' if count == 1 else 's were'} removed"


def are_close(a: Any, b: Any) -> bool:
    """Return whether two descriptions are equal, allowing for numbers that were rounded."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(are_close(a[key], b[key]) for key in a)
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(are_close, a, b))
    if a != b and isinstance(a, Real) and isinstance(b, Real):
        return math.isclose(a, b, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE) or (math.isnan(a) and math.isnan(b))
    return bool(a == b)
