"""Light handles: the dots on a light's marker (its gizmo) by which the mouse moves or aims the light.

A pane is one viewport of the picture. Pixels are measured from the picture's top left.
"""

import math
from dataclasses import dataclass

import numpy as np
from pyglm import glm
from pyrr import geometric_tests

from viewer.rendering.layout import Layout, Rect
from viewer.rendering.passes.markers import Marker, light_markers
from viewer.rendering.view import Point, View, camera_view, project_to_pixel
from viewer.scene.framing import scene_bounds
from viewer.scene.light import Light
from viewer.scene.scene import Scene


@dataclass(frozen=True)
class LightHandle:
    """A draggable dot of a light's marker in one pane. An off-screen one is clamped to the pane's edge."""

    marker: Marker
    is_aim: bool  # the dot on a spot light's axis, and not the one at the light
    pixel: Point
    is_in_view: bool
    rect: Rect
    view: View
    center: glm.dvec3  # the centre of the objects' bounding box, in eye space


def light_handles(layout: Layout, margin: float) -> list[LightHandle]:
    """Return the handles of all panes that show markers. Off-screen ones are inset by `margin` pixels."""
    handles = []
    for rect, scene in layout.panes:
        if not scene.display.markers:
            continue
        view = camera_view(scene, rect.size)
        center = glm.dvec3(view.matrix * scene_bounds(scene.objects).center)
        for marker in light_markers(scene, view):
            for is_aim, dot in ((False, marker.position), (True, marker.aim)):
                if dot is not None and (pixel := project_to_pixel(dot, rect, view)):
                    is_in_view = rect.contains(*pixel)
                    pixel = pixel if is_in_view else _clamp_to_rect(pixel, rect, margin)
                    handles.append(LightHandle(marker, is_aim, pixel, is_in_view, rect, view, center))
    return handles


def handle_at(handles: list[LightHandle], pixel: Point, radius: float) -> LightHandle | None:
    """Return the handle nearest to `pixel`, or None if none is within `radius` pixels."""
    near = [handle for handle in handles if math.dist(handle.pixel, pixel) <= radius]
    return min(near, key=lambda handle: math.dist(handle.pixel, pixel), default=None)


def drag_light(scene: Scene, handle: LightHandle, pixel: Point) -> None:
    """Move or aim a light so that its handle lies under `pixel`.

    A directional light turns about the objects. A positional light keeps its eye-space depth. A spot light
    that is moved stays aimed at the same point.
    """
    marker = handle.marker
    if marker.light >= len(scene.lights):  # the light was removed during the drag
        return
    light, ray = scene.lights[marker.light], eye_ray(pixel, handle.rect, handle.view)
    # From eye space to the space that the light's position is given in.
    from_eye = glm.dmat4(glm.inverse(handle.view.matrix)) if light.space == "world" else glm.dmat4()
    if not light.position[3]:  # w = 0: a directional light
        light.position = (*glm.dmat3(from_eye) * _arcball_direction(ray, handle.center, marker.position), 0)
    elif handle.is_aim and marker.aim is not None:
        _aim_spot(light, from_eye, point_at_depth(ray, marker.aim.z) - marker.position)
    else:
        position = point_at_depth(ray, marker.position.z)
        light.position = (*from_eye * position, 1)
        if marker.aim is not None:
            _aim_spot(light, from_eye, marker.aim - position)


def _aim_spot(light: Light, from_eye: glm.dmat4, direction: glm.dvec3) -> None:
    """Point a spot light along an eye-space direction, unless that is zero."""
    if glm.length(direction):
        light.spot_direction = tuple(glm.normalize(glm.dvec3(glm.dmat3(from_eye) * direction)))


def _clamp_to_rect(pixel: Point, rect: Rect, margin: float) -> Point:
    """Clamp a pixel to a rectangle that is inset by `margin`."""
    return (
        min(max(pixel[0], rect.x + margin), rect.x + rect.width - margin),
        min(max(pixel[1], rect.y + margin), rect.y + rect.height - margin),
    )


def _arcball_direction(ray: np.ndarray, center: glm.dvec3, start: glm.dvec3) -> glm.dvec3:
    """Return the unit direction from `center` to where a ray hits the sphere through `start`.

    Of the two hits, it takes the one on the same side, near or far, as `start`. If the ray misses, it takes
    the ray's closest point. All are in eye space, and `ray` is as `eye_ray` returns it.
    """
    ray_direction = glm.dvec3(*ray[1])
    offset = glm.dvec3(*geometric_tests.point_closest_point_on_ray(np.array(center), ray)) - center
    half_chord = math.sqrt(max(glm.distance2(start, center) - glm.dot(offset, offset), 0))
    side = glm.dot(start - center, glm.normalize(start))  # positive if `start` is on the far side
    return glm.normalize(offset + math.copysign(half_chord, side) * ray_direction)


def eye_ray(pixel: Point, rect: Rect, view: View) -> np.ndarray:
    """Return the eye-space ray through a pixel of a pane, as the rows [origin, unit direction]."""
    ndc = 2 * (pixel[0] - rect.x) / rect.width - 1, 1 - 2 * (pixel[1] - rect.y) / rect.height
    principal_point = view.projection * glm.dvec4(0, 0, -1, 1)
    x, y = glm.inverse(glm.dmat2(view.projection)) * (glm.dvec2(ndc) - principal_point.xy)
    if view.is_perspective:
        return np.array([(0, 0, 0), glm.normalize(glm.dvec3(x, y, -1))], float)
    return np.array([(x, y, 0), (0, 0, -1)], float)


def point_at_depth(ray: np.ndarray, z: float) -> glm.dvec3:
    """Return the point on an eye-space ray that has this z coordinate."""
    origin, direction = ray
    return glm.dvec3(*(origin + direction * (z - origin[2]) / direction[2]))
