"""How the time to pair, layer and sort faces grows from 100,000 to 1 million triangles."""

import time
from collections.abc import Callable

import numpy as np

import viewer
from benchmarks.judging import print_heading, print_row

_COUNTS = (100_000, 1_000_000)
_RUNS = 3


def _ball(triangles: int) -> viewer.Mesh:
    return viewer.shape("sphere", round(triangles**0.5))


def _materials(**settings: object) -> list[viewer.Material]:
    return [viewer.Material(diffuse=(*color, 0.5), **settings) for color in np.eye(3)[:2]]


def _joined(
    first: viewer.Mesh, positions: np.ndarray, triangles: np.ndarray, **settings: object
) -> viewer.Object:
    mesh = viewer.Mesh(
        np.concatenate([first.positions, positions]),
        np.concatenate([first.triangles, triangles + len(first.positions)]),
        parts=np.repeat([0, 1], [len(first.triangles), len(triangles)]),
    )
    return viewer.Object(mesh, materials=_materials(**settings))


def _plain(count: int) -> viewer.Object:
    return viewer.Object(viewer.Mesh(_ball(count).positions, _ball(count).triangles))


def _doubled(count: int) -> viewer.Object:
    ball = _ball(count // 2)
    return _joined(ball, ball.positions, ball.triangles[:, ::-1])


def _decal(count: int) -> viewer.Object:
    floor = viewer.shape("plane", round((count / 4) ** 0.5))
    return _joined(floor, 0.7 * floor.positions, floor.triangles)


def _shells(count: int) -> viewer.Object:
    ball = _ball(count // 2)
    return _joined(ball, 0.9 * ball.positions, ball.triangles, alpha_mode="blend")


def _pane(count: int) -> viewer.Object:
    pane = viewer.shape("plane")
    return _joined(_ball(count), pane.positions[:, [0, 2, 1]] + 0.123, pane.triangles, alpha_mode="blend")


_CASES: dict[str, Callable[[int], viewer.Object]] = {
    "A sphere that needs none of this": _plain,
    "Every face twice": _doubled,
    "A fine decal on a fine floor": _decal,
    "Two blended shells": _shells,
    "A blended sphere through a pane": _pane,
}


def growth(python: str, rounds: int) -> None:
    """The first frame, which analyses a new mesh, and the next, in a picture too small to cost much."""
    print_heading("Mesh", "First frame at 100k, ms", "At 1M / that", "Next frame at 100k, ms", "At 1M / that")
    with viewer.Renderer((160, 120), samples=0) as renderer:
        for name, build in _CASES.items():
            times = np.empty((_RUNS, len(_COUNTS), 2))
            for run, size, frame in np.ndindex(times.shape):
                if frame == 0:
                    scene = viewer.Scene([build(_COUNTS[size])])
                start = time.perf_counter()
                renderer.render(scene)
                times[run, size, frame] = time.perf_counter() - start
            small, large = np.median(times, axis=0)
            print_row(
                name,
                *(cell for a, b in zip(small, large, strict=True) for cell in (f"{1000 * a:.0f}", b / a)),
            )
