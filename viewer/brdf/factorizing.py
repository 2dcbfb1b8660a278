"""A BRDF as a short sum of products of two textures (Kautz and McCool 1999)."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from viewer.brdf.directions import (
    LOWEST_COSINE,
    WIDEST,
    Pairs,
    anisotropic_axes,
    azimuth_nodes,
    half_difference_axes,
    half_difference_pairs,
    incident_view_pairs,
    polar_nodes,
)
from viewer.brdf.formats.tabulated import COORDINATES, factors_declaration
from viewer.brdf.low_rank import symmetric_factors, weighted_factors
from viewer.brdf.measuring import readings
from viewer.brdf.model import Model
from viewer.brdf.probing import is_isotropic
from viewer.files import Progress
from viewer.scene.schema.arguments import one_of, whole

TERMS, MAX_TERMS = 4, 32
RESOLUTION = 32
# What a node counts for past 80°, and under the horizon. Neither is in the error, but the first is seen
# along every outline, and the second is interpolated into it.
_GRAZING_WEIGHT = 0.02
_HIDDEN_WEIGHT = 1e-4


def factorizations(
    model: Model, counts: Sequence[int], coordinates: str, resolution: int, progress: Progress | None = None
) -> Iterator[Model]:
    """One for each number of terms, from the same samples."""
    coordinates = one_of("coordinates", coordinates, COORDINATES)
    counts = [whole("terms", count, 1, MAX_TERMS) for count in counts]
    pairs, area = _grid(model, coordinates, whole("resolution", resolution, 8, 64))
    shape = pairs.height.shape
    rows = shape[0] * shape[1]
    channels = np.moveaxis(readings(model, pairs).reshape(rows, -1, 3), -1, 0)
    if (channels == channels[0]).all():
        channels = channels[:1]
    weights = (area * _importance(pairs)).reshape(rows, -1)
    matrices = channels.astype(float, order="C")
    if coordinates == "incident-view" and np.allclose(channels, channels.mT, rtol=1e-3, atol=1e-5):
        solvers = [partial(symmetric_factors, each, weights) for each in matrices]
    else:
        # At h = n the difference of an isotropic grid has no azimuth, and must not pinch the highlight.
        ring = shape[3] if shape[1] == 1 else 1
        solvers = [partial(weighted_factors, each, _evened(weights, each), ring=ring) for each in matrices]
    for count in counts:
        factors = []
        for solve in solvers:
            factors.append(solve(count))
            if progress:
                progress(len(factors) / len(solvers))
        factors *= 3 // len(solvers)
        first, second = (
            np.transpose(side).astype(np.float32, order="C") for side in zip(*factors, strict=True)
        )
        first, second = first.reshape(-1, *shape[:2], 3), second.reshape(-1, *shape[2:], 3)
        name = f"{model.name}, {count} term{'s' * (count > 1)}"
        yield Model(factors_declaration(first, second, coordinates, name))


def _grid(model: Model, coordinates: str, n: int) -> tuple[Pairs, np.ndarray]:
    """The pairs, and the measure dl dv that each stands for."""
    if coordinates == "incident-view":
        theta = polar_nodes(3 * n // 4)
        area = _band(theta)[:, None]
        return incident_view_pairs(theta, azimuth_nodes(2 * len(theta))), area[:, :, None, None] * area
    axes = half_difference_axes(4 * n, 1, 2 * n, 2 * n) if is_isotropic(model) else anisotropic_axes(n)
    theta_h, _, theta_d, _ = axes
    opening = _band(theta_d) * np.maximum(np.cos(theta_d), LOWEST_COSINE)
    return half_difference_pairs(*axes), _band(theta_h)[:, None, None, None] * opening[:, None]


def _band(theta: np.ndarray) -> np.ndarray:
    """The solid angle, over 2π, that is nearest to each of these polar angles."""
    return -np.diff(np.cos([0, *(theta[1:] + theta[:-1]) / 2, np.pi / 2]))


def _importance(pairs: Pairs) -> np.ndarray:
    """The cosine squared, for l and v alike so that a reciprocal model stays so. Steps in it would show."""
    heights = (-LOWEST_COSINE, LOWEST_COSINE, np.cos(WIDEST) + 0.04)
    share = np.exp(np.interp(pairs.height, heights, np.log([_HIDDEN_WEIGHT, _GRAZING_WEIGHT, 1])))
    return share * (pairs.l[..., 2] ** 2 + pairs.v[..., 2] ** 2)


def _evened(weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Bright rows count a little less, or every term would go to the highlight and none to the body."""
    weighted = weights * np.abs(values)
    brightness = np.sqrt((weighted * np.abs(values)).sum(axis=1) / weights.sum(axis=1))
    usual = weighted.sum() / weights.sum() or 1.0
    return weights / np.sqrt(brightness / usual + 0.3)[:, None]
