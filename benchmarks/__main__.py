"""Run the benchmarks from the project's root, and print their tables as Markdown."""

import argparse
import os

from benchmarks import (
    animation,
    changes,
    compute,
    datasets,
    faces,
    frames,
    light,
    objects,
    processes,
    programs,
    shader_calls,
)

# Command-line name -> benchmark. Each takes the interpreter that has the peers (VTK, F3D, pyrender and
# Mitsuba) and the number of timed rounds, whether or not it needs them, and prints one table.
BENCHMARKS = {
    "frames": frames.compare_with_peers,
    "samples": frames.compare_msaa,
    "masks": frames.compare_masks,
    "models": frames.compare_shading,
    "animation": animation.compare_with_f3d,
    "processes": processes.compare_with_peers,
    "first": processes.compare_cold_start,
    "files": datasets.compare_with_f3d,
    "diff": changes.compare_with_drawing,
    "memory": datasets.measure_memory,
    "growth": processes.measure_scaling,
    "objects": objects.compare_with_vtk,
    "window": objects.measure_window,
    "panes": frames.measure_pane_overhead,
    "faces": faces.measure_scaling,
    "errors": light.measure_errors,
    "integral": light.compare_with_mitsuba,
    "look": light.measure_studio_look,
    "calls": shader_calls.measure_first_call,
    "compute": compute.compare_with_bare_moderngl,
    "program": programs.compare_with_bare_moderngl,
    "legacy": frames.compare_legacy_calls,
}

parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
parser.add_argument(
    "parts",
    nargs="*",
    default=list(BENCHMARKS),
    help=f"benchmarks to run (default: all): {', '.join(BENCHMARKS)}",
)
parser.add_argument(
    "--peers",
    default="benchmarks/.venv/bin/python",
    help="Python interpreter that has VTK, F3D, pyrender and Mitsuba installed",
)
parser.add_argument("--rounds", type=int, default=8, help="number of timed rounds (default 8)")
arguments = parser.parse_args()
if unknown := set(arguments.parts) - BENCHMARKS.keys():
    parser.error(f"unknown benchmark {unknown.pop()!r}; choose from {', '.join(BENCHMARKS)}")
os.environ.setdefault("EGL_LOG_LEVEL", "fatal")
for name in arguments.parts:
    BENCHMARKS[name](arguments.peers, arguments.rounds)
