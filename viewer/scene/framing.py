"""World-space bounds of a scene's objects, and framing: placing the camera so that they fill the view.

The scene's bounds enclose the whole motion of a posed mesh, so the camera and the ground hold still.
"""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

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

# The standard views: the direction from the objects to the eye, as (right, up, front).
VIEW_DIRECTIONS = {
    "front": (0, 0, 1),
    "right": (1, 0, 0),
    "top": (0, 1, 1e-4),  # slightly off the up axis, which can then still fix the camera's roll
    "isometric": (1, 1, 1),
    "three-quarter": (0.68, 0.5, 1),
    "back": (0, 0, -1),
    "left": (-1, 0, 0),
    "bottom": (0, -1, 1e-4),
}

_FRAMING_MARGIN = 1.06  # a factor on the distance at which the bounding sphere just fits
_FRAMED_TOLERANCE = 1e-6  # in bounding radii
_SAMPLED_TRIANGLES = 1000  # for estimating which way a mesh faces
_FLAT_RATIO = 0.05  # a scene thinner than this fraction of its other dimensions is viewed face on
# A mesh faces away if its front-facing area is below this fraction of its net back-facing area.
_MAX_FRONT_FRACTION = 0.05


@dataclass(frozen=True)
class SceneBounds:
    """A world-space, axis-aligned bounding box and a bounding sphere, with a common centre."""

    center: glm.dvec3
    size: glm.dvec3  # of the box
    radius: float  # of the sphere


def bounding_sphere(item: Object, matrix: glm.dmat4) -> tuple[glm.dvec3, float]:
    """Return the (centre, radius) of an object's bounding sphere in world space.

    `matrix` is the object's model matrix. A point cloud's outliers are ignored.
    """
    radius = item.mesh.bounds_without_outliers.radius * _max_scale(item, matrix)
    return matrix * _mesh_center(item.mesh), radius


def _max_scale(item: Object, matrix: glm.dmat4) -> float:
    """Return the largest factor by which an object's model matrix stretches a length."""
    if item.matrix == IDENTITY:
        return max(map(abs, item.scale))
    return float(np.linalg.norm(glm.dmat3(matrix), 2))


@cached_while_alive
def _mesh_center(mesh: Mesh) -> glm.dvec3:
    """Return the centre of a mesh's bounding box, in object space."""
    return glm.dvec3(*mesh.bounds_without_outliers.bounds.mean(axis=0))


def scene_bounds(objects: Iterable[Object]) -> SceneBounds:
    """Return the bounds of the visible objects, or bounds of radius 1 at the origin if there are none.

    A point cloud's distant outliers are ignored, and a radius of 0 becomes 1.
    """
    visible = _rejoined([item for item in objects if item.visible])
    if not visible:
        return SceneBounds(glm.dvec3(0), glm.dvec3(2), 1.0)
    centers, radii, boxes = zip(*map(_bounding_volumes, visible), strict=True)
    corners = np.concatenate(boxes)
    low, high = glm.dvec3(*corners.min(axis=0)), glm.dvec3(*corners.max(axis=0))
    center = (low + high) / 2
    radius = max(
        glm.distance(center, object_center) + radius
        for object_center, radius in zip(centers, radii, strict=True)
    )
    return SceneBounds(center, high - low, min(radius, glm.length(high - low) / 2) or 1.0)


def _rejoined(objects: list[Object]) -> list[Object]:
    """Return one object for all the pieces of a split mesh, if they have not been moved apart.

    So splitting a file changes neither the framing nor the shadows. Other objects are returned as they are.
    """
    if not objects or (origin := objects[0].mesh.split_from) is None:
        return objects
    pieces = {item.mesh for item in objects if item.mesh.split_from == origin}
    transforms = {(item.matrix, item.scale, item.rotate, item.translate) for item in objects}
    is_whole = len(pieces) == len(objects) == origin.piece_count and len(transforms) == 1
    return [replace(objects[0], mesh=origin.mesh)] if is_whole else objects


def lowest_height(objects: Iterable[Object], up: glm.dvec3) -> float:
    """Return the visible objects' lowest world-space height along the unit vector `up`; 0 if none shows."""
    return min((_lowest_height(item, tuple(up)) for item in objects if item.visible), default=0.0)


