"""The textbook formulas that the self-test holds the shaders to, in numpy.

They share no code with the renderer. A vector or a colour lies along an array's last axis, and a scalar keeps
that axis with a length of 1, so that they all broadcast. A BRDF takes unit vectors `l` to the light and `v`
to the eye, in tangent space (x = tangent, z = normal) and above the horizon, and returns f in 1/sr.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

Brdf = Callable[[np.ndarray, np.ndarray], np.ndarray]

MIRROR_XY = np.array([-1, -1, 1])  # reflects a tangent-space direction about the normal


def dot(a: ArrayLike, b: ArrayLike) -> np.ndarray:
    """Return the dot products of two arrays of vectors."""
    return np.multiply(a, b).sum(axis=-1, keepdims=True)


def normalize(vectors: ArrayLike) -> np.ndarray:
    """Return the vectors scaled to a length of 1."""
    return np.asarray(vectors) / np.sqrt(dot(vectors, vectors))


def vector(*components: ArrayLike) -> np.ndarray:
    """Return an array of vectors, from one array or number for each component."""
    return np.stack(np.broadcast_arrays(*components), axis=-1)


def direction(theta: ArrayLike, phi: ArrayLike) -> np.ndarray:
    """Return the unit vectors at a polar angle `theta` from z, and an azimuth `phi` from x."""
    return vector(np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta))


def to_frame(w: np.ndarray, normal: np.ndarray, tangent: ArrayLike = (1, 0, 0)) -> np.ndarray:
    """Return `w` in the frame whose z is the unit `normal`, and whose x is as near `tangent` as can be."""
    x = normalize(tangent - dot(tangent, normal) * normal)
    return np.concatenate([dot(w, x), dot(w, np.cross(normal, x)), dot(w, normal)], axis=-1)


def srgb_encode(linear: np.ndarray) -> np.ndarray:
    """Return the sRGB encoding of a linear colour (IEC 61966-2-1)."""
    return np.where(linear < 0.0031308, 12.92 * linear, 1.055 * abs(linear) ** (1 / 2.4) - 0.055)


def srgb_decode(encoded: np.ndarray) -> np.ndarray:
    """Return the linear colour of an sRGB-encoded one."""
    return np.where(encoded < 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)


def fresnel(cosine: np.ndarray, eta: ArrayLike) -> np.ndarray:
    """Return the exact reflectance of unpolarised light. The index `eta` is complex for a conductor."""
    eta2 = np.square(eta)
    g = np.sqrt(eta2 - 1 + cosine**2 + 0j)
    return (abs((cosine - g) / (cosine + g)) ** 2 + abs((eta2 * cosine - g) / (eta2 * cosine + g)) ** 2) / 2


def schlick(cosine: np.ndarray, f0: ArrayLike) -> np.ndarray:
    """Return Schlick's approximation of the Fresnel reflectance, which is `f0` at normal incidence."""
    return f0 + np.subtract(1, f0) * (1 - cosine) ** 5


def beckmann_v_groove(l: np.ndarray, v: np.ndarray, slope: float) -> np.ndarray:
    """Return D G / (4 n·l n·v), for Beckmann's distribution and the masking of V-shaped grooves."""
    h = normalize(l + v)
    NoL, NoV, NoH = l[..., 2:], v[..., 2:], h[..., 2:]
    D = np.exp((1 - NoH**-2) / slope**2) / (np.pi * slope**2 * NoH**4)
    G = np.minimum(1, 2 * NoH * np.minimum(NoL, NoV) / dot(v, h))
    return D * G / (4 * NoL * NoV)


def gaussian_smith(l: np.ndarray, v: np.ndarray, m: float) -> np.ndarray:
    """Return D G / (4 n·l n·v), for a Gaussian of the half vector's angle.

    G is Walter's rational form of Smith's masking, for the matching Beckmann slope √2 m.
    """

    def gaussian(theta: np.ndarray) -> np.ndarray:
        return np.exp(-(theta**2) / (2 * m**2))

    def masking(w: np.ndarray) -> np.ndarray:
        a = w[..., 2:] / np.maximum(np.sqrt(2 * dot(w[..., :2], w[..., :2])) * m, 1e-9)
        return np.where(a < 1.6, (3.535 * a + 2.181 * a**2) / (1 + 2.276 * a + 2.577 * a**2), 1)

    angles = np.linspace(0, np.pi / 2, 1000)
    integral = np.trapezoid(2 * np.pi * gaussian(angles) * np.cos(angles) * np.sin(angles), angles)
    D = gaussian(np.arccos(normalize(l + v)[..., 2:])) / integral
    return D * masking(l) * masking(v) / (4 * l[..., 2:] * v[..., 2:])


def ggx_smith(l: np.ndarray, v: np.ndarray, alpha_x: float, alpha_y: float) -> np.ndarray:
    """Return D G / (4 n·l n·v), for the anisotropic GGX distribution and Smith's separable masking."""

    def masking(w: np.ndarray) -> np.ndarray:
        stretched = w * (alpha_x, alpha_y, 0) / w[..., 2:]
        return 2 / (1 + np.sqrt(1 + dot(stretched, stretched)))

    stretched_h = normalize(l + v) / (alpha_x, alpha_y, 1)
    D = 1 / (np.pi * alpha_x * alpha_y * dot(stretched_h, stretched_h) ** 2)
    return D * masking(l) * masking(v) / (4 * l[..., 2:] * v[..., 2:])


def rectangle_form_factor(points: np.ndarray, low: ArrayLike, high: ArrayLike, height: float) -> np.ndarray:
    """Return the cosine-weighted fraction of the sky that a level rectangle hides from points facing +z.

    The rectangle lies `height` above the points, and spans from `low` to `high` in x and y.
    """

    def from_zenith_to(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        a, b = np.hypot(x, height), np.hypot(y, height)
        return (x / a * np.arctan(y / a) + y / b * np.arctan(x / b)) / (2 * np.pi)

    (x0, y0), (x1, y1) = (np.split(corner - points[..., :2], 2, axis=-1) for corner in (low, high))
    return from_zenith_to(x1, y1) - from_zenith_to(x0, y1) - from_zenith_to(x1, y0) + from_zenith_to(x0, y0)
