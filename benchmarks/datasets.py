"""Many files: their time against F3D's, and the memory that 10,000 take."""

import csv
import multiprocessing
import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import numpy as np

import viewer
from benchmarks.judging import print_heading, print_row
from benchmarks.knot import knot
from benchmarks.mesh_files import WRITERS
from benchmarks.processes import SHADEVIEW, timed

_FILES = 10_000


def against_f3d(python: str, rounds: int) -> None:
    if "SHADEVIEW_TEST_DATA" not in os.environ:
        print("\nThe files of the data set are left out, since SHADEVIEW_TEST_DATA is not set.")
        return
    folder = Path(os.environ["SHADEVIEW_TEST_DATA"], "meshes")
    rows = csv.DictReader((folder / "manifest.tsv").read_text("utf-8").splitlines(), delimiter="\t")
    files = [folder / row["path"] for row in rows if row["path"].lower().endswith((".obj", ".stl", ".ply"))]

    def seconds(chosen: list[Path], samples: str, folder: str) -> float:
        options = "--resolution", "256,256", "--samples", samples, "-o", f"{folder}/{{name}}.png"
        return timed([SHADEVIEW, "render", *chosen, *options])[0]

    def one_round() -> list[float]:
        with tempfile.TemporaryDirectory() as folder:
            other = timed([python, "-m", "benchmarks.contestants.f3d_batch", folder, *files])[0]
            drawn = [file for number, file in enumerate(files) if Path(folder, f"{number}.png").exists()]
            works = enumerate([(drawn, "0"), (files, "0"), (files, "4")])
            return [len(drawn), other, *(seconds(*work, f"{folder}/{number}") for number, work in works)]

    drawn, other, *own = np.median([one_round() for _ in range(rounds + 1)][1:], axis=0)
    columns = "F3D drew", "F3D, s", "shadeview on those / F3D", "On all", "On all, with 4 samples"
    print_heading("Files at 256 x 256", *columns)
    print_row(str(len(files)), f"{drawn:.0f}", other, *(each / other for each in own))


def memory(python: str, rounds: int) -> None:
    """Each way in a process of its own."""
    print_heading(
        "10,000 files",
        "Caller at 1,000, MB",
        "At 10,000",
        "Workers at 1,000, MB",
        "At 10,000",
        "Files a second",
    )
    with tempfile.TemporaryDirectory() as folder:
        positions, faces, _ = knot(200)
        for number in range(_FILES):
            (path := Path(folder, str(number // 100), str(number), "model.obj")).parent.mkdir(parents=True)
            path.write_bytes(b"".join(WRITERS["plain.obj"](positions * (1, 1, 1 + number / _FILES), faces)))
        for way in ("here", "jobs", "dask"):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as apart:
                print_row(way, *(f"{each:.0f}" for each in apart.submit(_measured, way, folder).result()))


def _measured(way: str, folder: str) -> list[float]:
    import psutil
    from dask.distributed import Client

    sizes, ended, process = [], count(1), psutil.Process()

    def progress(result: object) -> None:
        assert not result.error, result.error
        if next(ended) in (_FILES // 10, _FILES):
            sizes.append(
                [
                    sum(each.memory_info().rss for each in group) / 1e6
                    for group in ([process], process.children(True))
                ]
            )

    with ExitStack() as stack:
        options = {"jobs": 2} if way == "jobs" else {}
        if way == "dask":
            cluster = {
                "n_workers": 2,
                "threads_per_worker": 1,
                "host": "127.0.0.1",
                "dashboard_address": None,
            }
            options["executor"] = stack.enter_context(Client(**cluster)).get_executor()
        output, start = stack.enter_context(tempfile.TemporaryDirectory()), time.perf_counter()
        viewer.render_files(folder, f"{output}/{{path}}.png", size=(64, 64), progress=progress, **options)
        return [*np.transpose(sizes).ravel(), _FILES / (time.perf_counter() - start)]
