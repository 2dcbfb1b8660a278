"""Separable BRDF approximation: a short sum of products of two 2D textures (Kautz and McCool 1999).

Each colour channel is sampled into a matrix whose rows are the half vector (or l) and whose columns are the
difference vector (or v). A weighted low-rank approximation of that matrix gives one texture pair per term.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from viewer.brdf.directions import (
    MAX_ERROR_ANGLE,
    MIN_COSINE,
    DirectionGrid,
    anisotropic_axes,
    azimuth_nodes,
    half_difference_axes,
    half_difference_pairs,
    incident_view_pairs,
    polar_nodes,
)
from viewer.brdf.formats.tabulated import COORDINATES, factors_declaration
from viewer.brdf.low_rank import symmetric_factors, weighted_factors
from viewer.brdf.measuring import sample_grid
from viewer.brdf.model import Model
from viewer.brdf.probing import is_isotropic
from viewer.files import Progress
from viewer.scene.schema.setting import require_choice, require_integer

DEFAULT_TERMS, MAX_TERMS = 4, 32
DEFAULT_RESOLUTION = 32
# Relative weights of grid nodes past 80°, and below the horizon. The reported error includes neither, but
# grazing angles show along every silhouette, and nodes below the horizon are interpolated into them.
_GRAZING_WEIGHT = 0.02
_BELOW_HORIZON_WEIGHT = 1e-4


def factorizations(
    model: Model,
    term_counts: Sequence[int],
    coordinates: str,
    resolution: int,
    progress: Progress | None = None,
) -> Iterator[Model]:
    """Yield a factorised model for each of `term_counts`, sampling the BRDF only once.

    `viewer.brdf.factorize` describes the other arguments.
    """
    coordinates = require_choice("coordinates", coordinates, COORDINATES)
    term_counts = [require_integer("terms", count, 1, MAX_TERMS) for count in term_counts]
    grid, measure = _sampling_grid(model, coordinates, require_integer("resolution", resolution, 8, 64))
    shape = grid.min_z.shape
    rows = shape[0] * shape[1]
    channels = np.moveaxis(sample_grid(model, grid).reshape(rows, -1, 3), -1, 0)
    if (channels == channels[0]).all():  # a grey BRDF needs only one factorisation
        channels = channels[:1]
    weights = (measure * _error_weights(grid)).reshape(rows, -1)
    matrices = channels.astype(float, order="C")
    if coordinates == "incident-view" and np.allclose(channels, channels.mT, rtol=1e-3, atol=1e-5):
        solvers = [partial(symmetric_factors, matrix, weights) for matrix in matrices]
    else:
        # On an isotropic grid φd is undefined at h = n, so the first row must be constant along φd.
        # Otherwise the centre of the highlight looks pinched.
        run_length = shape[3] if shape[1] == 1 else 1
        solvers = [
            partial(weighted_factors, matrix, _downweight_bright_rows(weights, matrix), run_length=run_length)
            for matrix in matrices
        ]
    for count in term_counts:
        factors = []
        for solve in solvers:
            factors.append(solve(count))
            if progress:
                progress(len(factors) / len(solvers))
        if len(factors) == 1:
            factors *= 3
        first, second = (
            np.transpose(side).astype(np.float32, order="C") for side in zip(*factors, strict=True)
        )
        first, second = first.reshape(-1, *shape[:2], 3), second.reshape(-1, *shape[2:], 3)
        name = f"{model.name}, {count} term{'s' * (count > 1)}"
        yield Model(factors_declaration(first, second, coordinates, name))


def _sampling_grid(model: Model, coordinates: str, resolution: int) -> tuple[DirectionGrid, np.ndarray]:
    """Return the grid of directions to sample, and each node's measure dl dv, up to a constant factor."""
    if coordinates == "incident-view":
        theta = polar_nodes(3 * resolution // 4)
        area = _band_areas(theta)[:, None]
        return incident_view_pairs(theta, azimuth_nodes(2 * len(theta))), area[:, :, None, None] * area
    axes = (
        half_difference_axes(4 * resolution, 1, 2 * resolution, 2 * resolution)
        if is_isotropic(model)
        else anisotropic_axes(resolution)
    )
    theta_h, _, theta_d, _ = axes
    measure_d = _band_areas(theta_d) * np.maximum(np.cos(theta_d), MIN_COSINE)
    return half_difference_pairs(*axes), _band_areas(theta_h)[:, None, None, None] * measure_d[:, None]


def _band_areas(theta: np.ndarray) -> np.ndarray:
    """Return the solid angle, divided by 2π, of the band of the hemisphere nearest to each polar angle."""
    return -np.diff(np.cos([0, *(theta[1:] + theta[:-1]) / 2, np.pi / 2]))


def _error_weights(grid: DirectionGrid) -> np.ndarray:
    """Return each node's least-squares weight: cos² θl + cos² θv, fading out from 78° to the horizon.

    The weight is symmetric in l and v so that a reciprocal model stays reciprocal. It is continuous because
    a step would show in the render.
    """
    z_knots = (-MIN_COSINE, MIN_COSINE, np.cos(MAX_ERROR_ANGLE) + 0.04)
    falloff = np.exp(np.interp(grid.min_z, z_knots, np.log([_BELOW_HORIZON_WEIGHT, _GRAZING_WEIGHT, 1])))
    return falloff * (grid.l[..., 2] ** 2 + grid.v[..., 2] ** 2)


def _downweight_bright_rows(weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the weights with bright rows reduced, so that the terms are not all spent on the highlight."""
    weighted = weights * np.abs(values)
    row_rms = np.sqrt((weighted * np.abs(values)).sum(axis=1) / weights.sum(axis=1))
    mean_value = weighted.sum() / weights.sum() or 1.0
    return weights / np.sqrt(row_rms / mean_value + 0.3)[:, None]  # the 0.3 caps the weight of dark rows
