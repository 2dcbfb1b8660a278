"""Least-squares fitting of Lafortune lobes: added greedily for the mean of RGB, then refined per channel.

A lobe's value is `a (C·(l v))ⁿ`, where l v is the componentwise product. A lobe is stored as the row
(log a, log n, C...), with C as (Cxy, Cz) if isotropic and otherwise (Cx, Cy, Cz). The separate amplitude a is
redundant, but decouples the lobe's height from its exponent.

`ChannelProblem.residual` is a differentiable copy of `shaders/brdf/models/lafortune.glsl`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares, nnls

from viewer.brdf.directions import WeightedPairs
from viewer.files import Progress

_LOG_EXPONENT_BOUNDS = np.log([0.5, 100_000])
_MAX_LOG = 40.0  # arguments of exp are clamped to this, to avoid overflow
_NEGLIGIBLE_NORM = 1e-5  # a lobe with a smaller norm is dropped; the data has norm 1
_START_COUNT = 3  # how many candidates are optimised for each added lobe
_MAX_EVALUATIONS = 60


def fit_lafortune(
    samples: WeightedPairs, observed: np.ndarray, isotropic: bool, lobe_count: int, progress: Progress
) -> dict[str, Any]:
    """Return the Lafortune parameters that best match `observed`, the weighted RGB values, (n, 3).

    The keys are `diffuse`, an empty shared `lobes`, and `red_lobes`, `green_lobes` and `blue_lobes`. Each
    channel has `lobe_count` rows of [Cx, Cy, Cz, n], padded with zero lobes if it needs fewer.
    """
    products = samples.l * samples.v
    if isotropic:
        products = np.stack([products[:, 0] + products[:, 1], products[:, 2]], axis=1)
    gray = ChannelProblem(products.T.copy(), samples.weight, observed.mean(axis=1))
    candidates = _candidate_lobes(isotropic)
    unit_values = gray.lobe_values(candidates)[0]
    unit_values /= np.maximum(np.linalg.norm(unit_values, axis=1, keepdims=True), 1e-30)

    lobes = candidates[:0]
    for index in range(lobe_count):
        # Rank the candidates by how much they would reduce the residual, given the lobes so far.
        basis = np.linalg.qr(np.vstack([gray.weight, gray.lobe_values(lobes)[0]]).T)[0]
        unexplained = gray.observed - basis @ (basis.T @ gray.observed)
        orthogonal_norms = np.sqrt(np.maximum(1 - ((unit_values @ basis) ** 2).sum(axis=1), 1e-6))
        ranked = np.argsort(-(unit_values @ unexplained) / orthogonal_norms)
        starts = ranked[: 4 * _START_COUNT : 4]  # every fourth, since neighbours in rank tend to be alike
        trials = [gray.refine(np.vstack([lobes, candidates[start]])) for start in starts]
        lobes = gray.lobes(min(trials, key=gray.cost))
        progress((index + 1) / (lobe_count + 1))

    parameters: dict[str, Any] = {"diffuse": [], "lobes": []}
    for name, values in zip(("red", "green", "blue"), observed.T, strict=True):
        channel = ChannelProblem(gray.products, gray.weight, values)
        x = channel.refine(lobes)
        parameters["diffuse"].append(round(float(x[0] ** 2), 6))
        channel_lobes = channel.lobes(x)
        # Drop lobes that contribute nothing: the data does not constrain their parameters.
        is_significant = np.linalg.norm(channel.lobe_values(channel_lobes)[0], axis=1) > _NEGLIGIBLE_NORM
        rows = [_standard_coefficients(lobe) for lobe in channel_lobes[is_significant]]
        parameters[f"{name}_lobes"] = rows + [[0, 0, 0, 1]] * (lobe_count - len(rows))
    return parameters


@dataclass(frozen=True)
class ChannelProblem:
    """The least-squares problem for one colour channel.

    The vector of unknowns, x, is the square root of the diffuse albedo followed by the lobes' rows.
    """

    products: np.ndarray  # (2 or 3, samples): the componentwise products of l and v, which C multiplies
    weight: np.ndarray  # (samples,)
    observed: np.ndarray  # (samples,): the weighted values of the BRDF

    def lobes(self, x: np.ndarray) -> np.ndarray:
        """Return the lobes in `x`, one per row."""
        return x[1:].reshape(-1, 2 + len(self.products))

    def lobe_values(self, lobes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each lobe's weighted values, and its clamped base C·(l v). Both are (lobes, samples)."""
        dots = lobes[:, 2:] @ self.products
        base = np.maximum(dots, 1e-30)
        logs = np.clip(lobes[:, :1] + _exponents(lobes) * np.log(base), -300, _MAX_LOG)
        return np.exp(logs) * (dots > 0) * self.weight, base

    def residual(self, x: np.ndarray) -> np.ndarray:
        """Return the weighted model minus the observed value, at each sample."""
        diffuse = x[0] ** 2 / np.pi * self.weight
        return diffuse + self.lobe_values(self.lobes(x))[0].sum(axis=0) - self.observed

    def jacobian(self, x: np.ndarray) -> np.ndarray:
        """Return the analytic Jacobian of `residual`, (samples, unknowns)."""
        lobes = self.lobes(x)
        values, base = self.lobe_values(lobes)
        n_times_values = values * _exponents(lobes)
        is_unclamped = (lobes[:, 1:2] > _LOG_EXPONENT_BOUNDS[0]) & (lobes[:, 1:2] < _LOG_EXPONENT_BOUNDS[1])
        by_log_exponent = n_times_values * np.log(base) * is_unclamped
        by_coefficient = [n_times_values / base * product for product in self.products]
        rows = np.stack([values, by_log_exponent, *by_coefficient], 1)
        return np.vstack([2 * x[0] / np.pi * self.weight, rows.reshape(-1, len(self.weight))]).T

    def cost(self, x: np.ndarray) -> float:
        """Return the sum of squared residuals."""
        return float(np.square(self.residual(x)).sum())

    def refine(self, lobes: np.ndarray) -> np.ndarray:
        """Return the locally optimal x, starting from `lobes`.

        Non-negative least squares (NNLS) sets the amplitudes, and Levenberg-Marquardt then refines all of x.
        """
        columns = np.vstack([self.weight / np.pi, self.lobe_values(lobes)[0]])
        norms = np.maximum(np.linalg.norm(columns, axis=1), 1e-30)
        coefficients = nnls((columns / norms[:, None]).T, self.observed, maxiter=1000)[0]

        def initial_guess(min_fraction: float) -> np.ndarray:
            """Return x with the NNLS amplitudes, each raised to at least `min_fraction` of the data."""
            floor = min_fraction * np.linalg.norm(self.observed) + 1e-30
            amplitudes = np.maximum(coefficients, floor) / norms
            scaled = lobes.copy()
            scaled[:, 0] += np.log(amplitudes[1:])
            return np.array([np.sqrt(amplitudes[0]), *scaled.flat])

        # Levenberg-Marquardt ("lm") does not use BLAS, whose threads are very slow on a busy machine.
        options = {"method": "lm", "x_scale": "jac", "ftol": 1e-5, "max_nfev": _MAX_EVALUATIONS}
        # No amplitude starts at zero, where its gradient vanishes. Zero may be the optimum, though, so the
        # result is compared with the plain NNLS solution.
        optimum = least_squares(self.residual, initial_guess(1e-3), self.jacobian, **options).x
        return min(optimum, initial_guess(0), key=self.cost)


