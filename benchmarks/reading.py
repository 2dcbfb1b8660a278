"""How the readers' time and memory grow from 1 to 10 million triangles: `python -m benchmarks.reading`.

Each file is read in a fresh process, the sizes taking turns. Time is the processor's, which other work on
the machine disturbs less than the clock's. Memory is the peak above that of the imports.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.mesh_files import WRITERS

MOST_GROWTH = 1.2  # ten times the triangles may cost twelve times as much

_MEASURE = """
import sys, time
from viewer.formats.registry import load_mesh
def peak():
    return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM")) / 1024
before, start = peak(), time.thread_time()
mesh = load_mesh(sys.argv[1])
print(time.thread_time() - start, peak() - before, mesh.polygons.triangle_count)
"""


def torus(triangles: int) -> tuple[np.ndarray, np.ndarray]:
    """Positions and faces, of about that many triangles."""
    rings, sides = triangles // 1000, 500
    ring, side = np.divmod(np.arange(rings * sides), sides)
    u, v = 2 * np.pi * ring / rings, 2 * np.pi * side / sides
    positions = np.stack([(2 + np.cos(v)) * np.cos(u), (2 + np.cos(v)) * np.sin(u), np.sin(v)], axis=1)
    a, b, c, d = (
        (ring + i) % rings * sides + (side + j) % sides for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))
    )
    return positions.astype("<f4"), np.stack([a, b, c, a, c, d], axis=1).reshape(-1, 3).astype("<i4")


def measure(path: Path, triangles: int) -> tuple[float, float]:
    """Seconds and megabytes."""
    output = subprocess.run([sys.executable, "-c", _MEASURE, path], check=True, stdout=subprocess.PIPE).stdout
    seconds, megabytes, count = map(float, output.split())
    if count != triangles:
        raise SystemExit(f"{path.name}: read {count:,.0f} triangles of {triangles:,}")
    return seconds, megabytes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(WRITERS), help=", ".join(WRITERS))
    parser.add_argument("--thousands", type=int, nargs=2, default=(1000, 10_000), help="of triangles")
    parser.add_argument("--rounds", type=int, default=7)
    options = parser.parse_args()
    sizes = [1000 * thousands for thousands in options.thousands]
    print(f"| File | Seconds, {sizes[0]:,} | MB | Time at {sizes[1]:,} | Memory |\n|---|---|---|---|---|")
    worst = 0.0
    for kind in options.kinds:
        with tempfile.TemporaryDirectory() as folder:
            paths = {size: Path(folder, f"{size}-{kind}") for size in sizes}
            for size, path in paths.items():
                with path.open("wb") as stream:
                    stream.writelines(WRITERS[kind](*torus(size)))
            rounds = [[measure(path, size) for size, path in paths.items()] for _ in range(options.rounds)]
        small, large = np.median(rounds, axis=0)
        time, memory = large / small
        worst = max(worst, time, memory)
        print(f"| {kind} | {small[0]:.3f} | {small[1]:.0f} | x{time:.1f} | x{memory:.1f} |", flush=True)
    return int(worst > MOST_GROWTH * sizes[1] / sizes[0])


if __name__ == "__main__":
    sys.exit(main())
