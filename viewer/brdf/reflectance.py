"""Integrating a BRDF over the hemisphere."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from viewer.brdf.arguments import number
from viewer.brdf.directions import azimuth_nodes, direction, dot, mirrored
from viewer.brdf.loading import ModelLike, load
from viewer.brdf.model import Model

_POLAR_NODES = 80
_AZIMUTH_NODES = 256


def albedo(model: ModelLike, incidence: ArrayLike = 0.0, azimuth: ArrayLike = 0.0) -> np.ndarray:
    """The share of the light that is reflected, (..., 3), for angles in degrees, which broadcast."""
    model = load(model)
    theta, phi = np.broadcast_arrays(incidence, azimuth)
    shares = [
        _albedo(model, *np.radians([number("incidence", a, 0, 90), number("azimuth", b, -360, 360)]))
        for a, b in zip(theta.flat, phi.flat, strict=True)
    ]
    return np.reshape(shares, (*theta.shape, 3))


def hemispherical_albedo(model: Model, azimuths: np.ndarray) -> np.ndarray:
    """The share that is reflected of light that comes evenly from the whole sky."""
    cosines, weights = _gauss_legendre(12)
    shares = albedo(model, np.degrees(np.arccos(cosines))[:, None], azimuths).mean(axis=1)
    return 2 * (weights * cosines) @ shares


def _albedo(model: Model, theta: float, phi: float) -> np.ndarray:
    """The integral runs over the half vector, with nodes crowded at the normal, where highlights are."""
    l = direction(theta, phi)
    turn = azimuth_nodes(_AZIMUTH_NODES)[:, None] + np.pi / _AZIMUTH_NODES
    horizon = np.pi / 4 + np.arctan2(np.sin(theta) * np.cos(turn), np.cos(theta)) / 2  # where v sets
    u, weights = _gauss_legendre(_POLAR_NODES)
    theta_h = horizon * u**3
    h = direction(theta_h, phi + turn)
    v = mirrored(l, h)
    solid_angle = (
        4 * dot(l, h) * np.sin(theta_h) * (3 * horizon * u**2 * weights) * 2 * np.pi / _AZIMUTH_NODES
    )
    with np.errstate(invalid="ignore"):  # a model that is not finite has no albedo
        return np.einsum("ij,ijc->c", solid_angle * v[..., 2], model(l, v))


@cache
def _gauss_legendre(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights on 0..1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2
