"""The stage: the camera, lights and material with which every benchmarked renderer draws.

The other renderers' Python environment imports this module too, so it needs only the standard library.
"""

import itertools
import math
from collections.abc import Iterator

SIZE = (1280, 720)
FOV = 30.0  # vertical, degrees
DISTANCE = 3.25  # from the camera to the origin
NEAR, FAR = 1, 6  # the clip planes' distances from the camera
BACKGROUND = (0.1, 0.1, 0.12)
DIFFUSE = (0.8, 0.6, 0.3)
SPECULAR = (0.5, 0.5, 0.5)
SHININESS = 40.0

Point = tuple[float, float, float]


def eye(frame: int) -> Point:
    """Return the camera's world-space position at a frame number. It sways near +z, facing the origin."""
    yaw, pitch = 0.5 * math.sin(0.37 * frame), 0.3 * math.sin(0.23 * frame)
    horizontal = DISTANCE * math.cos(pitch)
    return horizontal * math.sin(yaw), DISTANCE * math.sin(pitch), horizontal * math.cos(yaw)


def clip_times() -> Iterator[float]:
    """Yield the time of each frame of a two-second clip that loops, starting well into its motion."""
    return itertools.cycle([frame % 120 / 60 for frame in range(30, 150)])


def lights(count: int) -> list[tuple[Point, Point]]:
    """Return (world-space position, RGB colour) for each of `count` point lights in a ring."""
    angles = [1 + 2 * math.pi * index / count for index in range(count)]
    return [((3 * math.cos(angle), 3 * math.sin(angle), 5.0), (1 / count,) * 3) for angle in angles]
