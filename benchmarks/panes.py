"""What it costs a frame that its panes name a model's file, and do not hold the loaded model."""

import time

import numpy as np

import viewer
from benchmarks import stage
from benchmarks.judging import print_heading, print_row

MODEL = "tests/data/version1/ward.glsl"


def cost(python: str, rounds: int) -> None:
    """The camera moves, as it does in the window."""
    scenes = [viewer.load_scene("sphere") for _ in range(2)]
    viewer.edit_scene(scenes[0], {"model": MODEL, "panes": [{}] * 3})
    viewer.edit_scene(scenes[1], {"panes": [{"set": {"model": MODEL}}] * 3})
    times = []
    with viewer.Renderer((320, 180), samples=0) as renderer:
        for frame in range(4 * rounds + 1):
            for scene in scenes:
                scene.camera.eye, start = stage.eye(frame), time.perf_counter()
                renderer.render(scene)
                times.append(time.perf_counter() - start)
    loaded, named = np.median(np.reshape(times[2:], (-1, 2)), axis=0)
    print_heading("Panes", "Model in the scene, ms", "Named by each pane / that")
    print_row("3", f"{1000 * loaded:.1f}", named / loaded)
