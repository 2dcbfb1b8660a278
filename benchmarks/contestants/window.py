"""A script that times the interactive window, with its UI panel open, while a drag orbits the camera.

Its arguments are OBJECT_COUNT ROUNDS, and a round is about 8 frames.
"""

import sys
import time

import numpy as np

from benchmarks.contestants.many_objects import build_shadeview_scene, grid_layout
from benchmarks.meshes import knot
from viewer.app.documents.loading import SceneSource
from viewer.app.loop import App
from viewer.app.native import open_window
from viewer.app.state.session import Session


def main(count, rounds):
    """Show `count` objects, and print the median seconds of a whole frame and of the scene alone."""
    scene = build_shadeview_scene(knot(192), True, *grid_layout(count))  # the objects share one mesh
    session, times = Session([SceneSource(scene)]), []
    session.opener.load.join(60)
    session.poll()
    with open_window((1280, 720)) as native:
        app = App(session, native, samples=4)
        app.draw()
        drag = app.interface.gesture_at((300, 300), pans=False)
        for step in range(1, 8 * rounds):
            start = time.perf_counter()
            drag.move((300 + 10 * step, 300))
            moved = time.perf_counter()
            app.picture.update(app.interface.picture_size())  # `draw` then finds the picture up to date
            drawn = time.perf_counter()
            app.draw()
            times.append((time.perf_counter() - start, drawn - moved))
        if app.picture.error or not session.shows_panel:
            raise SystemExit(app.picture.error or "the panel is closed")
        app.interface.close()
    print(*np.median(times, axis=0))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
