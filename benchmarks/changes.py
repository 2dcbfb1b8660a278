"""The time of `shadeview diff` with its pictures, against that of reading and drawing both meshes."""

import tempfile
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import numpy as np

from benchmarks.meshes import WRITERS
from benchmarks.results import print_heading, print_row
from viewer.cli import main

Arrays = tuple[np.ndarray, np.ndarray]  # positions and faces


def _torus(triangles: int, is_flipped: bool = False) -> Arrays:
    """Return a torus of plane quads, which are cut along one diagonal or, if `is_flipped`, the other."""
    side = round((triangles / 2) ** 0.5)
    u, v = np.mgrid[:side, :side] * 2 * np.pi / side
    positions = np.stack([(2 + np.cos(v)) * np.cos(u), np.sin(v), (2 + np.cos(v)) * np.sin(u)], axis=-1)
    grid = np.arange(side * side, dtype=np.int32).reshape(side, side)
    quads = np.stack(
        [np.roll(grid, step, (0, 1)).ravel() for step in ((0, 0), (0, -1), (-1, -1), (-1, 0))], 1
    )
    halves = [(1, 2, 3), (1, 3, 0)] if is_flipped else [(0, 1, 2), (0, 2, 3)]
    return positions.reshape(-1, 3).astype(np.float32), quads[:, halves].reshape(-1, 3)


def _dented(positions: np.ndarray, faces: np.ndarray) -> Arrays:
    return positions * (1 - 0.01 * np.exp(-50 * ((positions - (3, 0, 0)) ** 2).sum(axis=1)))[:, None], faces


def _noisy(positions: np.ndarray, faces: np.ndarray) -> Arrays:
    return positions + np.random.default_rng(0).normal(0, 0.002, positions.shape), faces


# Each edit of a mesh, and the exit status that it must give.
_EDITS: dict[str, tuple[Callable[..., Arrays], int]] = {
    "Identical": (lambda positions, faces: (positions, faces), 0),
    "Shuffled and rounded": (lambda p, faces: (p.round(5), np.random.default_rng(0).permutation(faces)), 0),
    "Every diagonal flipped": (lambda positions, faces: _torus(len(faces), is_flipped=True), 0),
    "One dent": (_dented, 1),
    "Noise on every vertex": (_noisy, 1),
    "Scaled by 1.01": (lambda positions, faces: (1.01 * positions, faces), 1),
    "Scaled by 25.4": (lambda positions, faces: (25.4 * positions, faces), 1),
    "Inside out": (lambda positions, faces: (positions, faces[:, ::-1]), 1),
}


def compare_with_drawing(peer_python: str, rounds: int) -> None:
    """Print the time to compare and show each edit of a binary STL, over that to read and draw both files.

    Both commands run in this process, so neither time includes starting Python. `peer_python` is unused.
    """
    print_heading(
        "Edit", "Read and draw 1,000,000 triangles twice, s", "diff / that", "diff / diff at 250,000"
    )
    with tempfile.TemporaryDirectory() as folder:
        old, new = f"{folder}/old.stl", f"{folder}/new.stl"
        for label, (edit, status) in _EDITS.items():
            diff_times = []
            for triangles in (250_000, 1_000_000):
                for path, (positions, faces) in (old, _torus(triangles)), (new, edit(*_torus(triangles))):
                    Path(path).write_bytes(b"".join(WRITERS["binary.stl"](positions, faces)))
                diff_times.append(
                    _time(["diff", old, new, "--review", f"{folder}/review.html"], status, rounds)
                )
            draw_time = _time(["render", old, new, "-o", f"{folder}/{{name}}.png"], 0, rounds)
            print_row(label, draw_time, diff_times[1] / draw_time, diff_times[1] / diff_times[0])


def _time(arguments: list[str], status: int, rounds: int) -> float:
    """Return the median seconds of a command over up to three rounds. Exit unless it gives `status`."""
    times = []
    for _ in range(min(rounds, 3)):
        start = time.perf_counter()
        with redirect_stdout(StringIO()):
            if main(arguments) != status:
                raise SystemExit(f"shadeview {' '.join(arguments)} did not exit with {status}")
        times.append(time.perf_counter() - start)
    return float(np.median(times))
