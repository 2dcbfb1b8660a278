"""Benchmark results: checking that each renderer really drew the mesh, and printing Markdown tables."""

import numpy as np

_MIN_OVERLAP = 0.97  # intersection over union of two silhouettes


def silhouette(pixels: np.ndarray) -> np.ndarray:
    """Return the mask of the pixels that differ from the background, whose colour is the first pixel's."""
    return (np.abs(pixels[..., :3].astype(int) - pixels[0, 0, :3]) > 1).any(axis=2)


def check_drawn(pictures: dict[str, np.ndarray]) -> float:
    """Exit unless every image has the first one's silhouette, either upright or flipped vertically.

    Return the fraction of the first image that its silhouette covers.
    """
    expected = silhouette(next(iter(pictures.values())))
    for name, pixels in pictures.items():
        actual = silhouette(pixels)
        overlap = max(
            (mask & expected).sum() / max((mask | expected).sum(), 1) for mask in (actual, actual[::-1])
        )
        if overlap < _MIN_OVERLAP:
            raise SystemExit(f"{name} did not draw the mesh: its outline overlaps ours by {overlap:.0%}")
    return float(expected.mean())


def print_heading(*names: str) -> None:
    """Start a Markdown table with these column names."""
    print()
    print_row(*names)
    print("|---" * len(names) + "|")


def print_row(*cells: str | float) -> None:
    """Print one row of a Markdown table, with floats to two decimal places."""
    print("|", " | ".join(f"{c:.2f}" if isinstance(c, float) else c for c in cells), "|", flush=True)
