"""mypy takes the shorthands that work, and still refuses what does not."""

import re
from pathlib import Path

from mypy import api

PROGRAM = """
import numpy as np
import viewer

light = viewer.Light(position=[1, 2, 3], diffuse=0.5, specular="#ff8000", ambient=np.zeros(3))
light.diffuse = viewer.Spectrum([400, 700], np.ones(2))
material = viewer.Material(diffuse=0.5, texture=viewer.Texture(np.ones((2, 2))))
material.ambient, material.model = 0.1, viewer.brdf.load("lambert")
item = viewer.Object(viewer.shape("cube"), material, scale=2, lights=[0], matrix=np.eye(4))
scene = viewer.Scene([item], lights=[light], fog=viewer.Fog(color=1), camera=viewer.Camera(eye=[0, 1, 4]))
scene.background, scene.environment = 0.2, viewer.Environment(np.ones((2, 4)))
height: float = scene.camera.eye[1]
"""
MISTAKES = ["viewer.Light(diffuse=None)", "viewer.Camera(eye=4)", "item.scale = 'large'"]


def test_shorthands_run_and_type_check(tmp_path, monkeypatch):
    exec(PROGRAM, {})
    (tmp_path / "program.py").write_text(PROGRAM + "\n".join(MISTAKES))
    monkeypatch.chdir(Path(__file__).parents[2])
    report, _, _ = api.run([str(tmp_path / "program.py")])
    lines = (PROGRAM + "\n".join(MISTAKES)).split("\n")
    assert [lines[int(number) - 1] for number in re.findall(r":(\d+): error", report)] == MISTAKES, report
