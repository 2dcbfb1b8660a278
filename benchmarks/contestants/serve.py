"""A contestant's process: it draws the frames that each line of input numbers, and gives their times."""

import importlib
import json
import os
import sys
import time

import numpy as np

from benchmarks import stage
from benchmarks.knot import knot


def main(module, triangles, light_count, options, picture):
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # a peer may print
    frame = importlib.import_module(f"benchmarks.contestants.{module}").open_scene(
        *knot(triangles), light_count, **options
    )
    np.save(picture, frame(stage.eye(0)))
    for line in sys.stdin:
        times = []
        for number in json.loads(line):
            start = time.perf_counter()
            frame(stage.eye(number))
            times.append(time.perf_counter() - start)
        print(json.dumps(times), file=answers, flush=True)


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
