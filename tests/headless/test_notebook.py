"""Scenes and models show themselves in a notebook."""

import base64
import io
import os
import sys
from pathlib import Path

import nbformat
import numpy as np
from nbclient import NotebookClient
from PIL import Image

import viewer

EXAMPLE = Path(__file__).parents[2] / "examples/laboratory.ipynb"


def test_a_scene_shows_its_own_picture():
    scene = viewer.load_scene("torus:12")
    shown = Image.open(io.BytesIO(scene._repr_png_()))
    with viewer.Renderer(shown.size) as renderer:
        assert np.array_equal(shown, renderer.render(scene))


def test_every_cell_of_the_example_ends_in_a_picture(tmp_path, monkeypatch):
    """In a real kernel, with no display."""
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    notebook = NotebookClient(nbformat.read(EXAMPLE, 4), resources={"metadata": {"path": tmp_path}}).execute()
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert len(cells) == 4
    for cell in cells:
        assert not [output for output in cell.outputs if output.get("name") == "stderr"]
        picture = Image.open(io.BytesIO(base64.b64decode(cell.outputs[-1].data["image/png"])))
        assert np.asarray(picture.convert("L")).std() > 10
