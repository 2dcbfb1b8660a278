"""The colours of a file's vertices and faces."""

import numpy as np

from viewer.mesh.mesh import Attribute
from viewer.mesh.polygons import Polygons
from viewer.scene.material import Material
from viewer.scene.object import plain_material


def unit_colors(values: np.ndarray) -> np.ndarray:
    """Colours from 0 to 1, where the format leaves open whether they run to 1, 255 or 65,535."""
    scaled = values.astype(np.float32)
    for channels in scaled[:, :3], scaled[:, 3:]:
        if (channels >= 2).any():
            channels /= 65535 if (channels >= 512).any() else 255  # some writers round up to 256
    return np.clip(scaled, 0, 1)


def per_polygon_colors(colors: np.ndarray, polygons: Polygons) -> Attribute:
    return Attribute(colors, polygons.per_corner(np.arange(len(polygons), dtype=np.int32)))


def materials_for_colors(colors: Attribute | None) -> list[Material]:
    """Programs fill a colour's alpha with anything, often 0, which must not make a hole in the picture."""
    if colors is None or colors.values[:, 3:].min(initial=1) >= 1:
        return []
    material = plain_material()
    material.alpha_mode = "opaque"
    return [material]
