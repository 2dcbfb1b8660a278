"""The reflection integral against Mitsuba 3's, and the studio look against the plain picture."""

import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import viewer
from benchmarks.judging import print_heading, print_row
from benchmarks.knot import knot
from benchmarks.mesh_files import WRITERS

SCENES = Path(__file__).parents[1] / "tests/data/light"
CASES = list(csv.DictReader((SCENES / "manifest.tsv").read_text().splitlines(), delimiter="\t"))
SIDE, SAMPLES, GREATEST_ERROR = 384, 64, 0.05


def error_of(radiance: np.ndarray, name: str) -> float:
    """A picture that is larger than the reference is averaged down to it."""
    reference = np.load(SCENES / f"{name}.npy").astype(float)
    height, width = reference.shape[:2]
    got = radiance.reshape(height, -1, width, radiance.shape[1] // width, 3).mean(axis=(1, 3))
    return float(np.nansum(abs(got - reference)) / np.nansum(reference))


def errors(python: str, rounds: int) -> None:
    counts = 16, 64, 256
    print_heading("Scene", "Limit", *(f"{count} samples" for count in counts))
    for case in CASES:
        scene, row = viewer.load_scene(SCENES / f"{case['name']}.toml"), []
        with viewer.Renderer((2 * int(case["width"]), 2 * int(case["height"])), samples=0) as renderer:
            for count in counts:
                if scene.environment:
                    scene.environment.samples = count
                row.append(f"{error_of(renderer.render_arrays(scene).linear, case['name']):.2%}")
        print_row(case["name"], f"{float(case['limit']):.1%}", *row)


def against_mitsuba(python: str, rounds: int) -> None:
    """Both have their scene loaded, and the first round only warms the caches."""
    path, times = SCENES / "ggx-rough.toml", []
    scene = viewer.load_scene(path)
    scene.environment.samples = SAMPLES
    with tempfile.TemporaryDirectory() as folder, viewer.Renderer((SIDE, SIDE), samples=0) as renderer:
        output = Path(folder, "mitsuba.npy")
        command = [python, "-m", "benchmarks.contestants.with_mitsuba", path, str(SIDE), str(SAMPLES), output]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer:
            for _ in range(max(rounds // 2, 1) + 1):
                print(file=peer.stdin, flush=True)
                theirs, start = float(peer.stdout.readline()), time.perf_counter()
                renderer.render(scene)
                times.append((theirs, time.perf_counter() - start))
        found = [
            error_of(each, path.stem) for each in (np.load(output), renderer.render_arrays(scene).linear)
        ]
    if max(found) > GREATEST_ERROR:
        raise SystemExit(f"a picture is wrong by {max(found):.1%}")
    theirs, ours = np.median(times[1:], axis=0)
    print_heading("Scene", "Mitsuba, s", "shadeview / Mitsuba", "Mitsuba's error", "Our error")
    print_row(path.stem, theirs, f"{ours / theirs:.3f}", *(f"{each:.2%}" for each in found))


def look(python: str, rounds: int) -> None:
    """Whole processes, from a file to a PNG."""
    print_heading("1280 x 720", "Plain, s", "--look studio / that")
    with tempfile.TemporaryDirectory() as folder:
        mesh, times = Path(folder, "knot.ply"), []
        mesh.write_bytes(b"".join(WRITERS["binary.ply"](*knot(100_000)[:2])))
        command = [sys.executable, "-m", "viewer", "render", mesh, "--resolution", "1280,720"]
        for options in [(), ("--look", "studio")] * (rounds + 1):
            start = time.perf_counter()
            subprocess.run([*command, *options, "-o", Path(folder, "a.png")], check=True, capture_output=True)
            times.append(time.perf_counter() - start)
    plain, studio = np.median(np.reshape(times[2:], (-1, 2)), axis=0)
    print_row("100,000 triangles", plain, studio / plain)
