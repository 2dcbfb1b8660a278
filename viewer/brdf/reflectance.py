"""Integrating a BRDF over the hemisphere."""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from viewer.brdf.directions import azimuth_nodes, direction
from viewer.brdf.loading import ModelLike, load
from viewer.brdf.model import Model
from viewer.errors import ViewerError
from viewer.scene.schema.arguments import number

_POLAR_NODES = 80
_AZIMUTH_NODES = 256


def albedo(model: ModelLike, incidence: ArrayLike = 0.0, azimuth: ArrayLike = 0.0) -> np.ndarray:
    """The share of the light that is reflected, (..., 3), for angles in degrees, which broadcast."""
    model = load(model)
    try:
        theta, phi = np.broadcast_arrays(incidence, azimuth)
    except ValueError:
        raise ViewerError("incidence and azimuth: expected angles whose shapes broadcast") from None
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
    x, y, z, weights = _nodes(theta)
    cos, sin = np.float32(np.cos(phi)), np.float32(np.sin(phi))
    f = model(direction(theta, phi), np.stack([cos * x - sin * y, sin * x + cos * y, z], axis=-1))
    with np.errstate(invalid="ignore"):  # a model that is not finite has no albedo
        return np.array([np.einsum("i,i", weights, channel, dtype=float) for channel in f.T])


@lru_cache(maxsize=1)  # the azimuths of one incidence follow each other
def _nodes(theta: float) -> np.ndarray:
    """Rows of v's x, y and z and of cos dω, for a light at azimuth 0.

    The integral runs over the half vector, with nodes crowded at the normal, where highlights are.
    """
    turn = azimuth_nodes(_AZIMUTH_NODES)[:, None] + np.pi / _AZIMUTH_NODES
    horizon = np.pi / 4 + np.arctan2(np.sin(theta) * np.cos(turn), np.cos(theta)) / 2  # where v sets
    u, weights = _gauss_legendre(_POLAR_NODES)
    sine, cosine = np.sin(horizon * u**3), np.cos(horizon * u**3)
    h = sine * np.cos(turn), sine * np.sin(turn), cosine
    LoH = np.sin(theta) * h[0] + np.cos(theta) * h[2]
    v = [2 * LoH * part - light for part, light in zip(h, direction(theta), strict=True)]
    solid_angle = 4 * LoH * sine * (3 * horizon * u**2 * weights) * 2 * np.pi / _AZIMUTH_NODES
    return np.array([*v, solid_angle * v[2]], np.float32).reshape(4, -1)


@cache
def _gauss_legendre(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights on 0..1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2
