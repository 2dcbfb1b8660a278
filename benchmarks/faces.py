"""How mesh analysis scales from 100,000 to 1 million triangles.

The analysis finds duplicate and coplanar faces, to prevent z-fighting, and sorts alpha-blended faces back to
front. Each case builds an object of about `count` triangles that exercises one of these.
"""

import time
from collections.abc import Callable

import numpy as np

import viewer
from benchmarks.results import print_heading, print_row

_TRIANGLE_COUNTS = (100_000, 1_000_000)
_RUNS = 3


def _sphere(triangles: int) -> viewer.Mesh:
    """Return a UV sphere of about this many triangles."""
    return viewer.shape("sphere", round(triangles**0.5))


def _two_materials(**settings: object) -> list[viewer.Material]:
    """Return a red and a green material, each with alpha 0.5."""
    return [viewer.Material(diffuse=(*color, 0.5), **settings) for color in np.eye(3)[:2]]


def _two_part_object(
    first: viewer.Mesh, positions: np.ndarray, triangles: np.ndarray, **settings: object
) -> viewer.Object:
    """Build one object from the mesh `first` and a second set of triangles, each with its own material.

    `settings` go to both materials.
    """
    mesh = viewer.Mesh(
        np.concatenate([first.positions, positions]),
        np.concatenate([first.triangles, triangles + len(first.positions)]),
        parts=np.repeat([0, 1], [len(first.triangles), len(triangles)]),
    )
    return viewer.Object(mesh, materials=_two_materials(**settings))


def _plain_sphere(count: int) -> viewer.Object:
    """Build the baseline: an opaque sphere, with no duplicate, coplanar or blended faces."""
    return viewer.Object(viewer.Mesh(_sphere(count).positions, _sphere(count).triangles))


def _doubled_faces(count: int) -> viewer.Object:
    """Build a sphere in which every face occurs twice, with opposite winding orders."""
    sphere = _sphere(count // 2)
    return _two_part_object(sphere, sphere.positions, sphere.triangles[:, ::-1])


def _coplanar_decal(count: int) -> viewer.Object:
    """Build a finely tessellated floor, with a smaller coplanar copy as a decal."""
    floor = viewer.shape("plane", round((count / 4) ** 0.5))
    return _two_part_object(floor, 0.7 * floor.positions, floor.triangles)


def _nested_spheres(count: int) -> viewer.Object:
    """Build two concentric alpha-blended spheres."""
    sphere = _sphere(count // 2)
    return _two_part_object(sphere, 0.9 * sphere.positions, sphere.triangles, alpha_mode="blend")


def _sphere_through_plane(count: int) -> viewer.Object:
    """Build an alpha-blended sphere that a plane intersects."""
    plane = viewer.shape("plane")
    upright = plane.positions[:, [0, 2, 1]] + 0.123  # y and z swapped, and moved off the sphere's centre
    return _two_part_object(_sphere(count), upright, plane.triangles, alpha_mode="blend")


_CASES: dict[str, Callable[[int], viewer.Object]] = {
    "A sphere that needs none of this": _plain_sphere,
    "Every face twice": _doubled_faces,
    "A fine decal on a fine floor": _coplanar_decal,
    "Two blended shells": _nested_spheres,
    "A blended sphere through a pane": _sphere_through_plane,
}


def measure_scaling(peer_python: str, rounds: int) -> None:
    """Print each case's time for the first frame, which analyses the mesh, and for the second frame.

    The image is small, so that rasterisation costs little. Both arguments are unused.
    """
    print_heading("Mesh", "First frame at 100k, ms", "At 1M / that", "Next frame at 100k, ms", "At 1M / that")
    with viewer.Renderer((160, 120), samples=0) as renderer:
        for name, build in _CASES.items():
            times = np.empty((_RUNS, len(_TRIANGLE_COUNTS), 2))
            for run, size, frame in np.ndindex(times.shape):
                if frame == 0:
                    scene = viewer.Scene([build(_TRIANGLE_COUNTS[size])])
                start = time.perf_counter()
                renderer.render(scene)
                times[run, size, frame] = time.perf_counter() - start
            small, large = np.median(times, axis=0)
            (first_ms, next_ms), (first_growth, next_growth) = 1000 * small, large / small
            print_row(name, f"{first_ms:.0f}", first_growth, f"{next_ms:.0f}", next_growth)
