"""Lights and fog fitted to a scene's bounding sphere, so that they show on a mesh of any size.

No function here edits the scene or the light that it is given: a changed light is a copy. A light is
directional if `position[3]`, its homogeneous w, is 0.
"""

import dataclasses
import math

from pyglm import glm

from viewer.scene.camera import target_distance, view_matrix
from viewer.scene.framing import UP_AXES, scene_bounds
from viewer.scene.light import NO_SPOT, Fog, Light
from viewer.scene.scene import Scene, framed_objects
from viewer.scene.schema.setting import rgba

_LIGHT_DISTANCE = 1.3  # in bounding radii from the centre: near enough for the light's marker to be in view
_SPOT_RADIUS = 0.45  # of the cone at the scene's centre, in bounding radii


def fitted_fog(scene: Scene, mode: str = "linear", at_target: bool = False) -> Fog:
    """Return fog of the background colour that is about half opaque at the objects' centre.

    With `at_target`, the fog is fitted to the camera's target and its distance instead.
    """
    center, radius = _scene_sphere(scene, "camera")
    distance = target_distance(scene.camera)
    depth = max(-center.z, 0.1 * distance)  # positive even if the centre is behind the eye
    if at_target:
        depth = radius = distance
    # This density makes the exponential fog factor 1/2 at `depth`.
    density = (math.sqrt(math.log(2)) if mode == "exp2" else math.log(2)) / depth
    return Fog(mode, rgba(scene.background)[:3], density, start=depth - radius, end=depth + 0.6 * radius)


def is_eye_inside_scene(scene: Scene) -> bool:
    """Return whether the eye is deep inside the scene's bounding sphere, as it is above a wide floor.

    The sphere is then no guide to the scale of what is in view.
    """
    center, radius = _scene_sphere(scene, "camera")
    return glm.length(center) < 0.25 * radius


def as_directional(scene: Scene, light: Light) -> Light:
    """Convert a light to a directional light that shines from the same side."""
    toward = _direction_to_light(scene, light)
    return dataclasses.replace(light, position=(*toward, 0), spot_cutoff=NO_SPOT, attenuation=(1, 0, 0))


def as_point(scene: Scene, light: Light) -> Light:
    """Convert a light to a point light. A directional one is placed near the objects; others stay put."""
    if light.position[3]:
        return dataclasses.replace(light, spot_cutoff=NO_SPOT)
    center, radius = _scene_sphere(scene, light.space)
    position = center + _LIGHT_DISTANCE * radius * _direction_to_light(scene, light)
    return dataclasses.replace(light, position=(*position, 1), spot_cutoff=NO_SPOT)


def as_spot(scene: Scene, light: Light) -> Light:
    """Convert a light to a spot light aimed at the objects, narrow enough for its edge to fall on them."""
    if not light.position[3]:
        light = as_point(scene, light)
    center, radius = _scene_sphere(scene, light.space)
    cutoff = math.degrees(math.atan2(_SPOT_RADIUS * radius, glm.distance(center, _light_position(light))))
    return dataclasses.replace(
        light, spot_direction=tuple(-_direction_to_light(scene, light)), spot_cutoff=cutoff, spot_exponent=8
    )


def with_attenuation(scene: Scene, light: Light, power: int) -> Light:
    """Return the light with a falloff of 1 / d^`power`, where `power` is 0, 1 or 2.

    The attenuation is scaled to about 1 at the nearest surface. A directional light cannot be attenuated, so
    it becomes a point light unless `power` is 0.
    """
    if power and not light.position[3]:
        light = as_point(scene, light)
    factors = [0.0, 0.0, 0.0]
    center, radius = _scene_sphere(scene, light.space)
    # The nearest surface is taken to be 0.75 radii from the centre, and at least 0.5 from the light.
    surface_distance = max(glm.distance(center, _light_position(light)) - 0.75 * radius, 0.5 * radius)
    factors[power] = surface_distance**-power
    return dataclasses.replace(light, attenuation=tuple(factors))


def fitted_light_range(scene: Scene, light: Light) -> float:
    """Return a `Light.range` that reaches the far side of the scene's bounding sphere."""
    center, radius = _scene_sphere(scene, light.space)
    return glm.distance(center, _light_position(light)) + radius


def light_in_space(scene: Scene, light: Light, space: str) -> Light:
    """Re-express a light in `space`, "world" or "camera", without moving it in the current view."""
    if space == light.space:
        return light
    to_eye = view_matrix(scene.camera)
    return _transformed_light(light, to_eye if space == "camera" else glm.dmat4(glm.inverse(to_eye)), space)


def orbited_light(scene: Scene, light: Light, degrees: float) -> Light:
    """Return a light turned about the up axis through the objects' centre, anticlockwise from above."""
    if not degrees % 360:
        return light
    center, up = _scene_sphere(scene, light.space)[0], glm.dvec3(UP_AXES[scene.up][1])
    if light.space == "camera":
        up = glm.dmat3(view_matrix(scene.camera)) * up
    matrix = glm.translate(glm.rotate(glm.translate(glm.dmat4(), center), math.radians(degrees), up), -center)
    return _transformed_light(light, matrix, light.space)


def _transformed_light(light: Light, matrix: glm.dmat4, space: str) -> Light:
    """Return a light with its position and spot direction transformed, and given in `space`."""
    return dataclasses.replace(
        light,
        space=space,
        position=tuple(glm.dvec4(matrix * glm.dvec4(*light.position))),
        spot_direction=tuple(glm.dvec3(glm.dmat3(matrix) * glm.dvec3(*light.spot_direction))),
    )


def _light_position(light: Light) -> glm.dvec3:
    """Return the light's position in its own space or, for a directional light, the direction to it."""
    *position, w = light.position
    return glm.dvec3(*position) / (w or 1)


def _scene_sphere(scene: Scene, space: str) -> tuple[glm.dvec3, float]:
    """Return the (centre, radius) of the scene's bounding sphere, in "world" or "camera" space."""
    bounds = scene_bounds(framed_objects(scene))
    to_space = view_matrix(scene.camera) if space == "camera" else glm.dmat4()
    return glm.dvec3(to_space * bounds.center), bounds.radius


def _direction_to_light(scene: Scene, light: Light) -> glm.dvec3:
    """Return the unit vector from the scene's centre to the light, in the light's own space."""
    offset = _light_position(light) - (_scene_sphere(scene, light.space)[0] if light.position[3] else 0)
    return glm.normalize(offset) if glm.length(offset) else glm.dvec3(0, 0, 1)  # a light at the centre
