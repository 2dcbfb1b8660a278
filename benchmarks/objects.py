"""The CPU overhead of a frame with many objects, which is what limits the frame rate on a real GPU.

With GALLIUM_NOOP=1, Mesa accepts every call and draws nothing, so only the host's time is measured. Each
renderer first draws without it, so that its image can be checked.
"""

import os
import shutil
import subprocess
import sys

from benchmarks.frames import time_frames
from benchmarks.results import print_heading, print_row

WORKLOADS = {  # row label -> (object count, whether they share a mesh, how many move in each frame)
    "1,000, each with its own mesh": (1000, False, 0),
    "1,000 that share a mesh": (1000, True, 0),
    "10,000 that share a mesh": (10_000, True, 0),
    "1,000 that share a mesh, and one moves": (1000, True, 1),
    "1,000 that share a mesh, and all move": (1000, True, 1000),
}
NOOP_DRIVER_ENV = {"GALLIUM_NOOP": "1"}
_NO_WARNINGS_ENV = {"PYTHONWARNINGS": "ignore"}  # the UI's plots would warn of the no-op driver's garbage
_TRIANGLES_PER_OBJECT = 192


def compare_with_vtk(peer_python: str, rounds: int) -> None:
    """Print the CPU time per frame of shadeview and of bare moderngl, against VTK's.

    `peer_python` is the interpreter that has VTK.
    """
    print_heading("Objects", "VTK, ms", "shadeview, ms", "shadeview / VTK", "Bare moderngl / VTK")
    interpreters = {"vtk": peer_python, "ours": sys.executable, "bare": sys.executable}
    for label, (count, shared, moving) in WORKLOADS.items():
        workload = {"count": count, "shared": shared, "moving": moving}
        contestants = {
            name: (interpreter, "many_objects", {"through": name, **workload})
            for name, interpreter in interpreters.items()
        }
        time_frames(contestants, _TRIANGLES_PER_OBJECT, 1, rounds=0)  # only to check the images
        vtk, ours, bare = time_frames(contestants, _TRIANGLES_PER_OBJECT, 1, rounds, NOOP_DRIVER_ENV).values()
        print_row(label, f"{1000 * vtk:.1f}", f"{1000 * ours:.1f}", ours / vtk, bare / vtk)


def measure_window(peer_python: str, rounds: int) -> None:
    """Print the window's CPU time per frame, and the scene's part of it.

    This needs a display or xvfb-run. `peer_python` is unused.
    """
    print_heading("Objects in the window", "A frame, ms", "Of which the scene, ms")
    launcher = ["xvfb-run", "-a"] if not os.environ.get("DISPLAY") and shutil.which("xvfb-run") else []
    environment = os.environ | NOOP_DRIVER_ENV | _NO_WARNINGS_ENV
    for count in (1, 1000, 10_000):
        command = [*launcher, sys.executable, "-m", "benchmarks.contestants.window", str(count), str(rounds)]
        times = subprocess.check_output(command, env=environment, text=True).split()
        print_row(f"{count:,}", *(f"{1000 * float(seconds):.1f}" for seconds in times))
