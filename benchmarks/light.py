"""Image-based lighting benchmarks: error against references, time against Mitsuba 3, `--look studio`."""

import csv
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import viewer
from benchmarks.meshes import WRITERS, knot
from benchmarks.results import print_heading, print_row

SCENES = Path(__file__).parents[1] / "tests/data/light"  # each NAME.toml has a reference image, NAME.npy
# One row for each scene: its "name", the reference's "width" and "height", and the "limit" on its error.
CASES = list(csv.DictReader((SCENES / "manifest.tsv").read_text().splitlines(), delimiter="\t"))

# The settings of `compare_with_mitsuba`.
_IMAGE_SIDE = 384  # pixels
_SAMPLES = 64  # per pixel
_MAX_ERROR = 0.05  # a greater error in either renderer's image aborts the comparison


def relative_l1_error(radiance: np.ndarray, name: str) -> float:
    """Return the relative L1 error of an RGB radiance image against the reference image of the scene `name`.

    An image that is a whole multiple of the reference's size is first box-filtered down to it. Values that
    are NaN in the reference (background, silhouettes and creases) are not compared. A NaN anywhere else in
    the image makes the error infinite.
    """
    reference = np.load(SCENES / f"{name}.npy").astype(float)
    height, width = reference.shape[:2]
    downsampled = radiance.reshape(height, -1, width, radiance.shape[1] // width, 3).mean(axis=(1, 3))
    is_compared = ~np.isnan(reference)
    error = float(abs(downsampled - reference)[is_compared].sum() / reference[is_compared].sum())
    return math.inf if math.isnan(error) else error  # NaN would pass a check of `error > limit`


def measure_errors(peer_python: str, rounds: int) -> None:
    """Print each test scene's allowed error, and its error at 16, 64 and 256 environment map samples.

    Each is rendered once, at twice the reference's width and height. Both arguments are unused.
    """
    sample_counts = 16, 64, 256
    print_heading("Scene", "Limit", *(f"{count} samples" for count in sample_counts))
    for case in CASES:
        scene, row = viewer.load_scene(SCENES / f"{case['name']}.toml"), []
        with viewer.Renderer((2 * int(case["width"]), 2 * int(case["height"])), samples=0) as renderer:
            for count in sample_counts:
                if scene.environment:
                    scene.environment.samples = count
                row.append(f"{relative_l1_error(renderer.render_arrays(scene).linear, case['name']):.2%}")
        print_row(case["name"], f"{float(case['limit']):.1%}", *row)


def compare_with_mitsuba(peer_python: str, rounds: int) -> None:
    """Print the time and error of a rough GGX sphere under an environment map, against Mitsuba's.

    `peer_python` is the interpreter that has Mitsuba. Both renderers have their scene loaded beforehand, and
    a first round only warms the caches. Half of `rounds` are timed.
    """
    path, times = SCENES / "ggx-rough.toml", []
    scene = viewer.load_scene(path)
    scene.environment.samples = _SAMPLES
    size = _IMAGE_SIDE, _IMAGE_SIDE
    with tempfile.TemporaryDirectory() as folder, viewer.Renderer(size, samples=0) as renderer:
        output = Path(folder, "mitsuba.npy")
        command = [peer_python, "-m", "benchmarks.contestants.with_mitsuba"]
        command += [path, str(_IMAGE_SIDE), str(_SAMPLES), output]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer:
            for _ in range(max(rounds // 2, 1) + 1):
                print(file=peer.stdin, flush=True)  # each line asks for one render
                mitsuba_seconds, start = float(peer.stdout.readline()), time.perf_counter()
                renderer.render(scene)
                times.append((mitsuba_seconds, time.perf_counter() - start))
        images = {"Mitsuba": np.load(output), "shadeview": renderer.render_arrays(scene).linear}
    errors = {name: relative_l1_error(image, path.stem) for name, image in images.items()}
    for name, error in errors.items():
        if error > _MAX_ERROR:
            raise SystemExit(f"{name}'s error in {path.stem} is {error:.1%}; the limit is {_MAX_ERROR:.0%}")
    mitsuba_seconds, our_seconds = np.median(times[1:], axis=0)
    print_heading("Scene", "Mitsuba, s", "shadeview / Mitsuba", "Mitsuba's error", "Our error")
    print_row(
        path.stem,
        mitsuba_seconds,
        f"{our_seconds / mitsuba_seconds:.3f}",
        *(f"{error:.2%}" for error in errors.values()),
    )


def measure_studio_look(peer_python: str, rounds: int) -> None:
    """Print the time of a whole `shadeview render` process with `--look studio`, against one without.

    That option adds image-based lighting and a contact shadow. `peer_python` is unused.
    """
    print_heading("1280 x 720", "Plain, s", "--look studio / that")
    with tempfile.TemporaryDirectory() as folder:
        mesh, times = Path(folder, "knot.ply"), []
        mesh.write_bytes(b"".join(WRITERS["binary.ply"](*knot(100_000)[:2])))
        command = [sys.executable, "-m", "viewer", "render", mesh, "--resolution", "1280,720"]
        for options in [(), ("--look", "studio")] * (rounds + 1):
            start = time.perf_counter()
            subprocess.run([*command, *options, "-o", Path(folder, "a.png")], check=True, capture_output=True)
            times.append(time.perf_counter() - start)
    plain, studio = np.median(np.reshape(times[2:], (-1, 2)), axis=0)  # the first pair is a warm-up
    print_row("100,000 triangles", plain, studio / plain)
