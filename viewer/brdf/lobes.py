"""The points of a reflectance lobe, for any plotting library."""

import numpy as np

from viewer.brdf.directions import direction
from viewer.brdf.model import Model, call

_ANGLES = 721


def polar_lobe(
    model: Model, incidence: float, azimuth: float = 0.0, swapped: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Rising view angles in the plane of incidence, in radians, and f at each: (n,) and (n, 3).

    The light is `incidence` degrees from the normal, on the side of the negative angles, so a point of
    the lobe is f (sin, cos). The angles crowd at the mirror direction. `swapped` exchanges l and v.
    """
    theta, phi = np.radians([incidence, azimuth])
    edge = np.radians(89.5)
    u = np.linspace(-1, 1, _ANGLES)
    peak = np.clip(theta, -edge, edge)
    angles = peak + u * (0.1 + 0.9 * np.abs(u)) * np.where(u < 0, edge + peak, edge - peak)
    l, v = direction(theta, phi), direction(-angles, phi)
    return angles, as_drawn(model, v, l) if swapped else as_drawn(model, l, v)


def as_drawn(model: Model, l: np.ndarray, v: np.ndarray) -> np.ndarray:
    """f as a picture takes it: held at the model's grazing limit, and zero for an ideal surface."""
    return shown(call(model, "call_drawn_brdf", l, v))


def shown(f: np.ndarray) -> np.ndarray:
    """Negative values are black in a picture. What is not finite has no place in one, and is NaN."""
    return np.where(np.isfinite(f), np.maximum(f, 0), np.nan)
