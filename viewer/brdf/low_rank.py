"""Weighted low-rank matrix approximation, by SVD and alternating least squares (ALS).

An (m, n) matrix is approximated as `first @ second.T`, with `first` (m, terms) and `second` (n, terms).
"""

import numpy as np

_ALS_ITERATIONS = 6
_RIDGE = 1e-9  # Tikhonov regularisation, relative to the trace of each normal matrix


def symmetric_factors(matrix: np.ndarray, weights: np.ndarray, terms: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the factors `first` and `second` of a symmetric matrix, by truncated SVD.

    Rows and columns are scaled by the same weights, so that the approximation is symmetric too.
    """
    scale = np.sqrt(weights.mean(axis=1))[:, None]
    scaled = matrix * scale * scale.T
    basis = _right_singular_vectors(scaled, terms)
    return _balanced_factors(basis @ (basis.T @ scaled @ basis) / scale, basis / scale)


def weighted_factors(
    matrix: np.ndarray, weights: np.ndarray, terms: int, run_length: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Return the factors `first` and `second` that nearly minimise Σ `weights` (matrix - first @ second.T)².

    The starting point is an SVD, which is optimal for separable (rank-1) weights. ALS then accounts for the
    full weights. The product's first row is constrained to be constant over each run of `run_length` entries.
    """
    row_scale, column_scale = np.sqrt(weights.mean(axis=1))[:, None], np.sqrt(weights.mean(axis=0))
    second = _right_singular_vectors(matrix * row_scale * column_scale, terms) / column_scale[:, None]
    weighted = weights * matrix
    for _ in range(_ALS_ITERATIONS):
        first = _solve_batch(_normal_matrices(weights, second), weighted @ second)
        first = np.linalg.qr(first * row_scale)[0] / row_scale  # keeps the next system well conditioned
        normal = _normal_matrices(weights.T, first)
        second = _solve_batch(normal, weighted.T @ first)
        if run_length > 1:
            second += _constraint_correction(normal, second, first[0], run_length)
        product = first, second
        second = np.linalg.qr(second * column_scale[:, None])[0] / column_scale[:, None]
    return _balanced_factors(*product)


def _normal_matrices(weights: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Return the regularised normal-equation matrix Bᵀ diag(w) B for each row w of `weights`."""
    terms = basis.shape[1]
    upper = np.triu_indices(terms)
    normal = np.empty((len(weights), terms, terms))
    normal[:, *upper] = normal[:, *upper[::-1]] = weights @ (basis[:, upper[0]] * basis[:, upper[1]])
    return normal + _RIDGE * np.trace(normal, axis1=1, axis2=2)[:, None, None] * np.eye(terms)


def _solve_batch(normal: np.ndarray, right_sides: np.ndarray) -> np.ndarray:
    """Solve a stack of linear systems, (n, k, k), each for its own right-hand side, (n, k)."""
    return np.linalg.solve(normal, right_sides[..., None])[..., 0]


def _constraint_correction(
    normal: np.ndarray, second: np.ndarray, first_row: np.ndarray, run_length: int
) -> np.ndarray:
    """Return the change to `second` that makes `second @ first_row` constant over each run of entries.

    Lagrange multipliers give the change that adds the least squared error, as measured by the normal-equation
    matrices `normal`, one per row of `second`. The change is zero if `first_row` is.
    """
    step = _solve_batch(normal, np.broadcast_to(first_row, second.shape))
    value = (second @ first_row).reshape(-1, run_length)
    compliance = (step @ first_row).reshape(-1, run_length)  # how far one step moves each value
    if not compliance.all():
        return np.zeros_like(second)
    level = np.average(value, axis=1, weights=1 / compliance, keepdims=True)
    return step * ((level - value) / compliance).reshape(-1, 1)


def _right_singular_vectors(matrix: np.ndarray, count: int) -> np.ndarray:
    """Return the leading right singular vectors as columns, by randomised SVD (Halko et al. 2011)."""
    basis = np.random.default_rng(0).standard_normal((matrix.shape[1], count + 8))
    for _ in range(3):  # power iterations, on a basis that is oversampled by 8
        basis = matrix.T @ np.linalg.qr(matrix @ basis)[0]
    return np.linalg.svd(basis, full_matrices=False)[0][:, :count]


def _balanced_factors(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Refactor `first @ second.T` by its SVD into √σ u and √σ v, with the largest singular value first."""
    (left, a), (right, b) = np.linalg.qr(first), np.linalg.qr(second)
    u, sigma, vt = np.linalg.svd(a @ b.T)
    u, v = left @ u, right @ vt.T
    scale = np.sqrt(sigma) * np.where(u.sum(axis=0) < 0, -1, 1)  # the SVD's signs are arbitrary
    return u * scale, v * scale
