"""Run the benchmarks from the project's root, and print their tables as Markdown."""

import argparse
import os

from benchmarks import datasets, faces, frames, legacy_calls, light, objects, panes, processes, shader_calls

PARTS = {
    "frames": frames.against_peers,
    "samples": frames.multisampled,
    "models": frames.against_each_other,
    "processes": processes.against_peers,
    "first": processes.first_picture,
    "files": datasets.against_f3d,
    "memory": datasets.memory,
    "growth": processes.growth,
    "objects": objects.against_vtk,
    "window": objects.in_the_window,
    "panes": panes.cost,
    "faces": faces.growth,
    "errors": light.errors,
    "integral": light.against_mitsuba,
    "look": light.look,
    "calls": shader_calls.first_call,
    "legacy": legacy_calls.against_the_driver,
}

parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
parser.add_argument("--peers", default="benchmarks/.venv/bin/python", help="the peers' interpreter")
parser.add_argument("--rounds", type=int, default=8)
arguments = parser.parse_args()
if unknown := set(arguments.parts) - PARTS.keys():
    parser.error(f"unknown part {unknown.pop()}")
os.environ.setdefault("EGL_LOG_LEVEL", "fatal")
for part in arguments.parts:
    PARTS[part](arguments.peers, arguments.rounds)
