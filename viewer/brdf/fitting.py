"""Least-squares fitting of an analytic BRDF to any other model or measurement.

The fitters are in `viewer.brdf.fits`. They are imported on demand, because they need scipy.
"""

import numpy as np

from viewer.brdf.directions import WeightedPairs, weighted_pairs
from viewer.brdf.model import Model, evaluate_with_gaps
from viewer.brdf.probing import is_isotropic
from viewer.errors import ViewerError
from viewer.files import Progress
from viewer.scene.declaration import builtin_model
from viewer.scene.schema.setting import require_choice, require_integer

TARGETS = ("lafortune", "cook-torrance")
DEFAULT_LOBES = 3
_PAIR_COUNT = 8000
_MIN_VALID_PAIRS = 100
_SEED = 0


def fit_model(model: Model, to: str, lobes: int | None, progress: Progress | None) -> Model:
    """Fit the analytic model named `to`, one of `TARGETS`. `viewer.brdf.fit` describes the arguments."""
    target = require_choice("to", to, TARGETS)
    if target == "lafortune":
        max_lobes = builtin_model(target).parameters["lobes"].max_entries or DEFAULT_LOBES
        lobes = require_integer("lobes", DEFAULT_LOBES if lobes is None else lobes, 1, max_lobes)
    elif lobes is not None:
        raise ViewerError(f"lobes: only lafortune takes a number of lobes, not {target}")
    samples, observed = _sample_brdf(model)
    isotropic, progress = is_isotropic(model), progress or (lambda fraction: None)
    if lobes is not None:
        from viewer.brdf.fits.lafortune import fit_lafortune

        parameters = fit_lafortune(samples, observed, isotropic, lobes, progress)
    else:
        from viewer.brdf.fits.cook_torrance import fit_cook_torrance

        parameters = fit_cook_torrance(samples, observed, isotropic, progress)
    progress(1.0)
    return Model(builtin_model(target), parameters, f"{model.name}, as {target}")


def _sample_brdf(model: Model) -> tuple[WeightedPairs, np.ndarray]:
    """Sample the BRDF to be fitted, dropping pairs of directions at which it is missing or not finite.

    Return the pairs and the weighted RGB values, (n, 3). The weights are scaled to give the values norm 1.
    """
    l, v, weight = weighted_pairs(_PAIR_COUNT, _SEED)
    f = evaluate_with_gaps(model, l, v)
    is_valid = np.isfinite(f).all(axis=1)
    if is_valid.sum() < _MIN_VALID_PAIRS:
        raise ViewerError(f"{model.name}: cannot fit: too many samples of the BRDF are missing or not finite")
    weight = weight[is_valid] / (np.linalg.norm(f[is_valid] * weight[is_valid, None]) or 1.0)
    return WeightedPairs(l[is_valid], v[is_valid], weight), f[is_valid] * weight[:, None]
