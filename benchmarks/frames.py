"""The time of a frame. Each contestant has a process of its own, and they draw the same frames in turn."""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from benchmarks.judging import check_drawn, print_heading, print_row

PEERS = {"VTK": "with_vtk", "F3D": "with_f3d", "pyrender": "with_pyrender"}
WORKS = [(5_000, 1), (100_000, 1), (1_000_000, 1), (100_000, 8)]  # triangles, lights
_FRAMES_A_TURN = 4

Entry = tuple[str, str, dict[str, str | int]]  # interpreter, module, options


def race(
    entries: dict[str, Entry],
    triangles: int,
    lights: int,
    rounds: int,
    variables: dict[str, str] | None = None,
) -> dict[str, float]:
    """Each entry's median frame time in seconds. The first turn warms up, and does not count.

    The pictures are checked, unless there are environment `variables`, which may switch drawing off.
    """
    times: dict[str, list[float]] = {name: [] for name in entries}
    with ExitStack() as stack:
        folder, workers = Path(stack.enter_context(tempfile.TemporaryDirectory())), {}
        for name, (python, module, options) in entries.items():
            order = json.dumps([module, triangles, lights, options, str(folder / f"{name}.npy")])
            command = [python, "-m", "benchmarks.contestants.serve", order]
            workers[name] = stack.enter_context(
                subprocess.Popen(command, stdin=-1, stdout=-1, text=True, env=os.environ | (variables or {}))
            )
        for turn in range(rounds + 1):
            for name, worker in workers.items():
                numbers = list(range(turn * _FRAMES_A_TURN, (turn + 1) * _FRAMES_A_TURN))
                print(numbers, file=worker.stdin, flush=True)
                if not (answer := worker.stdout.readline()):
                    raise SystemExit(f"{name} ended with status {worker.wait()}")
                times[name] += json.loads(answer)
        if not variables:
            check_drawn({name: np.load(folder / f"{name}.npy") for name in entries})
    return {name: float(np.median(each[_FRAMES_A_TURN:] or each)) for name, each in times.items()}


def ours(**options: str | int) -> Entry:
    return sys.executable, "ours", options


def against_peers(python: str, rounds: int) -> None:
    entries = {"shadeview": ours(), "floor": (sys.executable, "floor", {})}
    entries |= {name: (python, module, {}) for name, module in PEERS.items()}
    others = [name for name in entries if name != "VTK"]
    print_heading("Frame", "VTK, ms", *(f"{name} / VTK" for name in others))
    for triangles, lights in WORKS:
        times = race(entries, triangles, lights, rounds)
        ratios = (times[name] / times["VTK"] for name in others)
        print_row(_label(triangles, lights), f"{1000 * times['VTK']:.1f}", *ratios)


def multisampled(python: str, rounds: int) -> None:
    entries = {"shadeview": ours(samples=4), "VTK": (python, PEERS["VTK"], {"samples": 4})}
    print_heading("Frame, 4 samples", "VTK, ms", "shadeview / VTK")
    for triangles, lights in WORKS:
        own, vtk = race(entries, triangles, lights, rounds).values()
        print_row(_label(triangles, lights), f"{1000 * vtk:.1f}", own / vtk)


def against_each_other(python: str, rounds: int) -> None:
    entries = {
        "Blinn-Phong": ours(),
        "Cook-Torrance": ours(model="cook-torrance"),
        "Gouraud": ours(shading="gouraud"),
        "fixed-function": (sys.executable, "fixed_function", {}),
    }
    print_heading("Frame", "Gouraud / fixed-function", "Cook-Torrance / Blinn-Phong")
    for triangles, lights in WORKS:
        blinn, cook, gouraud, fixed = race(entries, triangles, lights, rounds).values()
        print_row(_label(triangles, lights), gouraud / fixed, cook / blinn)


def _label(triangles: int, lights: int) -> str:
    return f"{triangles:,} triangles" + (f", {lights} lights" if lights > 1 else "")
