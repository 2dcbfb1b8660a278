"""Many files in one call, here and on executors."""

import json
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from pathlib import Path

import numpy as np
import pytest

import viewer
from viewer.formats.image import read_rgba8

TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"


@contextmanager
def dask_cluster(threads=1, workers=2):
    from dask.distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with (
        LocalCluster(n_workers=workers, threads_per_worker=threads, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client.get_executor()


@contextmanager
def crowded_dask_worker():
    """One worker that is assigned every task at once, so that all the unfinished ones fail if it dies."""
    import dask

    scheduler = {"allowed-failures": 0, "worker-saturation": float("inf")}
    with (
        dask.config.set({f"distributed.scheduler.{key}": value for key, value in scheduler.items()}),
        dask_cluster(workers=1) as executor,
    ):
        yield executor


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    "pool",
    [
        pytest.param(nullcontext, id="here"),
        pytest.param(lambda: ThreadPoolExecutor(3), id="threads"),
        pytest.param(
            lambda: ProcessPoolExecutor(2, multiprocessing.get_context("fork")),
            id="forked",
            marks=pytest.mark.skipif(os.name != "posix", reason="it forks"),
        ),
        pytest.param(lambda: dask_cluster(2), id="dask"),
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
    assert np.array_equal(read_rgba8(results[2].output), want)


# Each new process takes this action when it has half written 2.png.
TRAP = """
import os, pathlib, signal, time
def replace(draft, target):
    if target.name == "2.png":
        {}
    os.replace(draft, target)
pathlib.Path.replace = replace
"""
DIE, HANG = "os.kill(os.getpid(), getattr(signal, 'SIGKILL', 9))", "time.sleep(1000)"


@pytest.fixture
def parts(tmp_path, monkeypatch):
    """A folder of six meshes, 0 to 5."""
    monkeypatch.chdir(tmp_path)
    Path("parts").mkdir()
    for number in range(6):
        Path(f"parts/{number}.obj").write_text(TRIANGLE)
    return "parts"


def lines_of(report):
    return [json.loads(line) for line in Path(report).read_text().splitlines()]


def spawned():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@pytest.mark.filterwarnings("ignore:a worker died and broke the executor")
@pytest.mark.parametrize(
    ("pool", "options", "action", "cause"),
    [
        (nullcontext, {"jobs": 2}, DIE, "its worker died"),
        (nullcontext, {"timeout": 6}, HANG, "it took over 6 s"),
        (spawned, {}, DIE, "its worker died"),
        (dask_cluster, {}, DIE, "its worker died"),
        (crowded_dask_worker, {}, DIE, "its worker died"),
        (dask_cluster, {"timeout": 6}, HANG, "it took over 6 s"),
    ],
    ids=["dies", "hangs", "dies in a pool", "dies on dask", "dies among others", "hangs on dask"],
)
@pytest.mark.sweep
def test_a_worker_costs_only_its_file(parts, monkeypatch, pool, options, action, cause):
    Path("sitecustomize.py").write_text(TRAP.format(action))
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd()), prepend=os.pathsep)
    monkeypatch.syspath_prepend(Path.cwd())
    options = {"size": (8, 8), "report": "log.jsonl", **options}
    with pool() as executor:
        results = viewer.render_files(parts, "out/{path}.png", executor=executor, **options)
    assert [result.path.stem for result in results if result.error] == ["2"]
    assert cause in results[2].error
    assert sorted(path.name for path in Path("out").glob("[!.]*")) == [f"{each}.png" for each in "01345"]
    assert {line["path"]: line["error"] for line in lines_of("log.jsonl")} == {
        str(result.path): result.error for result in results
    }
    if pool is nullcontext or "timeout" in options:
        assert not list(Path("out").glob(".*"))


@pytest.mark.parametrize("pool", [nullcontext, lambda: ThreadPoolExecutor(3), spawned])
def test_each_file_has_its_own_warnings(parts, pool):
    for number in (1, 4):
        Path(f"parts/{number}.obj").write_text(f"mtllib gone{number}.mtl\nusemtl a\n{TRIANGLE}")
    with pool() as executor, pytest.warns(viewer.ViewerWarning) as issued:
        results = viewer.render_files(
            parts, "{name}.png", size=(8, 8), executor=executor, report="a/log.jsonl"
        )
    assert [len(result.warnings) for result in results] == [0, 1, 0, 0, 1, 0]
    assert "gone4.mtl" in results[4].warnings[0]
    assert sorted(str(each.message) for each in issued) == [*results[1].warnings, *results[4].warnings]
    line = next(line for line in lines_of("a/log.jsonl") if line["output"] == "4.png")
    assert list(line) == ["path", "output", "error", "warnings", "seconds"]
    assert (line["error"], line["warnings"], line["seconds"] > 0) == (None, [*results[4].warnings], True)


def test_only_what_is_missing_is_rendered_again(parts):
    Path("0.png").write_text("mine")
    Path("1.png").touch()
    results = viewer.render_files(parts, "{name}.png", size=(8, 8), skip_existing=True)
    assert [result.seconds > 0 for result in results] == [False] + [True] * 5
    assert (Path("0.png").read_text(), read_rgba8("1.png").shape) == ("mine", (8, 8, 4))


def test_an_executor_holds_a_bounded_number_of_files(parts, monkeypatch):
    monkeypatch.setattr("viewer.headless.batch._MAX_IN_FLIGHT", 2)
    submitted, held = [], []

    class Counting(ThreadPoolExecutor):
        def submit(self, *arguments):
            submitted.append(arguments)
            return super().submit(*arguments)

    def progress(_):
        held.append(len(submitted) - len(held))

    with Counting(1) as executor:
        viewer.render_files(parts, "{name}.png", size=(8, 8), executor=executor, progress=progress)
    assert held == [2, 2, 2, 2, 2, 1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"timeout": 0}, "timeout"),
        ({"timeout": float("nan")}, "timeout"),
        ({"jobs": 0}, "jobs"),
        ({"report": "parts/0.obj"}, "would overwrite"),
        ({"report": "out/0.png"}, "would overwrite"),
        ({"report": "parts"}, "cannot write"),
        ({"jobs": 2, "changes": {"title": lambda: 0}}, "cannot be pickled"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(parts, options, cause):
    with pytest.raises(viewer.ViewerError, match=cause):
        viewer.render_files(parts, "out/{name}.png", **options)
    assert (Path("out").exists(), Path("parts/0.obj").read_text()) == (False, TRIANGLE)


def test_a_meshs_own_texture_is_not_overwritten(tmp_path):
    viewer.save_picture(np.zeros((1, 1, 3), np.uint8), tmp_path / "a.png")
    (tmp_path / "a.mtl").write_text("newmtl m\nmap_Kd a.png\n")
    (tmp_path / "a.obj").write_text(
        "mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n"
    )
    (result,) = viewer.render_files([tmp_path / "a.obj"], tmp_path / "{name}.png")
    assert "not overwritten" in result.error
    assert read_rgba8(tmp_path / "a.png").shape == (1, 1, 4)


def test_nor_is_the_texture_of_another_file(parts):
    Path("parts/any.mtl").write_text("newmtl m\nmap_Kd maps\\3.PNG\nmap_Ks 14.png\n")
    Path("parts/maps").mkdir()
    for name in "34":
        Path(f"parts/maps/{name}.png").write_text("old")
    results = viewer.render_files(parts, "parts/maps/{name}.png", size=(8, 8))
    assert [result.path.stem for result in results if result.error] == ["3"]
    assert "any.mtl refers to this image" in results[3].error
    assert [Path(f"parts/maps/{name}.png").read_bytes() == b"old" for name in "34"] == [True, False]


def test_an_empty_folder_and_an_impossible_name_stop_nothing(parts):
    Path("docs").mkdir()
    results = viewer.render_files(["docs", "a\0b.obj", "cube"], "{name}.png", size=(8, 8))
    assert [result.error and result.error.partition(":")[0] for result in results] == [
        "docs",
        "a\0b.obj",
        None,
    ]