def _exponents(lobes: np.ndarray) -> np.ndarray:
    """Return each lobe's exponent n, clamped to its bounds, as (..., 1)."""
    return np.exp(np.clip(lobes[..., 1:2], *_LOG_EXPONENT_BOUNDS))


def _candidate_lobes(isotropic: bool) -> np.ndarray:
    """Return starting lobes of amplitude 1: forward, retroreflective, normal and grazing, at many widths."""
    # Each shape is (Cxy, Cz). A negative Cxy scatters forward, and (-1, 1) is Phong's lobe.
    shapes = [(-1, z) for z in (1, 0.97, 0.9, 0.7, 0.3, -0.3)] + [(-0.7, 1), (0, 1), (1, 1), (1, 0.4)]
    coefficients = [[xy, z] if isotropic else [xy, xy, z] for xy, z in shapes]
    if not isotropic:
        coefficients += [[*pair, 1] for weak in (-0.9, -0.5, 0) for pair in ((-1, weak), (weak, -1))]
    return np.array([[0, np.log(n), *shape] for shape in coefficients for n in np.geomspace(1.5, 30_000, 15)])


def _standard_coefficients(lobe: np.ndarray) -> list[float]:
    """Convert a lobe to Lafortune's form, [Cx, Cy, Cz, n], by folding its amplitude into C."""
    exponent = _exponents(lobe)[0]
    c = lobe[2:] * np.exp(np.clip(lobe[0] / exponent, -_MAX_LOG, _MAX_LOG))
    return [float(f"{number:.8g}") for number in (c[0], c[-2], c[-1], exponent)]  # isotropic: c[-2] is c[0]
