"""Scene objects: a mesh with its transform, its materials and its options for normals."""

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
from viewer.scene.program import Program
from viewer.scene.schema.fields import REQUIRED, Field, Schema, VectorField, choice, setting
from viewer.scene.schema.setting import Kind, Vector

IDENTITY = tuple(np.eye(4).ravel().tolist())  # the default `Object.matrix`


def _check_affine(value: Any) -> Any:
    """Flatten a row-major 4 x 4 matrix to 16 numbers, and reject one that is not affine.

    A value of any other shape passes through, for the vector's own validation to reject.
    """
    rows = np.array(value, object)
    if rows.shape not in ((16,), (4, 4)):
        return value
    if (last_row := rows.ravel()[12:].tolist()) != [0, 0, 0, 1]:
        raise ViewerError(
            f"the last row must be 0, 0, 0, 1, got {last_row!r:.60}; give the numbers row by row"
        )
    return rows.ravel()


def _check_rotation_axis(value: Any) -> Any:
    """Reject [degrees, x, y, z] with a zero axis, unless the angle is zero too."""
    if isinstance(value, list | tuple) and len(value) == 4 and value[0] != 0 and not any(value[1:]):
        raise ViewerError("the rotation axis cannot be zero")
    return value


@dataclass
class Normals(Schema):
    """Options for how an object's vertex normals are computed.

    Raises:
        ViewerError: If a value is illegal, on construction or on assignment.
    """

    source: str = choice(
        "auto averaged face",
        "Source of the normals: `averaged` computes smooth ones, and `face` faceted ones. `auto` keeps "
        "the mesh's own, unless it has none, or `weighting` or `crease_angle` is set.",
    )
    weighting: str | None = setting(
        Kind.CHOICE,
        None,
        "Weighting of the face normals that are averaged at a vertex. It is by `angle` if left out.",
        choices=("uniform", "area", "angle"),
    )
    crease_angle: float | None = setting(
        Kind.NUMBER,
        None,
        "Crease angle, in degrees: an edge stays sharp if its faces' normals differ by more. If left out, "
        "the mesh's smoothing groups apply, and elsewhere an angle is chosen to suit the mesh.",
        low=0,
        high=180,
    )


@dataclass
class Object(Schema):
    """An instance of a mesh in a scene, with its transform and its materials.

    The model matrix applies `matrix`, `scale`, `rotate` and `translate`, in that order. An object with
    neither `material` nor `materials` gets the preset `default`. In Python, `mesh` is a `Mesh`, such as
    `shape` and `load_mesh` return; names and paths are for scene files and `edit_scene`.

    Raises:
        ViewerError: If a value is illegal, on construction or on assignment.
    """

    mesh: Mesh = setting(
        Kind.ASSET,
        REQUIRED,
        "Mesh to draw: a mesh file, or a built-in shape such as `sphere` or `sphere:16`.",
        holds=Mesh,
    )
    material: Material | None = setting(
        Kind.TABLE,
        None,
        "Material for the whole mesh. If left out, `materials` or the mesh file's own are used.",
        holds=Material,
    )
    back_material: Material | None = setting(
        Kind.TABLE,
        None,
        "Material for back faces, in two-sided lighting. If left out, the front material is used.",
        holds=Material,
    )
    materials: list[Material] = setting(
        Kind.TABLES,
        None,
        "Materials for the mesh's parts (submeshes), one each. They are ignored if `material` is set.",
        holds=Material,
        factory=list,
    )
    scale: Field[Vector, float | Collection[float]] = setting(
        Kind.VECTOR,
        (1.0, 1.0, 1.0),
        "Scale factors in x, y and z, or one for all. They are applied after `matrix`, and before `rotate`.",
        spread=True,
    )
    rotate: VectorField = setting(
        Kind.VECTOR,
        (0.0, 0.0, 1.0, 0.0),
        "Rotation as [degrees, x, y, z]: an angle and an axis, as in `glRotate`. It is applied after "
        "`scale`.",
        size=4,
        rule=_check_rotation_axis,
    )
    translate: VectorField = setting(
        Kind.VECTOR, (0.0, 0.0, 0.0), "Translation, in world space. It is applied last."
    )
    lights: Field[tuple[int, ...] | None, Collection[int]] = setting(
        Kind.INDICES,
        None,
        "Indices of the lights that illuminate the object, from 0. If left out, all of them do.",
        low=0,
    )
    color_material: str = choice(
        "ambient_and_diffuse off emission ambient diffuse specular",
        "Colour material, as in `glColorMaterial`: the material term that vertex colours replace, on both "
        "sides, if the mesh has any.",
    )
    normals: Normals = setting(
        Kind.TABLE, None, "Options for computing the vertex normals.", holds=Normals, factory=Normals
    )
    visible: bool = setting(Kind.BOOL, True, "Whether the object is drawn.")
    matrix: Field[Vector, Collection[Any]] = setting(
        Kind.VECTOR,
        IDENTITY,
        "Affine transform: a 4 x 4 matrix, row by row. It is applied first, before `scale`.",
        size=16,
        rule=_check_affine,
    )
    program: Program | None = setting(
        Kind.TABLE,
        None,
        "Your own GLSL program, which draws the object. If left out, the built-in shading does.",
        holds=Program,
    )
    name: str = setting(Kind.TEXT, "", "Name of the object, such as that of its node in a split mesh file.")
    animation: str | int | None = setting(
        Kind.NAME_OR_INDEX,
        None,
        "Animation clip of a glTF mesh to play, by name or by index from 0. It loops. If left out, the mesh "
        "is at rest.",
    )

    def __post_init__(self) -> None:
        if self.material is None and not self.materials:
            self.material = default_material()


def default_material() -> Material:
    """Return the default material, a light satin clay, for a mesh that has none of its own."""
    return preset("default")


def front_materials(item: Object) -> list[Material]:
    """Return the object's front-face materials: one for the whole mesh, or one for each part (submesh).

    An object that has no material gives a new default one, which is not stored.
    """
    return [item.material] if item.material is not None else item.materials or [default_material()]


def model_matrix(item: Object) -> glm.dmat4:
    """Return the model matrix, which transforms the mesh's coordinates to world space."""
    matrix = glm.translate(glm.dmat4(), glm.dvec3(*item.translate))
    angle, *axis = item.rotate
    if angle and any(axis):
        matrix = glm.rotate(matrix, math.radians(angle), glm.dvec3(*axis))
    matrix = glm.scale(matrix, glm.dvec3(*item.scale))
    return matrix if item.matrix == IDENTITY else matrix * glm.transpose(glm.dmat4(*item.matrix))
