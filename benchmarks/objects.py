"""What each of many objects that share a mesh costs in a frame."""

import time

import numpy as np

import viewer
from benchmarks.contestants.ours import scene_of
from benchmarks.judging import print_heading, print_row

COUNT = 1000


def cost(python: str, rounds: int) -> None:
    """Each object is one triangle in a small picture, so that the time is Python's and the driver's."""
    mesh = viewer.Mesh([(0, 0, 0), (0.1, 0, 0), (0, 0.1, 0)], [(0, 1, 2)])
    places = np.random.default_rng(0).uniform(-0.5, 0.5, (COUNT, 3)).tolist()
    kinds = {
        "one material": lambda index: viewer.preset("gold"),
        "a material each": lambda index: viewer.Material(diffuse=(index / COUNT, 0.5, 0.5)),
    }
    print_heading(f"{COUNT:,} objects", "Uploads", "Microseconds an object")
    for name, material in kinds.items():
        objects = [viewer.Object(mesh, translate=at, material=material(i)) for i, at in enumerate(places)]
        scenes, times = [scene_of(objects[:1], 1), scene_of(objects, 1)], []
        with viewer.Renderer((64, 64), samples=0) as renderer:
            for scene in scenes * (rounds + 1):
                start = time.perf_counter()
                renderer.render(scene)
                times.append(time.perf_counter() - start)
            uploads = renderer._pipeline.geometries.uploads
        one, all_of_them = np.median(np.reshape(times[2:], (-1, 2)), axis=0)
        print_row(name, str(uploads), f"{1e6 * (all_of_them - one) / (COUNT - 1):.0f}")
