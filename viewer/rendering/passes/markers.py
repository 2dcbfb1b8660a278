"""The lights' dots, arrows and cones, in front of everything."""

import math
from typing import NamedTuple

import numpy as np
from pyglm import glm

from viewer.mesh.lines import segments
from viewer.mesh.vertices import Vertices
from viewer.rendering.binding import OVER, draw_unlit, set_raster
from viewer.rendering.frame_data import Frame, Viewport
from viewer.rendering.geometry import Geometry
from viewer.rendering.uniforms import eye_position, eye_spot_direction
from viewer.rendering.view import View
from viewer.scene.framing import extent_of
from viewer.scene.light import NO_SPOT
from viewer.scene.scene import Scene
from viewer.scene.schema.setting import Vector, rgba

_DOT_SHARE = 1 / 40  # of the picture's shorter side
_SMALLEST_DOT = 11  # pixels
_DIRECTIONAL_DISTANCE = 1.0  # radii from the centre of the objects
_ARROW_LENGTH = 0.3  # radii
_RIM_SEGMENTS = 48
_SPOKES = 8
_SWITCHED_OFF = (0.4, 0.4, 0.4)


class Marker(NamedTuple):
    """A dot at the light; a directional one is shown beside the objects, with an arrow."""

    light: int
    position: glm.dvec3
    aim: glm.dvec3 | None  # a second dot, on a spot's axis
    lines: np.ndarray  # (2n, 3): the ends of n lines
    color: Vector


def draw(frame: Frame, viewport: Viewport) -> None:
    if not viewport.scene.display.markers:
        return
    view, size = viewport.view, max(_DOT_SHARE * min(viewport.rect.size), _SMALLEST_DOT)
    set_raster(frame, depth_test=False, blend=OVER)
    for marker in markers_of(viewport.scene, view):
        draw_unlit(frame, view, Geometry(frame.device, segments(marker.lines)), (*marker.color, 0.7))
        for position, share in ((marker.aim, 0.7), (marker.position, 1)):
            if position is not None:
                dot = Geometry(frame.device, Vertices(np.array([position]), np.array([[0]])))
                draw_unlit(frame, view, dot, (*marker.color, 1), u_dot_size=share * size)


def markers_of(scene: Scene, view: View) -> list[Marker]:
    extent = extent_of(scene.objects)
    center, markers = view.matrix * extent.center, []
    for index, light in enumerate(scene.lights):
        place = eye_position(light, view.matrix)
        position, aim, lines = place.xyz, None, np.zeros((0, 3))
        if not place.w:
            position = center + _DIRECTIONAL_DISTANCE * extent.radius * place.xyz
            tip = position - _ARROW_LENGTH * extent.radius * place.xyz
            head = _cone(tip, place.xyz, 20, 0.3 * _ARROW_LENGTH * extent.radius)
            lines = np.concatenate([[position, tip], head])
        elif light.spot_cutoff != NO_SPOT:
            axis, reach = (
                eye_spot_direction(light, view.matrix),
                glm.distance(position, center) or extent.radius,
            )
            aim, lines = position + reach * axis, _cone(position, axis, light.spot_cutoff, reach)
        color = np.maximum(rgba(light.diffuse)[:3], 1e-6)
        shown = tuple((color / color.max()).tolist()) if light.enabled else _SWITCHED_OFF
        markers.append(Marker(index, position, aim, lines, shown))
    return markers


def _cone(apex: glm.dvec3, axis: glm.dvec3, degrees: float, slant: float) -> np.ndarray:
    across = glm.normalize(glm.cross(axis, glm.dvec3(0, 1, 0) if abs(axis.y) < 0.9 else glm.dvec3(1, 0, 0)))
    turns = np.linspace(0, 2 * np.pi, _RIM_SEGMENTS + 1)[:, None]
    outward = np.cos(turns) * np.array(across) + np.sin(turns) * np.array(glm.cross(axis, across))
    angle = math.radians(degrees)
    rim = np.array(apex + slant * math.cos(angle) * axis) + slant * math.sin(angle) * outward
    ends = rim[: -1 : _RIM_SEGMENTS // _SPOKES]
    pairs = [
        np.stack([rim[:-1], rim[1:]], 1),
        np.stack([np.broadcast_to(np.array(apex), ends.shape), ends], 1),
    ]
    return np.concatenate(pairs).reshape(-1, 3)
