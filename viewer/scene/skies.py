"""The built-in environment pictures."""

from functools import cache
from pathlib import Path

import numpy as np

from viewer.scene.texture import Image, as_image

_ROWS = 128
# Degrees from +z toward +x, and above the horizon; half the width and the height at a distance of 1;
# radiance. The three-quarter view looks from 34 degrees.
_BOXES = (
    (-20, 48, 0.52, 0.40, 4.2),  # key
    (88, 22, 0.22, 0.50, 1.1),  # fill
    (200, 40, 0.70, 0.20, 2.2),  # rim
)
_ROOM = {-90: 0.34, -25: 0.32, -6: 0.26, 2: 0.14, 30: 0.22, 90: 0.36}  # radiance by degrees above the horizon
_EDGE = 0.12  # of a box, over which it fades


@cache
def softbox() -> Image:
    """White light, for showing a thing in its own colours."""
    up, around = np.meshgrid(
        np.pi / 2 - (np.arange(_ROWS) + 0.5) * np.pi / _ROWS,
        -(np.arange(2 * _ROWS) + 0.5) * np.pi / _ROWS,
        indexing="ij",
    )
    radiance = np.interp(np.degrees(up), list(_ROOM), list(_ROOM.values()))
    for azimuth, elevation, width, height, brightness in _BOXES:
        turn, tilt = around - np.radians(azimuth), np.radians(elevation)
        x, y, z = np.cos(up) * np.sin(turn), np.sin(up), np.cos(up) * np.cos(turn)
        y, z = y * np.cos(tilt) - z * np.sin(tilt), np.maximum(y * np.sin(tilt) + z * np.cos(tilt), 1e-3)
        outward = ((x / z / width) ** 6 + (y / z / height) ** 6) ** (1 / 6)  # 1 on a rounded rectangle
        radiance += brightness * (0.5 + (1 - outward) / (2 * _EDGE)).clip(0, 1)
    return Image(as_image(radiance).pixels, Path("softbox"))


@cache
def furnace() -> Image:
    """Radiance 1 from all around, in which a surface shows its albedo."""
    return Image(as_image(np.ones((4, 8))).pixels, Path("furnace"))


BUILT_IN = {"softbox": softbox, "furnace": furnace}
