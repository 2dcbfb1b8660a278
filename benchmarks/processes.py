"""The time and peak memory of a whole process that turns a mesh file without normals into a PNG.

The peers are the other renderers, and `peer_python` is the interpreter that has them installed.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks import stage
from benchmarks.frames import PEERS
from benchmarks.meshes import WRITERS, knot
from benchmarks.results import check_drawn, print_heading, print_row

SHADEVIEW = Path(sys.executable).with_name("shadeview")
# (triangles, file name)
WORKLOADS = [
    (5_000, "plain.obj"),
    (1_000_000, "plain.obj"),
    (1_000_000, "binary.ply"),
    (1_000_000, "binary.stl"),
]

# A child's peak memory starts from its parent's, so a bare interpreter launches each measured command.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss / 1024)
sys.exit(bool(status))
"""


def time_processes(
    peer_python: str,
    peers: dict[str, str],
    triangles: int,
    file_name: str,
    rounds: int,
    samples: int = 0,
    cold: bool = False,
) -> dict[str, np.ndarray]:
    """Return the median (seconds, peak MB) of shadeview and of each peer, by name.

    `peers` maps names to modules of `benchmarks.contestants`, and `file_name` is a key of `WRITERS`.
    `samples` is for MSAA. One extra round first warms the caches. If `cold`, every run starts with an empty
    shader cache. Exit if the renderers' images disagree.
    """
    with tempfile.TemporaryDirectory() as folder:
        mesh = Path(folder, file_name)
        with mesh.open("wb") as stream:
            stream.writelines(WRITERS[file_name](*knot(triangles)[:2]))
        outputs = {renderer: Path(folder, f"{renderer}.png") for renderer in ["shadeview", *peers]}
        commands = {"shadeview": [*_shadeview_command(mesh, samples), outputs["shadeview"]]}
        for peer, module in peers.items():
            script = f"benchmarks.contestants.{module}"
            commands[peer] = [peer_python, "-m", script, mesh, outputs[peer], str(samples)]
        results = [
            [measure_command(command, cold) for command in commands.values()] for _ in range(rounds + 1)
        ]
        check_drawn({renderer: np.array(Image.open(path)) for renderer, path in outputs.items()})
    return dict(zip(commands, np.median(results[1:], axis=0), strict=True))


def compare_with_peers(peer_python: str, rounds: int) -> None:
    """Print each renderer's process time, and shadeview's peak memory, against VTK's."""
    others = ["shadeview", *(name for name in PEERS if name != "VTK")]
    print_heading("Process", "VTK, s", *(f"{name} / VTK" for name in others), "VTK, MB", "Our memory / VTK")
    for triangles, file_name in WORKLOADS:
        results = time_processes(peer_python, PEERS, triangles, file_name, max(rounds // 2, 1))
        seconds, megabytes = results["VTK"]
        print_row(
            f"{triangles:,} triangles, {file_name.rpartition('.')[2].upper()}",
            seconds,
            *(results[name][0] / seconds for name in others),
            f"{megabytes:.0f}",
            results["shadeview"][1] / megabytes,
        )


def compare_cold_start(peer_python: str, rounds: int) -> None:
    """Print shadeview's process time against VTK's, both with an empty shader cache."""
    print_heading("Process, empty shader cache", "VTK, s", "shadeview / VTK")
    peers = {"VTK": PEERS["VTK"]}
    for samples in (0, 4):
        results = time_processes(peer_python, peers, *WORKLOADS[0], rounds, samples, cold=True)
        print_row(f"{samples} samples", results["VTK"][0], results["shadeview"][0] / results["VTK"][0])


def measure_scaling(peer_python: str, rounds: int) -> None:
    """Print how shadeview's time and memory grow with each tenfold increase in triangles."""
    print_heading("Process, binary PLY", "Time / that of a tenth", "Memory / that of a tenth")
    sizes = (100_000, 1_000_000, 10_000_000)
    results = [
        time_processes(peer_python, {}, size, "binary.ply", min(rounds, 3))["shadeview"] for size in sizes
    ]
    for size, before, after in zip(sizes[1:], results, results[1:], strict=False):
        print_row(f"{size:,} triangles", *(after / before))


def _shadeview_command(mesh: Path, samples: int) -> list[str | Path]:
    """Return the `shadeview render` command for the benchmark scene, ending in `-o` without its path."""
    ((position, _),) = stage.lights(1)
    settings = {
        "camera": f"{{eye = {list(stage.eye(0))}, target = [0, 0, 0], fov = {stage.FOV}}}",
        "lights": f"[{{position = {[*position, 1]}}}]",
        "material.diffuse": list(stage.DIFFUSE),
    }
    options = [token for key, value in settings.items() for token in ("--set", f"{key}={value}")]
    return [SHADEVIEW, "render", mesh, "--samples", str(samples), *options, "-o"]


def measure_command(command: list[str | Path], cold: bool = False) -> list[float]:
    """Run a command, and return [wall-clock seconds, peak resident MB], or exit if it fails.

    `command[0]` must be a path, since PATH is not searched. If `cold`, Mesa gets an empty shader cache.
    """
    with tempfile.TemporaryDirectory() as empty_cache:
        environment = os.environ | ({"MESA_SHADER_CACHE_DIR": empty_cache} if cold else {})
        launcher = [sys.executable, "-S", "-c", _LAUNCHER, *command]
        process = subprocess.run(launcher, env=environment, capture_output=True, text=True)
    if process.returncode:
        raise SystemExit(process.stderr)
    return [float(field) for field in process.stdout.split()[-2:]]
