"""The points of a reflectance lobe, for any plotting library."""

import numpy as np

from viewer.brdf.directions import direction
from viewer.brdf.model import Model


def polar_lobe(
    model: Model, incidence: float, azimuth: float = 0.0, count: int = 361
) -> tuple[np.ndarray, np.ndarray]:
    """Rising view angles in the plane of incidence, in radians, and f at each: (count,) and (count, 3).

    The light is `incidence` degrees from the normal, on the side of the negative angles, so a point of
    the lobe is f (sin, cos). The angles crowd at the mirror direction. f is as it is drawn: finite and
    never negative, and zero for an ideal surface.
    """
    theta, phi = np.radians([incidence, azimuth])
    edge = np.radians(89.5)
    u = np.linspace(-1, 1, count)
    peak = np.clip(theta, -edge, edge)
    angles = peak + u * (0.1 + 0.9 * np.abs(u)) * np.where(u < 0, edge + peak, edge - peak)
    if model.declaration.is_ideal:
        return angles, np.zeros((count, 3), np.float32)
    return angles, shown(model(direction(theta, phi), direction(-angles, phi)))


def shown(f: np.ndarray) -> np.ndarray:
    return np.maximum(np.nan_to_num(f, posinf=0.0), 0)
