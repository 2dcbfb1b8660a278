"""Normals for points that have none."""

import numpy as np

_NEIGHBOURS = 12
_MOST_FITTED = 100_000  # points; the others take the normal of the nearest of them


def estimated_normals(positions: np.ndarray) -> np.ndarray:
    """(n, 3): that of the plane that fits each point's neighbours (Hoppe et al. 1992), facing either way."""
    from scipy.spatial import KDTree

    sample = np.random.default_rng(0).choice(len(positions), min(len(positions), _MOST_FITTED), replace=False)
    fitted = np.unique(positions[sample], axis=0).astype(np.float64)
    tree = KDTree(fitted)
    around = fitted[tree.query(fitted, range(1, min(_NEIGHBOURS, len(fitted)) + 1), workers=-1)[1]]
    around -= around.mean(axis=1, keepdims=True)
    normals = np.linalg.eigh(around.swapaxes(1, 2) @ around)[1][..., 0]
    return normals.astype(np.float32)[tree.query(positions, workers=-1)[1]]
