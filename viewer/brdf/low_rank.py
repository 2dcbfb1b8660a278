"""The best few products of a column and a row for a matrix whose entries count unequally."""

import numpy as np

_ROUNDS = 6
_RIDGE = 1e-9


def symmetric_factors(matrix: np.ndarray, weights: np.ndarray, terms: int) -> tuple[np.ndarray, np.ndarray]:
    """The plain SVD of a symmetric matrix, weighted alike on both sides so that the product is symmetric."""
    scale = np.sqrt(weights.mean(axis=1))[:, None]
    scaled = matrix * scale * scale.T
    basis = _leading_vectors(scaled, terms)
    return _balanced(basis @ (basis.T @ scaled @ basis) / scale, basis / scale)


def weighted_factors(
    matrix: np.ndarray, weights: np.ndarray, terms: int, ring: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Factors that minimise the sum of `weights` (matrix - first @ second.T)².

    An SVD is exact for weights that are a column times a row. Alternating least squares then takes in
    the rest of them. In the product's first row, each run of `ring` entries is held equal.
    """
    rows, columns = np.sqrt(weights.mean(axis=1))[:, None], np.sqrt(weights.mean(axis=0))
    second = _leading_vectors(matrix * rows * columns, terms) / columns[:, None]
    weighted = weights * matrix
    for _ in range(_ROUNDS):
        first = _solve(_normal_matrices(weights, second), weighted @ second)
        first = np.linalg.qr(first * rows)[0] / rows  # keeps the next system well conditioned
        normal = _normal_matrices(weights.T, first)
        second = _solve(normal, weighted.T @ first)
        if ring > 1:
            second += _levelling(normal, second, first[0], ring)
        product = first, second
        second = np.linalg.qr(second * columns[:, None])[0] / columns[:, None]
    return _balanced(*product)


def _normal_matrices(weights: np.ndarray, basis: np.ndarray) -> np.ndarray:
    terms = basis.shape[1]
    upper = np.triu_indices(terms)
    normal = np.empty((len(weights), terms, terms))
    normal[:, *upper] = normal[:, *upper[::-1]] = weights @ (basis[:, upper[0]] * basis[:, upper[1]])
    return normal + _RIDGE * np.trace(normal, axis1=1, axis2=2)[:, None, None] * np.eye(terms)


def _solve(normal: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.linalg.solve(normal, right[..., None])[..., 0]


def _levelling(normal: np.ndarray, second: np.ndarray, top: np.ndarray, ring: int) -> np.ndarray:
    """The cheapest change to `second` that makes `second @ top` constant along each run: Lagrange's."""
    step = _solve(normal, np.broadcast_to(top, second.shape))
    value, give = (second @ top).reshape(-1, ring), (step @ top).reshape(-1, ring)
    if not give.all():
        return np.zeros_like(second)
    level = np.average(value, axis=1, weights=1 / give, keepdims=True)
    return step * ((level - value) / give).reshape(-1, 1)


def _leading_vectors(matrix: np.ndarray, count: int) -> np.ndarray:
    """The first right singular vectors, as columns, by subspace iteration (Halko et al. 2011)."""
    basis = np.random.default_rng(0).standard_normal((matrix.shape[1], count + 8))
    for _ in range(3):
        basis = matrix.T @ np.linalg.qr(matrix @ basis)[0]
    return np.linalg.svd(basis, full_matrices=False)[0][:, :count]


def _balanced(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The SVD of `first @ second.T` as √σ u and √σ v, with the largest term first."""
    (left, a), (right, b) = np.linalg.qr(first), np.linalg.qr(second)
    u, sigma, vt = np.linalg.svd(a @ b.T)
    u, v = left @ u, right @ vt.T
    scale = np.sqrt(sigma) * np.where(u.sum(axis=0) < 0, -1, 1)
    return u * scale, v * scale
