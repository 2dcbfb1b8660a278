"""Frame-time benchmarks: against other renderers, between shading modes, for legacy calls and for panes.

A contestant is one way to draw the scene: a module of `benchmarks.contestants`, run in its own process. The
peers are the other renderers, and `peer_python` is the interpreter that has them installed; a benchmark with
no peers ignores it.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from subprocess import PIPE

import numpy as np

import viewer
from benchmarks import stage
from benchmarks.results import check_drawn, print_heading, print_row

PEERS = {"VTK": "with_vtk", "F3D": "with_f3d", "pyrender": "with_pyrender"}  # name -> contestant module
WORKLOADS = [(5_000, 1), (100_000, 1), (1_000_000, 1), (100_000, 8)]  # triangles, lights
LEGACY_WORKLOADS = {  # row label -> (copies of the mesh, nesting depth of display lists)
    "One list": (1, 1),
    "100 calls of a list": (100, 1),
    "1,000 calls of a list": (1000, 1),
    "One list that makes those 1,000 calls": (1000, 2),
    "1,000 times `glBegin`, with no list": (1000, 0),
}
_PANE_MODEL = "tests/data/version1/ward.glsl"
_FRAMES_PER_TURN = 4

Contestant = tuple[str, str, dict[str, str | int]]  # interpreter, module, options of `open_scene`


def time_frames(
    contestants: dict[str, Contestant],
    triangles: int,
    lights: int,
    rounds: int,
    environment: dict[str, str] | None = None,
) -> dict[str, float]:
    """Return each contestant's median frame time in seconds, by name.

    The contestants take turns to draw the same frames, `rounds` times after a warm-up turn. With 0 rounds,
    the warm-up is timed. Exit if their images disagree, unless `environment` adds environment variables,
    which may disable rendering.
    """
    times: dict[str, list[float]] = {name: [] for name in contestants}
    variables = os.environ | (environment or {})
    with ExitStack() as stack:
        folder, workers = Path(stack.enter_context(tempfile.TemporaryDirectory())), {}
        for name, (interpreter, module, options) in contestants.items():
            request = json.dumps([module, triangles, lights, options, str(folder / f"{name}.npy")])
            command = [interpreter, "-m", "benchmarks.contestants.serve", request]
            process = subprocess.Popen(command, stdin=PIPE, stdout=PIPE, text=True, env=variables)
            workers[name] = stack.enter_context(process)
        for turn in range(rounds + 1):
            for name, worker in workers.items():
                frame_numbers = list(range(turn * _FRAMES_PER_TURN, (turn + 1) * _FRAMES_PER_TURN))
                print(frame_numbers, file=worker.stdin, flush=True)
                if not (reply := worker.stdout.readline()):
                    raise SystemExit(f"{name} ended with status {worker.wait()}")
                times[name] += json.loads(reply)
        if not environment:
            check_drawn({name: np.load(folder / f"{name}.npy") for name in contestants})
    return {name: float(np.median(seconds[_FRAMES_PER_TURN:] or seconds)) for name, seconds in times.items()}


def shadeview_contestant(**options: str | int) -> Contestant:
    """Return the contestant that draws with shadeview, passing `options` to its `open_scene`."""
    return sys.executable, "with_shadeview", options


def compare_with_peers(peer_python: str, rounds: int) -> None:
    """Print the frame times of shadeview, bare unlit moderngl (the floor), F3D and pyrender against VTK's."""
    contestants = {"shadeview": shadeview_contestant(), "floor": (sys.executable, "floor", {})}
    contestants |= {name: (peer_python, module, {}) for name, module in PEERS.items()}
    others = [name for name in contestants if name != "VTK"]
    print_heading("Frame", "VTK, ms", *(f"{name} / VTK" for name in others))
    for triangles, lights in WORKLOADS:
        times = time_frames(contestants, triangles, lights, rounds)
        ratios = (times[name] / times["VTK"] for name in others)
        print_row(_workload_label(triangles, lights), f"{1000 * times['VTK']:.1f}", *ratios)


