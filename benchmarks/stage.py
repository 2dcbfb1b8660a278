"""The scene that every contestant draws. It is imported in the peers' environment too."""

import math

SIZE = (1280, 720)
FOV = 30.0  # vertical, degrees
DISTANCE = 3.25
BACKGROUND = (0.1, 0.1, 0.12)
DIFFUSE, SPECULAR, SHININESS = (0.8, 0.6, 0.3), (0.5, 0.5, 0.5), 40.0

Point = tuple[float, float, float]


def eye(frame: int) -> Point:
    """The camera sways about the z axis, and looks at the origin."""
    yaw, pitch = 0.5 * math.sin(0.37 * frame), 0.3 * math.sin(0.23 * frame)
    flat = DISTANCE * math.cos(pitch)
    return flat * math.sin(yaw), DISTANCE * math.sin(pitch), flat * math.cos(yaw)


def lights(count: int) -> list[tuple[Point, Point]]:
    """Each point light's position in the world, and its colour."""
    angles = [1 + 2 * math.pi * index / count for index in range(count)]
    return [((3 * math.cos(angle), 3 * math.sin(angle), 5.0), (1 / count,) * 3) for angle in angles]
