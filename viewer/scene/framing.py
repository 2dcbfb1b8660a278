"""Finding the objects, and pointing a camera at them."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from pyglm import glm

from viewer.caching import cached_while_alive
from viewer.mesh.mesh import Mesh
from viewer.mesh.vectors import cross
from viewer.scene.camera import Camera
from viewer.scene.object import IDENTITY, Object, front_materials, model_matrix
from viewer.scene.schema.fields import cached_until_edited

# For each up axis: the world's right, up and front, as the columns of a rotation.
UP_AXES = {
    "+y": glm.dmat3(1, 0, 0, 0, 1, 0, 0, 0, 1),
    "+z": glm.dmat3(1, 0, 0, 0, 0, 1, 0, -1, 0),
    "+x": glm.dmat3(0, -1, 0, 1, 0, 0, 0, 0, 1),
    "-y": glm.dmat3(1, 0, 0, 0, -1, 0, 0, 0, -1),
    "-z": glm.dmat3(1, 0, 0, 0, 0, -1, 0, 1, 0),
    "-x": glm.dmat3(0, 1, 0, -1, 0, 0, 0, 0, 1),
}

# Toward the eye, as (right, up, front).
VIEWS = {
    "front": (0, 0, 1),
    "right": (1, 0, 0),
    "top": (0, 1, 1e-4),  # not quite, so that the up axis still says which way the picture is turned
    "isometric": (1, 1, 1),
    "three-quarter": (0.68, 0.5, 1),
    "back": (0, 0, -1),
    "left": (-1, 0, 0),
    "bottom": (0, -1, 1e-4),
}

_MARGIN = 1.06
_SAMPLED_TRIANGLES = 1000
_FLAT = 0.05  # thinner than this share of its other sides, a scene is seen face on


@dataclass(frozen=True)
class Extent:
    """A box and a sphere, with one centre, that hold the objects."""

    center: glm.dvec3
    size: glm.dvec3
    radius: float


def bounding_sphere(item: Object, matrix: glm.dmat4) -> tuple[glm.dvec3, float]:
    """In the world, and without a point cloud's strays. `matrix` is the object's model matrix."""
    stretch = max(map(abs, item.scale)) if item.matrix == IDENTITY else np.linalg.norm(glm.dmat3(matrix), 2)
    return matrix * _middle(item.mesh), item.mesh.framed_volume.radius * float(stretch)


@cached_while_alive
def _middle(mesh: Mesh) -> glm.dvec3:
    return glm.dvec3(*mesh.framed_volume.bounds.mean(axis=0))


def extent_of(objects: Iterable[Object]) -> Extent:
    shown = [item for item in objects if item.visible]
    if not shown:
        return Extent(glm.dvec3(0), glm.dvec3(2), 1.0)
    middles, radii, boxes = zip(*map(_bounding_volumes, shown), strict=True)
    corners = np.concatenate(boxes)
    low, high = glm.dvec3(*corners.min(axis=0)), glm.dvec3(*corners.max(axis=0))
    center = (low + high) / 2
    radius = max(glm.distance(center, middle) + radius for middle, radius in zip(middles, radii, strict=True))
    return Extent(center, high - low, min(radius, glm.length(high - low) / 2) or 1.0)


def lowest_height(objects: Iterable[Object], up: glm.dvec3) -> float:
    """Of any vertex of the visible objects, along a unit vector."""
    return min((_lowest_height(item, tuple(up)) for item in objects if item.visible), default=0.0)


@cached_until_edited
def _lowest_height(item: Object, up: tuple[float, ...]) -> float:
    mesh = item.mesh
    *along, offset = np.array(up) @ np.array(model_matrix(item))[:3]
    used = mesh.polygons.corners if len(mesh.polygons) else slice(None)
    return float((mesh.positions @ np.array(along))[used].min() + offset)


def frame(camera: Camera, objects: Iterable[Object], up: str = "+y", view: str | None = None) -> None:
    """Move the camera so that the objects fill the picture, from one of `VIEWS` or one that suits them."""
    shown = [item for item in objects if item.visible]
    extent, axes = extent_of(shown), UP_AXES[up]
    direction = axes * glm.normalize(glm.dvec3(*VIEWS[view or _best_view(glm.abs(extent.size * axes))]))
    if view is None and shown and all(_is_unseen(item, direction) for item in shown):
        direction = -direction
    distance = _MARGIN * extent.radius / math.sin(math.radians(camera.fov) / 2)
    camera.eye, camera.target = tuple(extent.center + distance * direction), tuple(extent.center)
    camera.up, camera.fov_side = tuple(axes[1]), "shorter"


def _best_view(size: glm.dvec3) -> str:
    for view, depth, others in (
        ("front", size.z, size.xy),
        ("top", size.y, size.xz),
        ("right", size.x, size.yz),
    ):
        if depth <= _FLAT * min(others) and min(others):
            return view
    return "three-quarter"


def _is_unseen(item: Object, toward_eye: glm.dvec3) -> bool:
    """Whether it has one side, and turns nearly all of it away."""
    if any(material.double_sided for material in front_materials(item)) or not len(item.mesh.polygons):
        return False
    sample = item.mesh.triangles[:: 1 + len(item.mesh.triangles) // _SAMPLED_TRIANGLES]
    a, b, c = (item.mesh.positions[column].T.astype(np.float64) for column in sample.T)
    facing = np.linalg.pinv(np.array(model_matrix(item))[:3, :3]) @ np.array(toward_eye) @ cross(b - a, c - a)
    return bool(facing.clip(0).sum() < _FLAT * -facing.sum())


@cached_until_edited
def _bounding_volumes(item: Object) -> tuple[glm.dvec3, float, np.ndarray]:
    """The object's bounding sphere, and the corners of its bounds, cut back to the sphere's own box."""
    center, radius = bounding_sphere(item, matrix := model_matrix(item))
    corners = np.array([(*corner, 1) for corner in itertools.product(*item.mesh.framed_volume.bounds.T)])
    placed = (corners @ np.array(matrix).T)[:, :3]
    return center, radius, placed.clip(np.array(center) - radius, np.array(center) + radius)
