"""How the mesh readers' time and memory scale from 1 to 10 million triangles: `python -m benchmarks.reading`.

Each file is read in a fresh process, with the two sizes alternating. Time is CPU time, which other work on
the machine disturbs less than wall-clock time. Memory is the peak above that of the imports.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.meshes import WRITERS, torus

MAX_GROWTH = 1.2  # ten times the triangles may cost twelve times as much

_MEASURE_SCRIPT = """
import sys, time
from viewer.formats.registry import load_mesh
def peak():
    return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM")) / 1024
before, start = peak(), time.thread_time()
mesh = load_mesh(sys.argv[1])
print(time.thread_time() - start, peak() - before, mesh.polygons.triangle_count)
"""


def measure_read(path: Path, triangles: int) -> tuple[float, float]:
    """Load a mesh file in a fresh process, check its triangle count, and return (CPU seconds, peak MB)."""
    output = subprocess.check_output([sys.executable, "-c", _MEASURE_SCRIPT, path])
    seconds, megabytes, count = map(float, output.split())
    if count != triangles:
        raise SystemExit(f"{path.name}: read {count:,.0f} triangles of {triangles:,}")
    return seconds, megabytes


def main() -> int:
    """Print each format's scaling, and return 1 if any grows over `MAX_GROWTH` times faster than linear."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "kinds",
        nargs="*",
        default=list(WRITERS),
        help=f"formats to read (default: all): {', '.join(WRITERS)}",
    )
    parser.add_argument(
        "--thousands",
        type=int,
        nargs=2,
        default=(1000, 10_000),
        help="the two mesh sizes, in thousands of triangles (default 1000 10000)",
    )
    parser.add_argument("--rounds", type=int, default=7, help="number of timed rounds (default 7)")
    options = parser.parse_args()
    sizes = [1000 * thousands for thousands in options.thousands]
    print(f"| File | Seconds, {sizes[0]:,} | MB | Time at {sizes[1]:,} | Memory |\n|---|---|---|---|---|")
    worst_ratio = 0.0
    for kind in options.kinds:
        with tempfile.TemporaryDirectory() as folder:
            paths = {size: Path(folder, f"{size}-{kind}") for size in sizes}
            for size, path in paths.items():
                with path.open("wb") as stream:
                    stream.writelines(WRITERS[kind](*torus(size)))
            rounds = [
                [measure_read(path, size) for size, path in paths.items()] for _ in range(options.rounds)
            ]
        small, large = np.median(rounds, axis=0)
        (seconds, megabytes), (time_ratio, memory_ratio) = small, large / small
        worst_ratio = max(worst_ratio, time_ratio, memory_ratio)
        row = f"| {kind} | {seconds:.3f} | {megabytes:.0f} | x{time_ratio:.1f} | x{memory_ratio:.1f} |"
        print(row, flush=True)
    return int(worst_ratio > MAX_GROWTH * sizes[1] / sizes[0])


if __name__ == "__main__":
    sys.exit(main())