@cached_until_edited
def _lowest_height(item: Object, up: tuple[float, ...]) -> float:
    """Return one object's lowest world-space height along `up`. If it has faces, only they count."""
    mesh = item.mesh
    *local_up, offset = np.array(up) @ np.array(model_matrix(item))[:3]
    if mesh.pose:
        return float((mesh.pose.motion_volume.bounds * local_up).min(axis=0).sum() + offset)
    used = mesh.polygons.corners if len(mesh.polygons) else slice(None)
    return float((mesh.positions @ np.array(local_up))[used].min() + offset)


def fit_camera_to_objects(
    camera: Camera, objects: Iterable[Object], up: str = "+y", view: str | None = None
) -> None:
    """Move the camera, in place, so that the visible objects' bounding sphere fills the view.

    `up` is a key of `UP_AXES`, and `view` of `VIEW_DIRECTIONS`. If `view` is None, one is chosen to suit the
    objects, and is reversed if they would all be back-face culled. `fov_side` becomes "shorter".
    """
    visible = [item for item in objects if item.visible]
    bounds, axes = scene_bounds(visible), UP_AXES[up]
    view_name = view or _best_view(glm.abs(bounds.size * axes))
    direction = axes * glm.normalize(glm.dvec3(*VIEW_DIRECTIONS[view_name]))
    if view is None and visible and all(_is_facing_away(item, direction) for item in visible):
        direction = -direction
    distance = _framing_distance(camera, bounds)
    camera.eye, camera.target = tuple(bounds.center + distance * direction), tuple(bounds.center)
    camera.up, camera.fov_side = tuple(axes[1]), "shorter"


def refit_if_framed(camera: Camera, before: list[Object], after: list[Object]) -> None:
    """If the camera frames the objects `before`, from any side, make it frame `after` from that side."""
    old, new = scene_bounds(before), scene_bounds(after)
    offset = glm.dvec3(*camera.eye) - glm.dvec3(*camera.target)
    error = math.dist(camera.target, old.center) + abs(glm.length(offset) - _framing_distance(camera, old))
    if error < _FRAMED_TOLERANCE * old.radius:
        camera.eye, camera.target = tuple(new.center + offset * new.radius / old.radius), tuple(new.center)


def _framing_distance(camera: Camera, bounds: SceneBounds) -> float:
    return _FRAMING_MARGIN * bounds.radius / math.sin(math.radians(camera.fov) / 2)


def _best_view(size: glm.dvec3) -> str:
    """Choose a view for a box of this (right, up, front) size: face on if flat, else three-quarter."""
    for view, depth, others in (
        ("front", size.z, size.xy),
        ("top", size.y, size.xz),
        ("right", size.x, size.yz),
    ):
        if depth <= _FLAT_RATIO * min(others) and min(others):
            return view
    return "three-quarter"


def _is_facing_away(item: Object, toward_eye: glm.dvec3) -> bool:
    """Return whether the object is single-sided, and nearly all of its area faces away from the eye."""
    if any(material.double_sided for material in front_materials(item)) or not len(item.mesh.polygons):
        return False
    sample = item.mesh.triangles[:: 1 + len(item.mesh.triangles) // _SAMPLED_TRIANGLES]
    a, b, c = (item.mesh.positions[column].T.astype(np.float64) for column in sample.T)
    # Each triangle's area as seen from the eye, to a common factor. It is negative for a back face.
    areas = np.linalg.pinv(np.array(model_matrix(item))[:3, :3]) @ np.array(toward_eye) @ cross(b - a, c - a)
    return bool(areas.clip(0).sum() < _MAX_FRONT_FRACTION * -areas.sum())


@cached_until_edited
def _bounding_volumes(item: Object) -> tuple[glm.dvec3, float, np.ndarray]:
    """Return an object's world-space bounds: (sphere centre, sphere radius, the box's (8, 3) corners).

    The corners are clamped to the sphere's own bounding box.
    """
    matrix, pose = model_matrix(item), item.mesh.pose
    box, radius = pose.motion_volume if pose else item.mesh.bounds_without_outliers
    center, radius = matrix * glm.dvec3(*box.mean(axis=0)), radius * _max_scale(item, matrix)
    corners = np.array([(*corner, 1) for corner in itertools.product(*box.T)])
    world_corners = (corners @ np.array(matrix).T)[:, :3]
    return center, radius, world_corners.clip(np.array(center) - radius, np.array(center) + radius)
