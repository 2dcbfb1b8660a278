"""A mesh placed in the scene, with its materials."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyglm import glm

from viewer.errors import ViewerError
from viewer.mesh.mesh import Mesh
from viewer.scene.material import Material
from viewer.scene.presets import preset
from viewer.scene.schema.fields import REQUIRED, Field, Schema, VectorField, choice, setting
from viewer.scene.schema.setting import Kind, Vector

IDENTITY = tuple(np.eye(4).ravel().tolist())


def _affine(value: Any) -> Any:
    """Sixteen numbers, or four rows of four."""
    rows = np.array(value, object)
    if rows.shape not in ((16,), (4, 4)):
        return value
    if (last := rows.ravel()[12:].tolist()) != [0, 0, 0, 1]:
        raise ViewerError(f"the last row must be 0, 0, 0, 1, got {last!r:.60}; give the numbers row by row")
    return rows.ravel()


def _has_axis(value: Any) -> Any:
    if isinstance(value, list | tuple) and len(value) == 4 and value[0] != 0 and not any(value[1:]):
        raise ViewerError("the axis cannot be zero")
    return value


@dataclass
class Normals(Schema):
    """Where an object's vertex normals come from."""

    source: str = choice(
        "auto averaged face",
        "auto keeps the mesh's own normals, unless it has none or `weighting` or `crease_angle` is given.",
    )
    weighting: str | None = setting(
        Kind.CHOICE,
        None,
        "What each polygon counts for in the average; angle if left out.",
        choices=("uniform", "area", "angle"),
    )
    crease_angle: float | None = setting(
        Kind.NUMBER,
        None,
        "Edges that bend more than this many degrees stay sharp; chosen for the mesh if left out.",
        low=0,
        high=180,
    )


@dataclass
class Object(Schema):
    """A mesh, its place and its materials."""

    mesh: Mesh = setting(
        Kind.ASSET, REQUIRED, "A mesh file, or a built-in shape such as `sphere` or `sphere:16`.", holds=Mesh
    )
    material: Material | None = setting(
        Kind.TABLE, None, "For the whole mesh; the mesh file's own if left out.", holds=Material
    )
    back_material: Material | None = setting(
        Kind.TABLE, None, "For back faces in two-sided lighting; the front's if left out.", holds=Material
    )
    materials: list[Material] = setting(
        Kind.TABLES,
        None,
        "One for each part of the mesh, used without `material`.",
        holds=Material,
        factory=list,
    )
    scale: Field[Vector, float | Collection[float]] = setting(
        Kind.VECTOR, (1.0, 1.0, 1.0), "Applied first, after any `matrix`.", spread=True
    )
    rotate: VectorField = setting(
        Kind.VECTOR, (0.0, 0.0, 1.0, 0.0), "Degrees, then the axis. Applied second.", size=4, rule=_has_axis
    )
    translate: VectorField = setting(Kind.VECTOR, (0.0, 0.0, 0.0), "Applied last.")
    lights: Field[tuple[int, ...] | None, Collection[int]] = setting(
        Kind.INDICES, None, "The lights that shine on it, counted from 0; all if left out.", low=0
    )
    color_material: str = choice(
        "ambient_and_diffuse off emission ambient diffuse specular",
        "What the vertex colours replace, on both sides, if the mesh has any.",
    )
    normals: Normals = setting(Kind.TABLE, None, "How normals are made.", holds=Normals, factory=Normals)
    visible: bool = setting(Kind.BOOL, True, "Whether it is drawn.")
    matrix: Field[Vector, Collection[Any]] = setting(
        Kind.VECTOR, IDENTITY, "4 x 4, row by row. Applied before `scale`.", size=16, rule=_affine
    )

    def __post_init__(self) -> None:
        if self.material is None and not self.materials:
            self.material = plain_material()


def plain_material() -> Material:
    """For a mesh that brings none: a light satin clay."""
    return preset("default")


def front_materials(item: Object) -> list[Material]:
    """The materials in use: one for the whole mesh, or one for each of its parts."""
    return [item.material] if item.material is not None else item.materials or [plain_material()]


def model_matrix(item: Object) -> glm.dmat4:
    """From the mesh's coordinates to the world's."""
    matrix = glm.translate(glm.dmat4(), glm.dvec3(*item.translate))
    angle, *axis = item.rotate
    if angle and any(axis):
        matrix = glm.rotate(matrix, math.radians(angle), glm.dvec3(*axis))
    matrix = glm.scale(matrix, glm.dvec3(*item.scale))
    return matrix if item.matrix == IDENTITY else matrix * glm.transpose(glm.dmat4(*item.matrix))
