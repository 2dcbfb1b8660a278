"""The host's share of a frame of many objects, which is what the user of a GPU waits for.

With GALLIUM_NOOP=1, Mesa takes every call and draws nothing. Each contestant first draws once without it,
so that its picture can be checked.
"""

import os
import shutil
import subprocess
import sys

from benchmarks.frames import race
from benchmarks.judging import print_heading, print_row

WORKS = {  # objects, whether they share a mesh, and how many of them move in each frame
    "1,000, each with its own mesh": (1000, False, 0),
    "1,000 that share a mesh": (1000, True, 0),
    "10,000 that share a mesh": (10_000, True, 0),
    "1,000 that share a mesh, and one moves": (1000, True, 1),
    "1,000 that share a mesh, and all move": (1000, True, 1000),
}
NOTHING_DRAWN = {"GALLIUM_NOOP": "1"}
_QUIET = {"PYTHONWARNINGS": "ignore"}  # the panel's plots read back garbage, and would say so
_TRIANGLES = 192


def against_vtk(python: str, rounds: int) -> None:
    print_heading("Objects", "VTK, ms", "shadeview, ms", "shadeview / VTK", "Bare moderngl / VTK")
    for label, (count, shared, moving) in WORKS.items():
        work = {"count": count, "shared": shared, "moving": moving}
        entries = {
            name: (python if name == "vtk" else sys.executable, "crowd", {"through": name, **work})
            for name in ("vtk", "ours", "bare")
        }
        race(entries, _TRIANGLES, 1, rounds=0)
        vtk, ours, bare = race(entries, _TRIANGLES, 1, rounds, NOTHING_DRAWN).values()
        print_row(label, f"{1000 * vtk:.1f}", f"{1000 * ours:.1f}", ours / vtk, bare / vtk)


def in_the_window(python: str, rounds: int) -> None:
    """It needs a display, or xvfb-run."""
    print_heading("Objects in the window", "A frame, ms", "Of which the scene, ms")
    display = [] if os.environ.get("DISPLAY") or not shutil.which("xvfb-run") else ["xvfb-run", "-a"]
    for count in (1, 1000, 10_000):
        command = [*display, sys.executable, "-m", "benchmarks.contestants.window", str(count), str(rounds)]
        times = subprocess.check_output(command, env=os.environ | NOTHING_DRAWN | _QUIET, text=True).split()
        print_row(f"{count:,}", *(f"{1000 * float(each):.1f}" for each in times))
