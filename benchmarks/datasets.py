"""Many files in one process, against F3D."""

import csv
import os
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.judging import print_heading, print_row
from benchmarks.processes import SHADEVIEW, timed


def against_f3d(python: str, rounds: int) -> None:
    if "SHADEVIEW_TEST_DATA" not in os.environ:
        print("\nThe files of the data set are left out, since SHADEVIEW_TEST_DATA is not set.")
        return
    folder = Path(os.environ["SHADEVIEW_TEST_DATA"], "meshes")
    rows = csv.DictReader((folder / "manifest.tsv").read_text("utf-8").splitlines(), delimiter="\t")
    files = [folder / row["path"] for row in rows if row["path"].lower().endswith((".obj", ".stl", ".ply"))]

    def one_round() -> list[float]:
        with tempfile.TemporaryDirectory() as ours, tempfile.TemporaryDirectory() as theirs:
            own = timed(
                [SHADEVIEW, "render", *files, "--resolution", "256,256", "-o", f"{ours}/{{name}}.png"]
            )
            other = timed([python, "-m", "benchmarks.contestants.f3d_batch", theirs, *files])
            return [own[0], other[0], *(len(list(Path(each).iterdir())) for each in (ours, theirs))]

    own, other, *drawn = np.median([one_round() for _ in range(rounds + 1)][1:], axis=0)
    print_heading("Files at 256 x 256", "F3D, s", "shadeview / F3D", "We drew", "F3D drew")
    print_row(str(len(files)), other, own / other, *(f"{count:.0f}" for count in drawn))
