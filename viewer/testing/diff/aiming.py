"""Aiming a camera at the change between two versions of a model, from a side on which it can be seen.

Points are (3, n) arrays, measured from the comparison's origin.
"""

import itertools
import math

import numpy as np

from viewer.mesh.distance import grid_cells
from viewer.scene.camera import Camera
from viewer.scene.framing import UP_AXES, VIEW_DIRECTIONS
from viewer.testing.diff.models import ModelComparison
from viewer.testing.diff.primitives import Primitives
from viewer.testing.diff.surfaces import SurfaceComparison

_FOV = 30.0
_MARGIN = 1.08
_MIN_CONTEXT = 0.3  # the least radius that is in view, as a fraction of the models'
_LARGE_CHANGE = 0.2  # the camera frames the points whose distance exceeds this fraction of the largest
_MAX_RAYS = 100  # from each version, for each direction
_MIN_VISIBLE = 0.02  # if a lower fraction of the change shows from every side, the models are cut open
# The directions from the models to the eye, as (right, up, front), with a factor on their scores: from every
# corner at two heights, and nearly along each axis, for looking into a bore. The first is the usual view.
_VIEWS = [
    (np.multiply(direction, signs), preference)
    for direction, preference in (
        (VIEW_DIRECTIONS["three-quarter"], 1.0),
        ((0.5, 1.3, 1), 0.95),
        ((0.2, 0.15, 1), 0.6),
        ((1, 0.15, 0.2), 0.6),
        ((0.05, 1, 0.25), 0.6),
    )
    for signs in itertools.product((1, -1), repeat=3)
]
_USUAL_VIEW_BONUS = 1.2

Spots = list[tuple[Primitives, np.ndarray]]  # for each version, points at which it differs from the other


def aim_camera(comparison: ModelComparison, up: str) -> Camera:
    """Return a camera that frames the change with some of its surroundings, or else both whole versions.

    If the change is hidden inside, the camera's `near` plane cuts away what is in front of it.
    """
    meshes = comparison.old.mesh, comparison.new.mesh
    volumes = [mesh.bounds_without_outliers for mesh in meshes]
    corners = np.concatenate([volume.bounds for volume in volumes]) - comparison.origin
    center = (corners.min(axis=0) + corners.max(axis=0)) / 2
    offsets = (volume.bounds.mean(axis=0) - comparison.origin - center for volume in volumes)
    radius = (
        max(math.hypot(*offset) + volume.radius for offset, volume in zip(offsets, volumes, strict=True))
        or 1.0
    )
    axes, spots = np.array(UP_AXES[up]), _changed_spots(comparison.surfaces)
    directions = [axes @ direction / np.linalg.norm(direction) for direction, _ in _VIEWS]
    direction, near_offset = directions[0], None
    if spots:
        points = np.hstack([points for _, points in spots])
        middle = (points.min(axis=1) + points.max(axis=1)) / 2
        reach = max(1.3 * np.linalg.norm(points - middle[:, None], axis=0).max(), _MIN_CONTEXT * radius)
        if reach < 0.8 * radius:
            center, radius = middle, reach
        scores = _visibility(spots, directions, 2 * comparison.surfaces.tolerance)
        scores *= [preference for _, preference in _VIEWS]
        scores[0] *= _USUAL_VIEW_BONUS
        if scores.max() >= _MIN_VISIBLE:
            direction = directions[scores.argmax()]
        else:
            heights = np.sort(direction @ (points - center[:, None]))
            near_offset = heights[len(heights) // 2] + 0.02 * radius
    distance = _MARGIN * radius / math.sin(math.radians(_FOV) / 2)
    target = center + comparison.origin
    near = None if near_offset is None else distance - near_offset
    upward = math.copysign(1, direction @ axes[:, 1]) * axes[:, 1]  # an underside is turned toward the lights
    return Camera(target + distance * direction, target, upward, _FOV, "shorter", near=near)


def _changed_spots(surfaces: SurfaceComparison) -> Spots:
    """Return points on the larger moves of the surface or, if there is none, on the faces that differ."""
    spots = []
    for version in (surfaces.old, surfaces.new):
        if surfaces.search.is_apart:
            least = _LARGE_CHANGE * surfaces.search.largest
            samples = [sample for sample in surfaces.search.far_samples if sample.surface is version]
            found = [sample.points[:, sample.distances > least] for sample in samples]
        else:
            differing = itertools.chain(*surfaces.differences.values())
            found = [version.centroids(indices) for owner, indices in differing if owner is version]
        if (points := np.hstack([np.zeros((3, 0)), *found])).size:
            # The search's points crowd where it refined, so keep one in each cell of a grid.
            cell = float(np.ptp(points, axis=1).max()) / 30 or 1.0
            spots.append((version, points[:, grid_cells(points, cell)[0]]))
    return spots


def _visibility(spots: Spots, directions: list[np.ndarray], clearance: float) -> np.ndarray:
    """Return for each direction the fraction of the spots that show, weighted by how squarely they do."""
    scores = []
    for version, points in spots:
        origins = points[:, :: 1 + points.shape[1] // _MAX_RAYS]
        triangles = version.closest(origins)[1]
        for direction in directions:
            cosines = np.where(
                version.is_face[triangles], np.abs(direction @ version.shapes.normals[:, triangles]), 1
            )
            is_hidden = version.is_hit(origins + clearance * direction[:, None], direction)
            scores.append(np.mean(cosines * ~is_hidden))
    return np.reshape(scores, (-1, len(directions))).mean(axis=0)
