"""How far one model is from another: the relative RMS of f·cos, over pairs of directions up to 80°."""

import numpy as np

from viewer.brdf.directions import weighted_pairs
from viewer.brdf.loading import ModelLike, load
from viewer.brdf.model import known_values

_TEST_PAIRS = 60_000
_TEST_SEED = 1  # fits draw their pairs with another


def relative_error(model: ModelLike, reference: ModelLike) -> float:
    """The RMS of the difference in f·cos over the reference's own, on directions that no fit has seen."""
    l, v, weight = weighted_pairs(_TEST_PAIRS, _TEST_SEED)
    wanted = known_values(load(reference), l, v) * weight[:, None]
    known = np.isfinite(wanted)
    miss = np.linalg.norm((load(model)(l, v) * weight[:, None])[known] - wanted[known])
    size = np.linalg.norm(wanted[known])
    return float(miss / size) if size else float("inf") if miss else 0.0
