"""Lights and fog sized to a scene, so that they show on a mesh of any size."""

import dataclasses
import math

from pyglm import glm

from viewer.scene.camera import target_distance, view_matrix
from viewer.scene.fog import Fog
from viewer.scene.framing import extent_of
from viewer.scene.light import NO_SPOT, Light
from viewer.scene.scene import Scene
from viewer.scene.schema.setting import rgba

_LIGHT_DISTANCE = 1.3  # radii from the centre: near enough for its marker to be in view
_SPOT_WIDTH = 0.45  # radii, at the centre


def sized_fog(scene: Scene, mode: str = "linear", at_target: bool = False) -> Fog:
    """Fog of the background's colour that hides about half of the objects' middle, or of the target."""
    (center, radius), distance = _sphere(scene, "camera"), target_distance(scene.camera)
    depth, radius = (distance, distance) if at_target else (max(-center.z, 0.1 * distance), radius)
    density = {"exp": math.log(2), "exp2": math.sqrt(math.log(2))}.get(mode, math.log(2)) / depth
    return Fog(mode, rgba(scene.background)[:3], density, start=depth - radius, end=depth + 0.6 * radius)


def is_landscape(scene: Scene) -> bool:
    """Whether the eye is well inside the objects' sphere, as over a wide floor, which is then no measure."""
    center, radius = _sphere(scene, "camera")
    return glm.length(center) < 0.25 * radius


def as_directional(scene: Scene, light: Light) -> Light:
    """The light moved infinitely far off, on the side that it shone from."""
    toward = _toward(scene, light)
    return dataclasses.replace(light, position=(*toward, 0), spot_cutoff=NO_SPOT, attenuation=(1, 0, 0))


def as_point(scene: Scene, light: Light) -> Light:
    """The light as a point near the objects. One that has a place keeps it."""
    if light.position[3]:
        return dataclasses.replace(light, spot_cutoff=NO_SPOT)
    center, radius = _sphere(scene, light.space)
    place = center + _LIGHT_DISTANCE * radius * _toward(scene, light)
    return dataclasses.replace(light, position=(*place, 1), spot_cutoff=NO_SPOT)


def as_spot(scene: Scene, light: Light) -> Light:
    """The light as a spot whose edge falls on the objects."""
    light = light if light.position[3] else as_point(scene, light)
    center, radius = _sphere(scene, light.space)
    cutoff = math.degrees(math.atan2(_SPOT_WIDTH * radius, glm.distance(center, _place_of(light))))
    return dataclasses.replace(
        light, spot_direction=tuple(-_toward(scene, light)), spot_cutoff=cutoff, spot_exponent=8
    )


def with_attenuation(scene: Scene, light: Light, power: int) -> Light:
    """The light fading with distance to the `power` 0, 1 or 2, at full strength near the nearest surface."""
    if power:
        light = light if light.position[3] else as_point(scene, light)
    factors = [0.0, 0.0, 0.0]
    center, radius = _sphere(scene, light.space)
    reach = max(glm.distance(center, _place_of(light)) - 0.75 * radius, 0.5 * radius)
    factors[power] = reach**-power
    return dataclasses.replace(light, attenuation=tuple(factors))


def sized_range(scene: Scene, light: Light) -> float:
    """A range that reaches the far side of the objects."""
    center, radius = _sphere(scene, light.space)
    return glm.distance(center, _place_of(light)) + radius


def fixed_to(scene: Scene, light: Light, space: str) -> Light:
    """The light where it is now, but fixed to the "world" or to the "camera"."""
    if space == light.space:
        return light
    to_eye = view_matrix(scene.camera)
    matrix = to_eye if space == "camera" else glm.dmat4(glm.inverse(to_eye))
    return dataclasses.replace(
        light,
        space=space,
        position=tuple(glm.dvec4(matrix * glm.dvec4(*light.position))),
        spot_direction=tuple(glm.dvec3(glm.dmat3(matrix) * glm.dvec3(*light.spot_direction))),
    )


def _place_of(light: Light) -> glm.dvec3:
    """Where it is in its own space; for a directional light, the direction toward it."""
    *position, w = light.position
    return glm.dvec3(*position) / (w or 1)


def _sphere(scene: Scene, space: str) -> tuple[glm.dvec3, float]:
    extent = extent_of(scene.objects)
    to_space = view_matrix(scene.camera) if space == "camera" else glm.dmat4()
    return glm.dvec3(to_space * extent.center), extent.radius


def _toward(scene: Scene, light: Light) -> glm.dvec3:
    offset = _place_of(light) - (_sphere(scene, light.space)[0] if light.position[3] else 0)
    return glm.normalize(offset) if glm.length(offset) else glm.dvec3(0, 0, 1)
