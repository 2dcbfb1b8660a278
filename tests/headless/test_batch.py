"""Many files in one call, here and on executors."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest

import viewer
from viewer.formats.image import read_picture
from viewer.headless.tasks import tasks_of

TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"


@contextmanager
def dask_cluster():
    from dask.distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster, Client(cluster) as client:
        yield client.get_executor()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    "pool",
    [
        pytest.param(contextmanager(lambda: iter([None])), id="here"),
        pytest.param(lambda: ThreadPoolExecutor(3), id="threads"),
        pytest.param(lambda: ProcessPoolExecutor(2, multiprocessing.get_context("fork")), id="forked"),
        pytest.param(dask_cluster, id="dask"),
    ],
)
def test_a_bad_file_is_reported_and_the_rest_are_rendered(tmp_path, pool):
    (tmp_path / "good.obj").write_text(TRIANGLE)
    (tmp_path / "bad.obj").write_text("f 1 2 3\n")
    paths, seen = ["cube", tmp_path / "bad.obj", tmp_path / "good.obj"], []
    scene = viewer.load_scene(paths[2])
    viewer.edit_scene(scene, {"material": "ruby"})
    want = viewer.Renderer((40, 30)).render(scene)  # so OpenGL is open before any fork

    with pool() as executor:
        options = {
            "size": (40, 30),
            "changes": {"material": "ruby"},
            "executor": executor,
            "progress": seen.append,
        }
        results = viewer.render_files(paths, tmp_path / "out" / "{name}.png", **options)
    assert [result.error and "bad.obj" in result.error for result in results] == [None, True, None]
    assert set(seen) == set(results)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["cube.png", "good.png"]
    assert np.array_equal(read_picture(results[2].output), want)


def test_no_two_files_get_one_name():
    sources = ["a/x.obj", "b/x.obj", "X.stl.gz", "x-2.ply", "sphere:8"]
    with pytest.warns(viewer.ViewerWarning, match="same name"):
        tasks = tasks_of(sources, "{name}.png")
    assert [task.filled("{name}") for task in tasks] == ["x", "x-3", "X-4", "x-2", "sphere-8"]


def test_a_meshs_own_texture_is_not_overwritten(tmp_path):
    viewer.save_picture(np.zeros((1, 1, 3), np.uint8), tmp_path / "a.png")
    (tmp_path / "a.mtl").write_text("newmtl m\nmap_Kd a.png\n")
    (tmp_path / "a.obj").write_text(
        "mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n"
    )
    (result,) = viewer.render_files([tmp_path / "a.obj"], tmp_path / "{name}.png")
    assert "not overwritten" in result.error
    assert read_picture(tmp_path / "a.png").shape == (1, 1, 4)
