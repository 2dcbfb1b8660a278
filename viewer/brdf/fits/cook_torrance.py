"""Least-squares fitting of the Cook-Torrance model, evaluated through its own GLSL.

f is linear in `diffuse` and `specular`, so the fit uses variable projection: Levenberg-Marquardt searches the
nonlinear parameters, and non-negative least squares (NNLS) solves for the linear ones at each step.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares, nnls

from viewer.brdf.directions import WeightedPairs
from viewer.brdf.model import Model
from viewer.files import Progress
from viewer.scene.declaration import builtin_model

_LOG_ROUGHNESS_BOUNDS = np.log([0.002, 3.9])
_LOG_ETA_BOUNDS = np.log([0.02, 20])
_MAX_K = 20.0  # k is the extinction coefficient: the imaginary part of the refractive index eta
_REFINED_COUNT = 3  # how many of the best Schlick fits are refitted with the exact Fresnel term
_SOLVER_OPTIONS = {"ftol": 1e-4, "max_nfev": 25, "x_scale": 1.0}
_CONVERGED_COST = 1e-10  # parameters rounded to five digits cannot improve on this squared error
_DIFFERENCE_STEP = 3e-4  # for the finite-difference Jacobian; large, because the GLSL returns float32


class _Fit(NamedTuple):
    """One candidate: model parameters, and their weighted residual over all samples and channels."""

    residual: np.ndarray
    parameters: dict[str, Any]

    @property
    def cost(self) -> float:
        """The sum of squared residuals."""
        return float(np.square(self.residual).sum())


def fit_cook_torrance(
    samples: WeightedPairs, observed: np.ndarray, isotropic: bool, progress: Progress
) -> dict[str, Any]:
    """Return the Cook-Torrance parameters that best match `observed`, the weighted RGB values, (n, 3).

    Every combination of microfacet distribution and masking function is fitted with Schlick's Fresnel term.
    The best few are then refitted with the exact term, both as a dielectric and as a conductor. The search
    stops early if the error becomes negligible.
    """
    problem = _Problem(samples, observed)
    declared = builtin_model("cook-torrance").parameters
    combinations = list(product(declared["distribution"].choices, declared["masking"].choices))
    fits: list[_Fit] = []

    def candidates() -> Iterator[_Fit]:
        """Yield the Schlick fits, then the refits of the best. The caller must append each to `fits`."""
        for distribution, masking in combinations:
            yield problem.fit_schlick({"distribution": distribution, "masking": masking}, isotropic)
        for start in sorted(fits, key=lambda fit: fit.cost)[:_REFINED_COUNT]:
            for is_metal in (False, True):
                yield problem.fit_exact_fresnel(start.parameters, is_metal)

    for fit in candidates():
        fits.append(fit)
        progress(len(fits) / (len(combinations) + 2 * _REFINED_COUNT))
        if fit.cost < _CONVERGED_COST:
            break
    best = min(fits, key=lambda fit: fit.cost).parameters
    return {key: value if isinstance(value, str) else _round_parameter(value) for key, value in best.items()}


class _Problem(NamedTuple):
    """The data to fit: pairs of directions, and the weighted RGB values of the BRDF at them, (n, 3)."""

    samples: WeightedPairs
    observed: np.ndarray

    def fit_schlick(self, choices: dict[str, Any], isotropic: bool) -> _Fit:
        """Fit with Schlick's Fresnel term, given the distribution and masking function in `choices`."""

        def evaluate(log_roughness: np.ndarray) -> _Fit:
            parameters = {**choices, "fresnel": "schlick", "roughness": np.exp(log_roughness)}
            # Schlick's F = f0 + (1 - f0) w is linear in f0 too. With f0 = (1, 0, 0), one evaluation gives
            # both basis functions: F = 1 in the red channel, and F = w in the green.
            basis = self._specular_term({**parameters, "f0": (1, 0, 0)})[:, :2]
            residual, (diffuse, full, grazing) = self._solve_linear([basis] * 3)
            specular = full + grazing
            f0 = full / np.maximum(specular, 1e-30)
            return _Fit(residual, {**parameters, "diffuse": diffuse, "specular": specular, "f0": f0})

        log_roughnesses = np.log(np.geomspace(0.01, 1, 7))
        starts = [np.array(start) for start in product(log_roughnesses, repeat=1 if isotropic else 2)]
        best_start = min(starts, key=lambda start: evaluate(start).cost)
        return _bounded_least_squares(evaluate, best_start, [_LOG_ROUGHNESS_BOUNDS] * len(best_start))

    def fit_exact_fresnel(self, start: dict[str, Any], is_metal: bool) -> _Fit:
        """Refit the Schlick fit `start` with the exact Fresnel term.

        The unknowns are log eta (RGB), then k (RGB) for a metal, then log roughness (one or two values).
        """
        choices = {key: start[key] for key in ("distribution", "masking")}

        def evaluate(x: np.ndarray) -> _Fit:
            k, log_roughness = (x[3:6], x[6:]) if is_metal else (np.zeros(3), x[3:])
            parameters = {**choices, "eta": np.exp(x[:3]), "k": k, "roughness": np.exp(log_roughness)}
            residual, (diffuse, specular) = self._solve_linear(list(self._specular_term(parameters).T))
            return _Fit(residual, {**parameters, "diffuse": diffuse, "specular": specular})

        f0 = np.clip(start["f0"], 0.01, 0.97)
        bounds: list[Any]
        if is_metal:  # start from eta = 1, and the k that then reflects f0 at normal incidence
            x, bounds = [0, 0, 0, *2 * np.sqrt(f0 / (1 - f0))], [_LOG_ETA_BOUNDS] * 3 + [(0, _MAX_K)] * 3
        else:  # start from the log of eta = (1 + √f0) / (1 - √f0), which also reflects f0
            x, bounds = list(2 * np.arctanh(np.sqrt(np.minimum(f0, 0.5)))), [(0.01, _LOG_ETA_BOUNDS[1])] * 3
        log_roughness = np.log(start["roughness"])
        bounds += [_LOG_ROUGHNESS_BOUNDS] * len(log_roughness)
        return _bounded_least_squares(evaluate, np.array([*x, *log_roughness]), bounds)

    def _specular_term(self, parameters: dict[str, Any]) -> np.ndarray:
        """Return the weighted microfacet term, (n, 3), with `diffuse` 0 and `specular` 1."""
        l, v, weight = self.samples
        roughness = np.resize(parameters["roughness"], 2)
        specular_only = {**parameters, "roughness": roughness, "diffuse": 0, "specular": 1}
        return Model(builtin_model("cook-torrance"), specular_only)(l, v) * weight[:, None]

    def _solve_linear(self, specular_bases: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """Fit each channel by NNLS, as a sum of the diffuse term and that channel's specular basis functions.

        `specular_bases` has one array per channel, (n,) or (n, terms), of weighted values at the samples.
        Return the concatenated residuals, and the coefficients: an RGB row per term, with diffuse first.
        """
        residuals, coefficients = [], []
        for basis, observed in zip(specular_bases, self.observed.T, strict=True):
            matrix = np.column_stack([self.samples.weight / np.pi, basis])
            coefficients.append(nnls(matrix, observed, maxiter=1000)[0])
            residuals.append(np.einsum("ij,j", matrix, coefficients[-1]) - observed)
        return np.concatenate(residuals), np.transpose(coefficients)


def _bounded_least_squares(
    evaluate: Callable[[np.ndarray], _Fit], start: np.ndarray, bounds: list[Any]
) -> _Fit:
    """Minimise the residual of `evaluate` from `start`, within a (low, high) bound for each unknown.

    Levenberg-Marquardt is unconstrained, so it optimises angles whose sines are mapped onto the bounds.
    """
    low, high = np.transpose(bounds)

    @lru_cache(maxsize=1)  # the solver asks for the Jacobian at the point of its last residual
    def fit_at(*angles: float) -> _Fit:
        return evaluate(low + (high - low) * (1 + np.sin(angles)) / 2)

    def jacobian(x: np.ndarray) -> np.ndarray:
        residual = fit_at(*x).residual
        steps = _DIFFERENCE_STEP * np.eye(len(x))
        return np.column_stack([(fit_at(*x + step).residual - residual) / _DIFFERENCE_STEP for step in steps])

    # Start just inside the bounds, because the sine has no gradient on them.
    angles = np.arcsin(np.clip(2 * (start - low) / (high - low) - 1, -0.999, 0.999))
    solution = least_squares(lambda x: fit_at(*x).residual, angles, jacobian, method="lm", **_SOLVER_OPTIONS)
    return fit_at(*solution.x)


def _round_parameter(values: np.ndarray) -> float | list[float]:
    """Round values to five significant digits, and return a single value as a scalar."""
    numbers = [float(f"{value:.5g}") for value in values]
    return numbers if len(numbers) > 1 else numbers[0]