def compare_msaa(peer_python: str, rounds: int) -> None:
    """Print shadeview's frame time against VTK's, both with 4x MSAA."""
    contestants = {
        "shadeview": shadeview_contestant(samples=4),
        "VTK": (peer_python, PEERS["VTK"], {"samples": 4}),
    }
    print_heading("Frame, 4 samples", "VTK, ms", "shadeview / VTK")
    for triangles, lights in WORKLOADS:
        our_time, vtk_time = time_frames(contestants, triangles, lights, rounds).values()
        print_row(_workload_label(triangles, lights), f"{1000 * vtk_time:.1f}", our_time / vtk_time)


def compare_masks(peer_python: str, rounds: int) -> None:
    """Print the time of 24 views with colour, depth and object ids, against pyrender's, which has 4x MSAA."""
    contestants = {
        "pyrender": (peer_python, PEERS["pyrender"], {"masks": True}),
        "with MSAA": shadeview_contestant(masks=True, samples=4),
        "without": shadeview_contestant(masks=True),
    }
    print_heading("24 views", "pyrender, s", "shadeview / pyrender", "Without MSAA")
    for triangles, lights in WORKLOADS[:3]:
        peer_time, *our_times = time_frames(contestants, triangles, lights, 24 // _FRAMES_PER_TURN).values()
        print_row(
            _workload_label(triangles, lights), 24 * peer_time, *(ours / peer_time for ours in our_times)
        )


def compare_shading(peer_python: str, rounds: int) -> None:
    """Print frame-time ratios: Gouraud to the fixed-function pipeline, and Cook-Torrance to Blinn-Phong."""
    contestants = {
        "Blinn-Phong": shadeview_contestant(),
        "Cook-Torrance": shadeview_contestant(model="cook-torrance"),
        "Gouraud": shadeview_contestant(shading="gouraud"),
        "fixed-function": (sys.executable, "fixed_function", {}),
    }
    print_heading("Frame", "Gouraud / fixed-function", "Cook-Torrance / Blinn-Phong")
    for triangles, lights in WORKLOADS:
        blinn, cook, gouraud, fixed = time_frames(contestants, triangles, lights, rounds).values()
        print_row(_workload_label(triangles, lights), gouraud / fixed, cook / blinn)


def compare_legacy_calls(peer_python: str, rounds: int) -> None:
    """Print the frame time of OpenGL 1.x calls through `FixedFunction`, against PyOpenGL on the driver."""
    print_heading("Drawn by", "Driver, ms", "FixedFunction / driver")
    for label, (copies, levels) in LEGACY_WORKLOADS.items():
        contestants = {
            name: (sys.executable, "display_lists", {"through": name, "copies": copies, "levels": levels})
            for name in ("driver", "ours")
        }
        timed_rounds = rounds if levels else 2  # immediate mode is slow
        driver_time, our_time = time_frames(contestants, 100_000, 1, timed_rounds).values()
        print_row(label, f"{1000 * driver_time:.0f}", our_time / driver_time)


def measure_pane_overhead(peer_python: str, rounds: int) -> None:
    """Print the frame time when each pane names a BRDF file, against that with the BRDF already loaded.

    Panes are side-by-side views of one scene. The camera moves in every frame, as it does in the window.
    """
    scenes = [viewer.load_scene("sphere") for _ in range(2)]
    viewer.edit_scene(scenes[0], {"model": _PANE_MODEL, "panes": [{}] * 3})
    viewer.edit_scene(scenes[1], {"panes": [{"set": {"model": _PANE_MODEL}}] * 3})
    times = []
    with viewer.Renderer((320, 180), samples=0) as renderer:
        for frame in range(4 * rounds + 1):
            for scene in scenes:
                scene.camera.eye, start = stage.eye(frame), time.perf_counter()
                renderer.render(scene)
                times.append(time.perf_counter() - start)
    scene_model_time, pane_model_time = np.median(np.reshape(times[2:], (-1, 2)), axis=0)  # after a warm-up
    print_heading("Panes", "Model in the scene, ms", "Named by each pane / that")
    print_row("3", f"{1000 * scene_model_time:.1f}", pane_model_time / scene_model_time)


def _workload_label(triangles: int, lights: int) -> str:
    return f"{triangles:,} triangles" + (f", {lights} lights" if lights > 1 else "")
