"""Benchmark results: checking that each renderer really drew the mesh, and printing Markdown tables."""

import numpy as np

_MIN_OVERLAP = 0.97  # intersection over union of two silhouettes


def silhouette(pixels: np.ndarray) -> np.ndarray:
    """Return the mask of the pixels that differ from the background, whose colour is the first pixel's."""
    pixels = pixels * 255 if pixels.dtype.kind == "f" else pixels
    return (np.abs(pixels[..., :3].astype(int) - pixels[0, 0, :3]) > 1).any(axis=2)


def check_drawn(pictures: dict[str, np.ndarray]) -> float:
    """Exit unless every image has about the first one's silhouette, upright or flipped vertically.

    Return the fraction of the first image that its silhouette covers.
    """
    first_name = next(iter(pictures))
    expected = silhouette(pictures[first_name])
    if not expected.any():
        raise SystemExit(f"{first_name} drew nothing")
    for name, pixels in pictures.items():
        actual = silhouette(pixels)
        overlap = max(
            (mask & expected).sum() / max((mask | expected).sum(), 1) for mask in (actual, actual[::-1])
        )
        if overlap < _MIN_OVERLAP:
            raise SystemExit(f"{name}'s silhouette of the mesh overlaps {first_name}'s by only {overlap:.0%}")
    return float(expected.mean())


def print_heading(*names: str) -> None:
    """Start a Markdown table with these column names."""
    print()
    print_row(*names)
    print("|---" * len(names) + "|")


def print_row(*cells: str | float) -> None:
    """Print one row of a Markdown table, with floats to two decimal places."""
    texts = (f"{cell:.2f}" if isinstance(cell, float) else cell for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)
