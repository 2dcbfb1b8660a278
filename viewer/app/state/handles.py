"""The dots by which lights are dragged, and what dragging one does."""

import math
from dataclasses import dataclass

import numpy as np
from pyglm import glm
from pyrr import geometric_tests

from viewer.rendering.layout import Layout, Rect
from viewer.rendering.passes.markers import Marker, markers_of
from viewer.rendering.view import Point, View, projected, view_of
from viewer.scene.framing import extent_of
from viewer.scene.light import Light
from viewer.scene.scene import Scene


@dataclass(frozen=True)
class Handle:
    """A marker's dot in one pane. One that is out of view waits at the pane's edge."""

    marker: Marker
    is_aim: bool
    pixel: Point
    is_in_view: bool
    rect: Rect
    view: View
    center: glm.dvec3  # of the objects, in eye space


def handles_of(layout: Layout, margin: float) -> list[Handle]:
    handles = []
    for rect, scene in layout.panes:
        if not scene.display.markers:
            continue
        view = view_of(scene, rect.size)
        center = glm.dvec3(view.matrix * extent_of(scene.objects).center)
        for marker in markers_of(scene, view):
            for is_aim, dot in enumerate((marker.position, marker.aim)):
                if dot is not None and (pixel := projected(dot, rect, view)):
                    is_in_view = rect.contains(*pixel)
                    pixel = pixel if is_in_view else _at_edge(pixel, rect, margin)
                    handles.append(Handle(marker, bool(is_aim), pixel, is_in_view, rect, view, center))
    return handles


def handle_at(handles: list[Handle], pixel: Point, reach: float) -> Handle | None:
    near = [handle for handle in handles if math.dist(handle.pixel, pixel) <= reach]
    return min(near, key=lambda handle: math.dist(handle.pixel, pixel), default=None)


def drag(scene: Scene, handle: Handle, pixel: Point) -> None:
    """Put the dot under `pixel`. A light keeps its depth, and a spot stays on what it was aimed at."""
    marker = handle.marker
    if marker.light >= len(scene.lights):  # it was removed meanwhile
        return
    light, ray = scene.lights[marker.light], ray_through(pixel, handle.rect, handle.view)
    from_eye = glm.dmat4(glm.inverse(handle.view.matrix)) if light.space == "world" else glm.dmat4()
    if not light.position[3]:
        light.position = (*glm.dmat3(from_eye) * _on_sphere(ray, handle.center, marker.position), 0)
    elif handle.is_aim and marker.aim is not None:
        _aim(light, from_eye, at_depth(ray, marker.aim.z) - marker.position)
    else:
        place = at_depth(ray, marker.position.z)
        light.position = (*from_eye * place, 1)
        if marker.aim is not None:
            _aim(light, from_eye, marker.aim - place)


def _aim(light: Light, from_eye: glm.dmat4, direction: glm.dvec3) -> None:
    if glm.length(direction):
        light.spot_direction = tuple(glm.normalize(glm.dvec3(glm.dmat3(from_eye) * direction)))


def _at_edge(pixel: Point, rect: Rect, margin: float) -> Point:
    return (
        min(max(pixel[0], rect.x + margin), rect.x + rect.width - margin),
        min(max(pixel[1], rect.y + margin), rect.y + rect.height - margin),
    )


def _on_sphere(ray: np.ndarray, center: glm.dvec3, start: glm.dvec3) -> glm.dvec3:
    """The direction from `center` to the ray, on the sphere through `start` and on the same side of it."""
    along = glm.dvec3(*ray[1])
    offset = glm.dvec3(*geometric_tests.point_closest_point_on_ray(np.array(center), ray)) - center
    depth = math.sqrt(max(glm.distance2(start, center) - glm.dot(offset, offset), 0))
    return glm.normalize(offset + math.copysign(depth, glm.dot(start - center, glm.normalize(start))) * along)


def ray_through(pixel: Point, rect: Rect, view: View) -> np.ndarray:
    """[origin, unit direction]."""
    x = (2 * (pixel[0] - rect.x) / rect.width - 1) / view.projection[0, 0]
    y = (1 - 2 * (pixel[1] - rect.y) / rect.height) / view.projection[1, 1]
    if view.is_perspective:
        return np.array([(0, 0, 0), glm.normalize(glm.dvec3(x, y, -1))], float)
    return np.array([(x, y, 0), (0, 0, -1)], float)


def at_depth(ray: np.ndarray, z: float) -> glm.dvec3:
    origin, direction = ray
    return glm.dvec3(*(origin + direction * (z - origin[2]) / direction[2]))
