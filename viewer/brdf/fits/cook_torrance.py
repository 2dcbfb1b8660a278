"""Cook-Torrance by least squares, through its own GLSL.

f is linear in `diffuse` and `specular`, so those are solved for at each step of the search for the rest.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares, nnls

from viewer.brdf.directions import Samples
from viewer.brdf.model import Model
from viewer.files import Progress
from viewer.scene.declaration import builtin

_LOG_ROUGHNESS = np.log([0.002, 3.9])
_LOG_ETA = np.log([0.02, 20])
_MOST_K = 20.0
_REFINED = 3
_EFFORT = {"ftol": 1e-4, "max_nfev": 25, "x_scale": 1.0}
_PERFECT = 1e-10  # the square of an error that five digits of the parameters could not lessen
_STEP = 3e-4  # for differences of float32 results


class _Fit(NamedTuple):
    residual: np.ndarray
    parameters: dict[str, Any]

    @property
    def cost(self) -> float:
        return float(np.square(self.residual).sum())


def fit_cook_torrance(
    samples: Samples, wanted: np.ndarray, isotropic: bool, progress: Progress
) -> dict[str, Any]:
    """Each distribution and masking is tried with Schlick's F, and the best of them with the exact F."""
    problem = _Problem(samples, wanted)
    declared = builtin("cook-torrance").parameters
    kinds = list(product(declared["distribution"].choices, declared["masking"].choices))
    fits: list[_Fit] = []

    def attempts() -> Iterator[_Fit]:
        for distribution, masking in kinds:
            yield problem.with_schlick({"distribution": distribution, "masking": masking}, isotropic)
        for start in sorted(fits, key=lambda fit: fit.cost)[:_REFINED]:
            for is_metal in (False, True):
                yield problem.with_exact(start.parameters, is_metal)

    for fit in attempts():
        fits.append(fit)
        progress(len(fits) / (len(kinds) + 2 * _REFINED))
        if fit.cost < _PERFECT:
            break
    best = min(fits, key=lambda fit: fit.cost).parameters
    return {key: value if isinstance(value, str) else _rounded(value) for key, value in best.items()}


class _Problem(NamedTuple):
    samples: Samples
    wanted: np.ndarray

    def with_schlick(self, kind: dict[str, Any], isotropic: bool) -> _Fit:
        def at(log_roughness: np.ndarray) -> _Fit:
            parameters = {**kind, "fresnel": "schlick", "roughness": np.exp(log_roughness)}
            # F = f0 + (1 - f0) w is linear too. Red gives the facets with F = 1, and green with F = w.
            ends = self._facets({**parameters, "f0": (1, 0, 0)})[:, :2]
            residual, (diffuse, full, grazing) = self._solved([ends] * 3)
            specular = full + grazing
            f0 = full / np.maximum(specular, 1e-30)
            return _Fit(residual, {**parameters, "diffuse": diffuse, "specular": specular, "f0": f0})

        widths = np.log(np.geomspace(0.01, 1, 7))
        starts = [np.array(each) for each in product(widths, repeat=1 if isotropic else 2)]
        return _search(at, min(starts, key=lambda start: at(start).cost), [_LOG_ROUGHNESS] * len(starts[0]))

    def with_exact(self, start: dict[str, Any], is_metal: bool) -> _Fit:
        kind = {key: start[key] for key in ("distribution", "masking")}

        def at(x: np.ndarray) -> _Fit:
            k = x[3:6] if is_metal else np.zeros(3)
            parameters = {
                **kind,
                "eta": np.exp(x[:3]),
                "k": k,
                "roughness": np.exp(x[6 if is_metal else 3 :]),
            }
            residual, (diffuse, specular) = self._solved(list(self._facets(parameters).T))
            return _Fit(residual, {**parameters, "diffuse": diffuse, "specular": specular})

        f0 = np.clip(start["f0"], 0.01, 0.97)
        bounds: list[Any]
        if is_metal:  # eta = 1 and this k reflect f0 head-on
            x, bounds = [0, 0, 0, *2 * np.sqrt(f0 / (1 - f0))], [_LOG_ETA] * 3 + [(0, _MOST_K)] * 3
        else:
            x, bounds = list(2 * np.arctanh(np.sqrt(np.minimum(f0, 0.5)))), [(0.01, _LOG_ETA[1])] * 3
        roughness = np.log(start["roughness"])
        return _search(at, np.array([*x, *roughness]), bounds + [_LOG_ROUGHNESS] * len(roughness))

    def _facets(self, parameters: dict[str, Any]) -> np.ndarray:
        l, v, weight = self.samples
        alone = {
            **parameters,
            "roughness": np.resize(parameters["roughness"], 2),
            "diffuse": 0,
            "specular": 1,
        }
        return Model(builtin("cook-torrance"), alone)(l, v) * weight[:, None]

    def _solved(self, columns: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The residual, and each channel's factors on the diffuse term and on its own `columns`."""
        residuals, factors = [], []
        for own, wanted in zip(columns, self.wanted.T, strict=True):
            matrix = np.column_stack([self.samples.weight / np.pi, own])
            factors.append(nnls(matrix, wanted, maxiter=1000)[0])
            residuals.append(np.einsum("ij,j", matrix, factors[-1]) - wanted)
        return np.concatenate(residuals), np.transpose(factors)


def _search(at: Callable[[np.ndarray], _Fit], start: np.ndarray, bounds: list[Any]) -> _Fit:
    """Levenberg-Marquardt knows no bounds, so it moves angles whose sines span them."""
    low, high = np.transpose(bounds)

    @lru_cache(maxsize=1)  # the Jacobian is asked for where the residual just was
    def within(*angles: float) -> _Fit:
        return at(low + (high - low) * (1 + np.sin(angles)) / 2)

    def jacobian(x: np.ndarray) -> np.ndarray:
        here = within(*x).residual
        return np.column_stack(
            [(within(*x + step).residual - here) / _STEP for step in _STEP * np.eye(len(x))]
        )

    angles = np.arcsin(np.clip(2 * (start - low) / (high - low) - 1, -0.999, 0.999))
    return within(*least_squares(lambda x: within(*x).residual, angles, jacobian, method="lm", **_EFFORT).x)


def _rounded(values: np.ndarray) -> float | list[float]:
    numbers = [float(f"{value:.5g}") for value in values]
    return numbers if len(numbers) > 1 else numbers[0]
