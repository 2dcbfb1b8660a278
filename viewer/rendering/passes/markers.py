"""The marker pass: gizmos that show the lights as dots, arrows and cones, in front of everything else."""

import math
from typing import NamedTuple

import numpy as np
from pyglm import glm

from viewer.mesh.vertices import Vertices, line_segments
from viewer.rendering.geometry import Geometry
from viewer.rendering.render_pass import OVER, Frame, Viewport, draw_unlit, set_raster
from viewer.rendering.uniforms import eye_position, eye_spot_direction
from viewer.rendering.view import View
from viewer.scene.framing import scene_bounds
from viewer.scene.light import NO_SPOT
from viewer.scene.scene import Scene
from viewer.scene.schema.setting import Vector, rgba

_DOT_FRACTION = 1 / 40  # of the pane's shorter side
_MIN_DOT_SIZE = 11  # pixels
_DIRECTIONAL_DISTANCE = 1.0  # from the centre of the objects' bounding sphere, in its radii
_ARROW_LENGTH = 0.3  # in the same radii
_ARROWHEAD_FRACTION = 0.3  # of the arrow's length
_ARROWHEAD_DEGREES = 20  # its half-angle
_RIM_SEGMENTS = 48  # of a cone
_SPOKES = 8  # the lines from a cone's apex to its rim
_DISABLED_COLOR = (0.4, 0.4, 0.4)


class Marker(NamedTuple):
    """One light's gizmo, in eye space.

    Every light has a dot. A spot light also has a cone. A directional light's dot is beside the objects, with
    an arrow toward them.
    """

    light: int  # the light's index in the scene
    position: glm.dvec3
    aim: glm.dvec3 | None  # a second dot, on a spot light's axis
    lines: np.ndarray  # (2n, 3): the endpoints of n line segments
    color: Vector


def draw(frame: Frame, viewport: Viewport) -> None:
    """Draw every light's marker, if the scene's `display` asks for markers."""
    if not viewport.scene.display.markers:
        return
    view, size = viewport.view, max(_DOT_FRACTION * min(viewport.rect.size), _MIN_DOT_SIZE)
    set_raster(frame, depth_test=False, blend=OVER)
    for marker in light_markers(viewport.scene, view):
        draw_unlit(frame, view, Geometry(frame.device, line_segments(marker.lines)), (*marker.color, 0.7))
        for position, scale in ((marker.aim, 0.7), (marker.position, 1)):
            if position is not None:
                dot = Geometry(frame.device, Vertices(np.array([position]), np.array([[0]])))
                draw_unlit(frame, view, dot, (*marker.color, 1), u_dot_size=scale * size)


def light_markers(scene: Scene, view: View) -> list[Marker]:
    """Return each light's marker, in its diffuse colour at full brightness, or in grey if it is disabled."""
    bounds = scene_bounds(scene.objects)
    center, markers = view.matrix * bounds.center, []
    for index, light in enumerate(scene.lights):
        homogeneous = eye_position(light, view.matrix)
        position, aim, lines = homogeneous.xyz, None, np.zeros((0, 3))
        if not homogeneous.w:
            position = center + _DIRECTIONAL_DISTANCE * bounds.radius * homogeneous.xyz
            tip = position - _ARROW_LENGTH * bounds.radius * homogeneous.xyz
            head_length = _ARROWHEAD_FRACTION * _ARROW_LENGTH * bounds.radius
            head = _cone_lines(tip, homogeneous.xyz, _ARROWHEAD_DEGREES, head_length)
            lines = np.concatenate([[position, tip], head])
        elif light.spot_cutoff != NO_SPOT:
            axis = eye_spot_direction(light, view.matrix)
            distance = glm.distance(position, center) or bounds.radius
            aim, lines = position + distance * axis, _cone_lines(position, axis, light.spot_cutoff, distance)
        color = np.maximum(rgba(light.diffuse)[:3], 1e-6)  # so that a black light gets a white marker
        marker_color = tuple((color / color.max()).tolist()) if light.enabled else _DISABLED_COLOR
        markers.append(Marker(index, position, aim, lines, marker_color))
    return markers


def _cone_lines(apex: glm.dvec3, axis: glm.dvec3, degrees: float, slant: float) -> np.ndarray:
    """Return a wireframe cone's rim and spokes, as (2n, 3) endpoints of line segments.

    `degrees` is the half-angle, and `slant` the distance from the apex to the rim.
    """
    tangent = glm.normalize(glm.cross(axis, glm.dvec3(0, 1, 0) if abs(axis.y) < 0.9 else glm.dvec3(1, 0, 0)))
    azimuths = np.linspace(0, 2 * np.pi, _RIM_SEGMENTS + 1)[:, None]
    outward = np.cos(azimuths) * np.array(tangent) + np.sin(azimuths) * np.array(glm.cross(axis, tangent))
    angle = math.radians(degrees)
    rim = np.array(apex + slant * math.cos(angle) * axis) + slant * math.sin(angle) * outward
    spoke_ends = rim[: -1 : _RIM_SEGMENTS // _SPOKES]
    rim_segments = np.stack([rim[:-1], rim[1:]], 1)
    spokes = np.stack([np.broadcast_to(np.array(apex), spoke_ends.shape), spoke_ends], 1)
    return np.concatenate([rim_segments, spokes]).reshape(-1, 3)
