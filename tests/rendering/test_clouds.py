"""Framing a point cloud that has strays, and lighting one that has no normals."""

import numpy as np
import pytest

import viewer
from viewer.app.documents.loading import SceneSource
from viewer.scenefile.loader import Loader

BALL = np.random.default_rng(0).normal(size=(20_000, 3))
BALL /= np.linalg.norm(BALL, axis=1, keepdims=True)


def cloud(positions):
    return viewer.Scene([viewer.Object(viewer.Mesh(positions))])


@pytest.mark.parametrize(("centre", "stray"), [(0, 300), (0, 1e9), (5e6, 0)])
def test_strays_change_the_bounds_and_not_the_picture(renderer, centre, stray):
    alone, with_strays = cloud(BALL + centre), cloud([*BALL + centre, (stray, 0, 0), (0, stray, 0)])
    assert np.array_equal(renderer.render(alone), renderer.render(with_strays))
    assert np.ptp(with_strays.objects[0].mesh.bounds[:, 0]) >= 300


@pytest.mark.parametrize(
    "positions",
    [
        [*BALL, *BALL[:3000] + 50],
        BALL * np.random.default_rng(1).exponential(size=(20_000, 1)) ** 0.5,
        BALL[:3] * [[1], [1], [99]],
    ],
)
def test_a_second_body_or_a_thin_fringe_is_no_stray(positions):
    mesh = viewer.Mesh(positions)
    assert mesh.bounds_without_outliers.radius == mesh.radius


def test_a_stray_that_is_in_view_is_drawn(renderer):
    scene = cloud([*BALL + np.array([3, 0, 0]), (0, 0, -80)])
    scene.camera = viewer.Camera()
    assert renderer.render_arrays(scene).depth[32, 32] == pytest.approx(84)


def test_estimated_normals_are_those_of_the_surface(renderer):
    scene = cloud(BALL)
    scene.display.point_size = 2
    assert len(np.unique(renderer.render(scene)[20:45, 20:45].reshape(-1, 4), axis=0)) == 1
    scene.display.estimate_normals = True
    estimated = renderer.render_arrays(scene).normals[20:45, 20:45]
    scene.objects[0].mesh = viewer.Mesh(BALL, normals=BALL)
    assert (estimated * renderer.render_arrays(scene).normals[20:45, 20:45]).sum(axis=2).min() > 0.999


@pytest.mark.parametrize(("changes", "is_on"), [((), True), ((("estimate_normals", False),), False)])
def test_the_window_lights_a_bare_cloud_and_a_picture_does_not(tmp_path, changes, is_on):
    np.savetxt(tmp_path / "a.xyz", BALL[:50])
    assert SceneSource(str(tmp_path / "a.xyz"), changes).read(Loader()).display.estimate_normals == is_on
    assert not viewer.load_scene(tmp_path / "a.xyz").display.estimate_normals
