"""Fitting an analytic model to any other model or measurement."""

import numpy as np

from viewer.brdf.directions import Samples, weighted_pairs
from viewer.brdf.model import Model, known_values
from viewer.brdf.probing import is_isotropic
from viewer.errors import ViewerError
from viewer.files import Progress
from viewer.scene.declaration import builtin
from viewer.scene.schema.arguments import one_of, whole

TARGETS = ("lafortune", "cook-torrance")
LOBES = 3
_PAIRS = 8000
_SEED = 0


def fitted(model: Model, to: str, lobes: int | None, progress: Progress | None) -> Model:
    """Fit one of `TARGETS` to the model. `viewer.brdf.fit` describes the arguments."""
    target = one_of("to", to, TARGETS)
    if target == "lafortune":
        most = builtin(target).parameters["lobes"].most or LOBES
        lobes = whole("lobes", LOBES if lobes is None else lobes, 1, most)
    elif lobes is not None:
        raise ViewerError(f"lobes: only lafortune has them, not {target}")
    samples, wanted = _readings(model)
    isotropic, progress = is_isotropic(model), progress or (lambda fraction: None)
    if lobes is not None:
        from viewer.brdf.fits.lafortune import fit_lafortune

        parameters = fit_lafortune(samples, wanted, isotropic, lobes, progress)
    else:
        from viewer.brdf.fits.cook_torrance import fit_cook_torrance

        parameters = fit_cook_torrance(samples, wanted, isotropic, progress)
    progress(1.0)
    return Model(builtin(target), parameters, f"{model.name}, as {target}")


def _readings(model: Model) -> tuple[Samples, np.ndarray]:
    """The pairs at which the model is known, and its weighted values there, scaled to a norm of 1."""
    l, v, weight = weighted_pairs(_PAIRS, _SEED)
    f = known_values(model, l, v)
    known = np.isfinite(f).all(axis=1)
    if known.sum() < 100:
        raise ViewerError(f"{model.name}: too few of its values are known and finite to fit to")
    weight = weight[known] / (np.linalg.norm(f[known] * weight[known, None]) or 1.0)
    return Samples(l[known], v[known], weight), f[known] * weight[:, None]
