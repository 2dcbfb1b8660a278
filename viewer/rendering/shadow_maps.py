"""Aiming shadow maps: matrices from shadow space, where the objects fill the unit sphere, to clip space."""

import math
from typing import NamedTuple

import numpy as np
from pyglm import glm

from viewer.rendering.view import View, environment_axes
from viewer.scene.camera import half_extent, perspective, target_distance
from viewer.scene.framing import Extent
from viewer.scene.light import Light
from viewer.scene.scene import Scene

_MARGIN = 1.04  # leaves room at a map's edge for its filter
_WIDEST = math.radians(50)  # a light that needs a greater half-angle takes the six faces of a cube
_NEAR = 1e-4  # of the far plane's distance; a step of depth is then still smaller than a texel
_CUBE = [glm.dvec3(*sign * axis) for axis in np.eye(3) for sign in (1, -1)]


class Sphere(NamedTuple):
    center: glm.dvec3
    radius: float


WHOLE = Sphere(glm.dvec3(0), 1.0)


def shadow_space(scene: Scene, extent: Extent) -> glm.dmat4:
    """From the world to it. Its axes are the environment's."""
    return glm.translate(glm.dmat4(environment_axes(scene) / (_MARGIN * extent.radius)), -extent.center)


def regions_of(scene: Scene, view: View, space: glm.dmat4) -> list[Sphere]:
    """What gets maps: the whole, and before it what the camera looks at, if that is a small part.

    That part's size and place go in steps, so that its maps outlast an orbit and a small move.
    """
    camera = scene.camera
    seen = math.hypot(*half_extent(camera, view.size[0] / view.size[1])) * target_distance(camera)
    radius = 2.0 ** math.ceil(math.log2(seen * glm.length(space[0])))
    center = glm.round(space * glm.dvec3(*camera.target) * 8 / radius) * radius / 8
    return [Sphere(center, radius), WHOLE] if radius <= 0.5 and glm.length(center) < 1 + radius else [WHOLE]


def light_maps(light: Light, to_shadow: glm.dmat4, regions: list[Sphere]) -> list[glm.dmat4]:
    """`to_shadow` is from the space that the light is fixed to."""
    position = to_shadow * glm.dvec4(*light.position)
    if not position.w:
        return [parallel_map(glm.normalize(position.xyz), region) for region in regions]
    place = position.xyz / position.w
    maps: list[glm.dmat4] = []
    for center, radius in regions:
        distance = glm.distance(place, center)
        angle = math.asin(radius / distance) if distance > radius else math.pi
        if (cutoff := math.radians(light.spot_cutoff)) < min(angle, _WIDEST):
            return [*maps, _cone_map(place, glm.dmat3(to_shadow) * glm.dvec3(*light.spot_direction), cutoff)]
        if angle > _WIDEST:
            return maps + [_cone_map(place, axis, math.pi / 4) for axis in _CUBE]
        maps.append(_cone_map(place, center - place, angle))
    return maps


def parallel_map(toward: glm.dvec3, region: Sphere) -> glm.dmat4:
    """From a light in a unit direction. `projected` in shaders/lighting/sky_shadow.glsl has the same axes."""
    x, y, z = _axes(toward)
    rows = glm.dmat3(x / region.radius, y / region.radius, -z)
    matrix = glm.translate(glm.dmat4(glm.transpose(rows)), -region.center)
    matrix[3, 2] = 0  # depth spans the whole, since anything may stand between the region and the light
    return matrix


def _cone_map(place: glm.dvec3, axis: glm.dvec3, angle: float) -> glm.dmat4:
    far = glm.length(place) + 1
    near = max(_NEAR * far, (far - 2) * math.cos(angle))
    half_side = _MARGIN * math.tan(max(angle, 1e-9))
    projection = perspective(half_side, half_side, near, far)
    return projection * glm.translate(glm.dmat4(glm.transpose(_axes(-glm.normalize(axis)))), -place)


def _axes(z: glm.dvec3) -> glm.dmat3:
    x = glm.normalize(glm.dvec3(z.z, 0, -z.x)) if math.hypot(z.x, z.z) > 1e-12 else glm.dvec3(1, 0, 0)
    return glm.dmat3(x, glm.cross(z, x), z)
