"""The process in which one contestant, a renderer under test, draws and times frames on request.

Each line of stdin is a JSON list of frame numbers. The reply on stdout is a JSON list of their seconds.
"""

import importlib
import json
import os
import sys
import time

import numpy as np

from benchmarks import stage
from benchmarks.meshes import knot


def main(module, triangles, light_count, options, image_path):
    """Open the scene of the contestant `module`, save its first frame to `image_path`, and serve requests."""
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # redirect stdout to stderr, so that a renderer's prints cannot corrupt the replies
    contestant = importlib.import_module(f"benchmarks.contestants.{module}")
    render_frame = contestant.open_scene(*knot(triangles), light_count, **options)
    np.save(image_path, render_frame(stage.eye(0)))
    for line in sys.stdin:
        times = []
        for frame_number in json.loads(line):
            start = time.perf_counter()
            render_frame(stage.eye(frame_number))
            times.append(time.perf_counter() - start)
        print(json.dumps(times), file=replies, flush=True)


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
