"""Checking that a contestant drew the mesh, and printing the results."""

import numpy as np

_LEAST_OVERLAP = 0.97


def outline(pixels: np.ndarray) -> np.ndarray:
    """Where a picture differs from its corner."""
    return (np.abs(pixels[..., :3].astype(int) - pixels[0, 0, :3]) > 1).any(axis=2)


def check_drawn(pictures: dict[str, np.ndarray]) -> float:
    """Each picture must have the first one's outline, either way up. Returns the share that it covers."""
    wanted = outline(next(iter(pictures.values())))
    for name, pixels in pictures.items():
        got = outline(pixels)
        overlap = max((each & wanted).sum() / max((each | wanted).sum(), 1) for each in (got, got[::-1]))
        if overlap < _LEAST_OVERLAP:
            raise SystemExit(f"{name} did not draw the mesh: its outline overlaps ours by {overlap:.0%}")
    return float(wanted.mean())


def print_heading(*names: str) -> None:
    print()
    print_row(*names)
    print("|---" * len(names) + "|")


def print_row(*cells: str | float) -> None:
    print("|", " | ".join(f"{c:.2f}" if isinstance(c, float) else c for c in cells), "|", flush=True)
