"""A frame from OpenGL 1.x calls: FixedFunction against PyOpenGL on the driver's own pipeline."""

import sys

from benchmarks.frames import race
from benchmarks.judging import print_heading, print_row

WORKS = {  # copies of a mesh, and levels of display lists
    "One list": (1, 1),
    "100 calls of a list": (100, 1),
    "1,000 calls of a list": (1000, 1),
    "One list that makes those 1,000 calls": (1000, 2),
    "1,000 times `glBegin`, with no list": (1000, 0),
}


def against_the_driver(python: str, rounds: int) -> None:
    print_heading("Drawn by", "Driver, ms", "FixedFunction / driver")
    for label, (copies, levels) in WORKS.items():
        entries = {
            name: (sys.executable, "display_lists", {"through": name, "copies": copies, "levels": levels})
            for name in ("driver", "ours")
        }
        driver, ours = race(entries, 100_000, 1, rounds if levels else 2).values()
        print_row(label, f"{1000 * driver:.0f}", ours / driver)
