"""Lafortune lobes by least squares: added one at a time for grey, and then refined for each channel.

A lobe is held as (log of its height, log n, C...), with C of any length, which keeps the height and the
exponent apart. `residual` is the differentiable copy of `shaders/brdf/models/lafortune.glsl`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares, nnls

from viewer.brdf.directions import Samples
from viewer.files import Progress

_LOG_EXPONENTS = np.log([0.5, 100_000])
_LARGEST_LOG = 40.0
_NEGLIGIBLE = 1e-5  # of the data, whose norm is 1
_STARTS = 3
_STEPS = 60


def fit_lafortune(
    samples: Samples, wanted: np.ndarray, isotropic: bool, count: int, progress: Progress
) -> dict[str, Any]:
    products = samples.l * samples.v
    if isotropic:
        products = np.stack([products[:, 0] + products[:, 1], products[:, 2]], axis=1)
    grey = Channel(products.T.copy(), samples.weight, wanted.mean(axis=1))
    candidates = _candidates(isotropic)
    shapes = grey.lobe_values(candidates)[0]
    shapes /= np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), 1e-30)

    lobes = candidates[:0]
    for index in range(count):
        # Candidates are ranked by what they explain beyond the lobes that are there already.
        basis = np.linalg.qr(np.vstack([grey.weight, grey.lobe_values(lobes)[0]]).T)[0]
        unexplained = grey.wanted - basis @ (basis.T @ grey.wanted)
        novelty = np.sqrt(np.maximum(1 - ((shapes @ basis) ** 2).sum(axis=1), 1e-6))
        ranked = np.argsort(-(shapes @ unexplained) / novelty)[: 4 * _STARTS : 4]
        trials = [grey.refined(np.vstack([lobes, candidates[choice]])) for choice in ranked]
        lobes = grey.lobes(min(trials, key=grey.cost))
        progress((index + 1) / (count + 1))

    parameters: dict[str, Any] = {"diffuse": [], "lobes": []}
    for name, values in zip(("red", "green", "blue"), wanted.T, strict=True):
        channel = Channel(grey.products, grey.weight, values)
        x = channel.refined(lobes)
        parameters["diffuse"].append(round(float(x[0] ** 2), 6))
        own = channel.lobes(x)
        # A lobe that adds nothing was free to drift anywhere.
        counts = np.linalg.norm(channel.lobe_values(own)[0], axis=1) > _NEGLIGIBLE
        rows = [_published(lobe) for lobe in own[counts]]
        parameters[f"{name}_lobes"] = rows + [[0, 0, 0, 1]] * (count - len(rows))
    return parameters


@dataclass(frozen=True)
class Channel:
    """One channel's problem. Its unknowns x are the root of the diffuse albedo, and then the lobes."""

    products: np.ndarray  # (2 or 3, samples): what C multiplies
    weight: np.ndarray
    wanted: np.ndarray

    def lobes(self, x: np.ndarray) -> np.ndarray:
        return x[1:].reshape(-1, 2 + len(self.products))

    def lobe_values(self, lobes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each lobe's weighted values, and the bases that were raised to its exponent."""
        dots = lobes[:, 2:] @ self.products
        base = np.maximum(dots, 1e-30)
        logs = np.clip(lobes[:, :1] + _exponents(lobes) * np.log(base), -300, _LARGEST_LOG)
        return np.exp(logs) * (dots > 0) * self.weight, base

    def residual(self, x: np.ndarray) -> np.ndarray:
        return x[0] ** 2 / np.pi * self.weight + self.lobe_values(self.lobes(x))[0].sum(axis=0) - self.wanted

    def jacobian(self, x: np.ndarray) -> np.ndarray:
        lobes = self.lobes(x)
        values, base = self.lobe_values(lobes)
        steep = values * _exponents(lobes)
        is_free = (lobes[:, 1:2] > _LOG_EXPONENTS[0]) & (lobes[:, 1:2] < _LOG_EXPONENTS[1])
        rows = np.stack(
            [values, steep * np.log(base) * is_free, *(steep / base * p for p in self.products)], 1
        )
        return np.vstack([2 * x[0] / np.pi * self.weight, rows.reshape(-1, len(self.weight))]).T

    def cost(self, x: np.ndarray) -> float:
        return float(np.square(self.residual(x)).sum())

    def refined(self, lobes: np.ndarray) -> np.ndarray:
        """The best unknowns near these lobes, whose heights are first solved for."""
        columns = np.vstack([self.weight / np.pi, self.lobe_values(lobes)[0]])
        norms = np.maximum(np.linalg.norm(columns, axis=1), 1e-30)
        shares = nnls((columns / norms[:, None]).T, self.wanted, maxiter=1000)[0]

        def unknowns(least_share: float) -> np.ndarray:
            heights = np.maximum(shares, least_share * np.linalg.norm(self.wanted) + 1e-30) / norms
            scaled = lobes.copy()
            scaled[:, 0] += np.log(heights[1:])
            return np.array([np.sqrt(heights[0]), *scaled.flat])

        # "lm" needs no BLAS, whose threads crawl on a busy machine.
        options = {"method": "lm", "x_scale": "jac", "ftol": 1e-5, "max_nfev": _STEPS}
        # Nothing starts at zero, where it would have no slope to leave by; but zero may have been right.
        found = least_squares(self.residual, unknowns(1e-3), self.jacobian, **options).x
        return min(found, unknowns(0), key=self.cost)


def _exponents(lobes: np.ndarray) -> np.ndarray:
    return np.exp(np.clip(lobes[..., 1:2], *_LOG_EXPONENTS))


def _candidates(isotropic: bool) -> np.ndarray:
    """Lobes of height 1: forward, backward, along the normal and at grazing angles, at many widths."""
    shapes = [
        (-1, 1),
        (-1, 0.97),
        (-1, 0.9),
        (-1, 0.7),
        (-1, 0.3),
        (-1, -0.3),
        (-0.7, 1),
        (0, 1),
        (1, 1),
        (1, 0.4),
    ]
    full = [[xy, z] if isotropic else [xy, xy, z] for xy, z in shapes]
    if not isotropic:
        full += [[*pair, 1] for weak in (-0.9, -0.5, 0) for pair in ((-1, weak), (weak, -1))]
    return np.array([[0, np.log(n), *shape] for shape in full for n in np.geomspace(1.5, 30_000, 15)])


def _published(lobe: np.ndarray) -> list[float]:
    """Cx, Cy, Cz and n, with the height taken into C."""
    exponent = _exponents(lobe)[0]
    c = lobe[2:] * np.exp(np.clip(lobe[0] / exponent, -_LARGEST_LOG, _LARGEST_LOG))
    return [float(f"{number:.8g}") for number in (c[0], c[-2], c[-1], exponent)]
