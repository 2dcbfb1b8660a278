"""A mesh placed in the scene, with its materials."""

import math
from dataclasses import dataclass
from typing import Any

from pyglm import glm

from viewer.errors import ViewerError
from viewer.mesh.mesh import Mesh
from viewer.scene.material import Material
from viewer.scene.presets import preset
from viewer.scene.schema.fields import REQUIRED, Schema, choice, setting
from viewer.scene.schema.setting import Kind, Vector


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
    scale: Vector = setting(Kind.VECTOR, (1.0, 1.0, 1.0), "Applied first.", spread=True)
    rotate: Vector = setting(
        Kind.VECTOR, (0.0, 0.0, 1.0, 0.0), "Degrees, then the axis. Applied second.", size=4, rule=_has_axis
    )
    translate: Vector = setting(Kind.VECTOR, (0.0, 0.0, 0.0), "Applied last.")
    lights: tuple[int, ...] | None = setting(
        Kind.INDICES, None, "The lights that shine on it, counted from 0; all if left out.", low=0
    )
    color_material: str = choice(
        "ambient_and_diffuse off emission ambient diffuse specular",
        "What the vertex colours replace, on both sides, if the mesh has any.",
    )
    normals: Normals = setting(Kind.TABLE, None, "How normals are made.", holds=Normals, factory=Normals)
    visible: bool = setting(Kind.BOOL, True, "Whether it is drawn.")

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
    return glm.scale(matrix, glm.dvec3(*item.scale))
