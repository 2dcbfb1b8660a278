"""Batch rendering benchmarks: time on a mesh data set against F3D's, and memory use over 10,000 files."""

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
from benchmarks.meshes import WRITERS, knot
from benchmarks.processes import SHADEVIEW, measure_command
from benchmarks.results import print_heading, print_row
from viewer.headless.batch import Rendered

_FILE_COUNT = 10_000


def compare_with_f3d(peer_python: str, rounds: int) -> None:
    """Print the time to render the OBJ, STL and PLY files of $SHADEVIEW_TEST_DATA/meshes, relative to F3D's.

    `peer_python` is the interpreter that has F3D. One extra round first warms the caches.
    """
    if "SHADEVIEW_TEST_DATA" not in os.environ:
        print("\nThe files of the data set are left out, since SHADEVIEW_TEST_DATA is not set.")
        return
    root = Path(os.environ["SHADEVIEW_TEST_DATA"], "meshes")
    rows = csv.DictReader((root / "manifest.tsv").read_text("utf-8").splitlines(), delimiter="\t")
    files = [root / row["path"] for row in rows if row["path"].lower().endswith((".obj", ".stl", ".ply"))]

    def time_shadeview(inputs: list[Path], samples: str, folder: str) -> float:
        options = "--resolution", "256,256", "--samples", samples, "-o", f"{folder}/{{name}}.png"
        return measure_command([SHADEVIEW, "render", *inputs, *options])[0]

    def run_round() -> list[float]:
        """Return the number of files that F3D drew, its seconds, and ours for each of three workloads."""
        with tempfile.TemporaryDirectory() as folder:
            command = [peer_python, "-m", "benchmarks.contestants.f3d_batch", folder, *files]
            f3d_seconds, _ = measure_command(command)
            drawn = [file for number, file in enumerate(files) if Path(folder, f"{number}.png").exists()]
            workloads = enumerate([(drawn, "0"), (files, "0"), (files, "4")])  # (inputs, MSAA samples)
            our_seconds = [time_shadeview(*workload, f"{folder}/{number}") for number, workload in workloads]
            return [len(drawn), f3d_seconds, *our_seconds]

    drawn_count, f3d_seconds, *our_seconds = np.median([run_round() for _ in range(rounds + 1)][1:], axis=0)
    columns = "F3D drew", "F3D, s", "shadeview on those / F3D", "On all", "On all, with 4 samples"
    print_heading("Files at 256 x 256", *columns)
    ratios = (seconds / f3d_seconds for seconds in our_seconds)
    print_row(str(len(files)), f"{drawn_count:.0f}", f3d_seconds, *ratios)


def measure_memory(peer_python: str, rounds: int) -> None:
    """Print the memory use of `render_files` in-process, with worker processes and on Dask.

    Each mode is measured once, in a fresh process. Both arguments are unused.
    """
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
        for number in range(_FILE_COUNT):
            path = Path(folder, str(number // 100), str(number), "model.obj")
            path.parent.mkdir(parents=True)
            stretched = positions * (1, 1, 1 + number / _FILE_COUNT)  # so that no two files are alike
            path.write_bytes(b"".join(WRITERS["plain.obj"](stretched, faces)))
        for mode in ("here", "jobs", "dask"):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                figures = pool.submit(_measure_batch, mode, folder).result()
                print_row(mode, *(f"{figure:.0f}" for figure in figures))


def _measure_batch(mode: str, folder: str) -> list[float]:
    """Render every file under `folder` in one mode: "here" (in-process), "jobs" (two workers) or "dask".

    Return the caller's resident memory in MB after a tenth of the files and after all, the same two figures
    for its child processes, and the files rendered per second.
    """
    import psutil
    from dask.distributed import Client

    rss_samples, finished_count, process = [], count(1), psutil.Process()

    def resident_megabytes(processes: list[psutil.Process]) -> float:
        return sum(member.memory_info().rss for member in processes) / 1e6

    def sample_memory(result: Rendered) -> None:
        assert not result.error, result.error
        if next(finished_count) in (_FILE_COUNT // 10, _FILE_COUNT):
            children = process.children(recursive=True)
            rss_samples.append([resident_megabytes([process]), resident_megabytes(children)])

    with ExitStack() as stack:
        options = {"jobs": 2} if mode == "jobs" else {}
        if mode == "dask":
            cluster = {
                "n_workers": 2,
                "threads_per_worker": 1,
                "host": "127.0.0.1",
                "dashboard_address": None,
            }
            options["executor"] = stack.enter_context(Client(**cluster)).get_executor()
        output, start = stack.enter_context(tempfile.TemporaryDirectory()), time.perf_counter()
        template = f"{output}/{{path}}.png"
        viewer.render_files(folder, template, size=(64, 64), progress=sample_memory, **options)
        return [*np.transpose(rss_samples).ravel(), _FILE_COUNT / (time.perf_counter() - start)]
