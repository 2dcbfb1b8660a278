"""The Hausdorff distance, against closed forms and against dense sampling."""

import numpy as np
import pytest

from tests.mesh.solids import box, sheet, triangulated
from viewer.mesh.distance import DistanceSearch, Surface

TOLERANCE = 1e-6


def search(source, target, tolerance=TOLERANCE):
    """Measure from `source` to `target`, and give the search and its settled patches."""
    found, source = DistanceSearch(tolerance), Surface(*source)
    return found, list(found.cover(source, np.arange(len(source.triangles)), Surface(*target)))


def assert_distance(source, target, exact):
    """The search gives a distance that some point has, at most 1% under the largest."""
    assert exact / 1.01 <= search(source, target)[0].largest <= exact * (1 + 1e-9)


def test_a_larger_box_is_farthest_at_its_corner_and_a_smaller_one_at_its_faces():
    small, large = triangulated(box(2, -1)), triangulated(box(3, -1.5))
    assert_distance(large, small, 0.5 * np.sqrt(3))
    assert_distance(small, large, 0.5)


@pytest.mark.parametrize("width", [0.2, 1e-2, 1e-4])
def test_a_hole_that_no_vertex_or_centroid_lies_in_is_found(width):
    positions, quads = sheet([0, 0.31, 0.31 + width, 1], [0, 0.57, 0.57 + width, 1])
    holed = triangulated((positions, np.delete(quads, 4, axis=0)))
    assert_distance(triangulated(sheet([0, 1], [0, 1])), holed, width / 2)


def test_the_farthest_point_from_three_points_is_their_circumcentre():
    corners = np.array([(1, 0, 0), (-0.6, 0.8, 0), (0, -1, 0)], float)
    assert_distance((corners, [[0, 1, 2]]), (corners, [[0, 0, 0], [1, 1, 1], [2, 2, 2]]), 1)


def test_a_slope_between_a_floor_and_a_ceiling_is_farthest_halfway_up():
    """Every patch lies wholly over one triangle, so no edge cuts it: it has to be halved."""
    floor = np.array([(-9, -9, 0), (9, -9, 0), (0, 9, 0)], float)
    planes = np.vstack([floor, floor + np.array([0, 0, 1])]), [[0, 1, 2], [3, 4, 5]]
    assert_distance(([(0, 0, 0), (1, 0, 0), (0, 1, 0.9)], [[0, 1, 2]]), planes, 0.5)


@pytest.mark.parametrize("seed", range(4))
def test_two_tessellations_of_a_square_are_cut_into_patches_that_cover_it(seed):
    rng = np.random.default_rng(seed)
    grids = [sheet(*(np.r_[0, np.sort(rng.random(count)), 1] for _ in "xy")) for count in (3, 11)]
    found, patches = search(*(triangulated(grid, rng.random(len(grid[1])) < 0.5) for grid in grids))
    a, b, c = np.concatenate([patch.corners for patch in patches], axis=2)
    assert not found.is_apart
    assert np.cross(b - a, c - a, axis=0)[2].sum() / 2 == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_no_sampled_point_of_a_triangle_soup_is_farther_than_the_distance(seed):
    rng = np.random.default_rng(seed)
    source, target = ((rng.random((30, 3)), np.arange(30).reshape(-1, 3)) for _ in range(2))
    steps = 60
    weights = (
        np.array([(i, j, steps - i - j) for i in range(steps + 1) for j in range(steps + 1 - i)]) / steps
    )
    points = (weights @ source[0][source[1]]).reshape(-1, 3)
    sampled = Surface(*target).closest(points.T)[0].max()
    assert sampled / 1.01 <= search(source, target)[0].largest <= sampled + np.sqrt(3) / steps
