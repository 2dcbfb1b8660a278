"""Directional-hemispherical and bihemispherical reflectance (albedo) of a BRDF, by numerical quadrature."""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from viewer.brdf.directions import azimuth_nodes, direction
from viewer.brdf.loading import ModelLike, load
from viewer.brdf.model import Model
from viewer.errors import ViewerError
from viewer.scene.schema.setting import require_number

_POLAR_NODES = 80
_AZIMUTH_NODES = 256


def albedo(model: ModelLike, incidence: ArrayLike = 0.0, azimuth: ArrayLike = 0.0) -> np.ndarray:
    """Return the directional-hemispherical reflectance of a BRDF: the fraction of light that it reflects.

    This is the integral of f cos θv over all view directions, by quadrature on 20,480 nodes.

    Args:
        model: A model, or anything that `load` accepts.
        incidence: The light's angle from the normal, in degrees, from 0 to 90. Broadcasts with `azimuth`.
        azimuth: The light's angle from the tangent, in degrees, from -360 to 360.

    Returns:
        RGB reflectance, of shape (..., 3), where ... is the broadcast shape of the angles.

    Raises:
        ViewerError: The model cannot be loaded or is an ideal mirror or glass, an angle is out of range, or
            the shapes do not broadcast.
    """
    model = load(model)
    try:
        incidences, azimuths = np.broadcast_arrays(incidence, azimuth)
    except ValueError:
        raise ViewerError("incidence and azimuth: expected angles whose shapes broadcast") from None
    reflectances = []
    for theta, phi in zip(incidences.flat, azimuths.flat, strict=True):
        degrees = require_number("incidence", theta, 0, 90), require_number("azimuth", phi, -360, 360)
        reflectances.append(_integrate_albedo(model, *np.radians(degrees)))
    return np.reshape(reflectances, (*incidences.shape, 3))


def hemispherical_albedo(model: Model, azimuths: np.ndarray) -> np.ndarray:
    """Return the RGB reflectance under uniform illumination, averaged over `azimuths` in degrees."""
    cosines, weights = _gauss_legendre(12)
    reflectances = albedo(model, np.degrees(np.arccos(cosines))[:, None], azimuths).mean(axis=1)
    return 2 * (weights * cosines) @ reflectances


def _integrate_albedo(model: Model, theta: float, phi: float) -> np.ndarray:
    """Return the RGB directional-hemispherical reflectance for a light at (`theta`, `phi`), in radians."""
    x, y, z, weights = _quadrature_rule(theta)
    cos, sin = np.float32(np.cos(phi)), np.float32(np.sin(phi))
    f = model(direction(theta, phi), np.stack([cos * x - sin * y, sin * x + cos * y, z], axis=-1))
    with np.errstate(invalid="ignore"):  # a non-finite BRDF gives a non-finite albedo, silently
        return np.array([np.einsum("i,i", weights, channel, dtype=float) for channel in f.T])


@lru_cache(maxsize=1)  # consecutive calls share an incidence and differ in azimuth
def _quadrature_rule(theta: float) -> np.ndarray:
    """Return the quadrature rule over v for a light at polar angle `theta` and azimuth 0.

    The four rows are v's x, y and z, and the weight cos θv dω. The integral is taken over the half vector:
    Gauss-Legendre in θh, warped to be densest at the highlight, and the midpoint rule in φh.
    """
    phi_h = azimuth_nodes(_AZIMUTH_NODES)[:, None] + np.pi / _AZIMUTH_NODES
    # The θh at which v reaches the horizon.
    max_theta_h = np.pi / 4 + np.arctan2(np.sin(theta) * np.cos(phi_h), np.cos(theta)) / 2
    u, weights = _gauss_legendre(_POLAR_NODES)
    sine, cosine = np.sin(max_theta_h * u**3), np.cos(max_theta_h * u**3)
    h = sine * np.cos(phi_h), sine * np.sin(phi_h), cosine
    LoH = np.sin(theta) * h[0] + np.cos(theta) * h[2]
    v = [2 * LoH * h_i - l_i for h_i, l_i in zip(h, direction(theta), strict=True)]
    solid_angle = 4 * LoH * sine * (3 * max_theta_h * u**2 * weights) * 2 * np.pi / _AZIMUTH_NODES
    return np.array([*v, solid_angle * v[2]], np.float32).reshape(4, -1)


@cache
def _gauss_legendre(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2
