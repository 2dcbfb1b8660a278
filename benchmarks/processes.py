"""The time and peak memory of a whole process, from a mesh file without normals to a PNG."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks import stage
from benchmarks.frames import PEERS
from benchmarks.judging import check_drawn, print_heading, print_row
from benchmarks.knot import knot
from benchmarks.mesh_files import WRITERS

SHADEVIEW = Path(sys.executable).with_name("shadeview")
WORKS = [(5_000, "plain.obj"), (1_000_000, "plain.obj"), (1_000_000, "binary.ply"), (1_000_000, "binary.stl")]

# A child's peak memory starts from its parent's, so a bare interpreter starts each contestant.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss / 1024)
sys.exit(bool(status))
"""


def race(
    python: str,
    peers: dict[str, str],
    triangles: int,
    kind: str,
    rounds: int,
    samples: int = 0,
    cold: bool = False,
) -> dict[str, np.ndarray]:
    """Each contestant's median seconds and megabytes. The first round only warms the caches.

    If `cold`, every run has an empty shader cache.
    """
    with tempfile.TemporaryDirectory() as name:
        mesh = Path(name, kind)
        with mesh.open("wb") as stream:
            stream.writelines(WRITERS[kind](*knot(triangles)[:2]))
        outputs = {each: Path(name, f"{each}.png") for each in ["shadeview", *peers]}
        commands = {"shadeview": [*_our_command(mesh, samples), outputs["shadeview"]]}
        for peer, module in peers.items():
            commands[peer] = [
                python,
                "-m",
                f"benchmarks.contestants.{module}",
                mesh,
                outputs[peer],
                str(samples),
            ]
        results = [[timed(command, cold) for command in commands.values()] for _ in range(rounds + 1)]
        check_drawn({each: np.array(Image.open(path)) for each, path in outputs.items()})
    return dict(zip(commands, np.median(results[1:], axis=0), strict=True))


def against_peers(python: str, rounds: int) -> None:
    others = ["shadeview", *list(PEERS)[1:]]
    print_heading("Process", "VTK, s", *(f"{name} / VTK" for name in others), "VTK, MB", "Our memory / VTK")
    for triangles, kind in WORKS:
        results = race(python, PEERS, triangles, kind, max(rounds // 2, 1))
        seconds, megabytes = results["VTK"]
        print_row(
            f"{triangles:,} triangles, {kind.rpartition('.')[2].upper()}",
            seconds,
            *(results[name][0] / seconds for name in others),
            f"{megabytes:.0f}",
            results["shadeview"][1] / megabytes,
        )


def first_picture(python: str, rounds: int) -> None:
    print_heading("Process, empty shader cache", "VTK, s", "shadeview / VTK")
    for samples in (0, 4):
        results = race(python, {"VTK": PEERS["VTK"]}, *WORKS[0], rounds, samples, cold=True)
        print_row(f"{samples} samples", results["VTK"][0], results["shadeview"][0] / results["VTK"][0])


def growth(python: str, rounds: int) -> None:
    print_heading("Process, binary PLY", "Time / that of a tenth", "Memory / that of a tenth")
    sizes = (100_000, 1_000_000, 10_000_000)
    results = [race(python, {}, size, "binary.ply", min(rounds, 3))["shadeview"] for size in sizes]
    for size, before, after in zip(sizes[1:], results, results[1:], strict=False):
        print_row(f"{size:,} triangles", *after / before)


def _our_command(mesh: Path, samples: int) -> list[str | Path]:
    ((position, _),) = stage.lights(1)
    settings = {
        "camera": f"{{eye = {list(stage.eye(0))}, target = [0, 0, 0], fov = {stage.FOV}}}",
        "lights": f"[{{position = {[*position, 1]}}}]",
        "material.diffuse": list(stage.DIFFUSE),
    }
    options = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    return [SHADEVIEW, "render", mesh, "--samples", str(samples), *options, "-o"]


def timed(command: list[str | Path], cold: bool = False) -> list[float]:
    """Its seconds, and its peak in megabytes."""
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | ({"MESA_SHADER_CACHE_DIR": empty} if cold else {})
        launched = [sys.executable, "-S", "-c", _LAUNCHER, *command]
        done = subprocess.run(launched, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return [float(word) for word in done.stdout.split()[-2:]]
