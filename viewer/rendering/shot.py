"""From one file to one output: the unit of work of `shadeview render`, which any process can be sent."""

import dataclasses
import json
import os
import sys
import warnings
from dataclasses import dataclass
from typing import Any

from viewer.errors import NoOpenGLError, ViewerError, ViewerWarning
from viewer.gpu.device import inherited_context
from viewer.rendering.output import ARRAYS, PICTURES, ending_of, save_arrays, save_picture
from viewer.rendering.renderer import Renderer
from viewer.rendering.view import Size
from viewer.scene.scene import Scene
from viewer.scenefile.edit import apply_changes, idle_keys
from viewer.scenefile.loader import Loader
from viewer.scenefile.panes import comparison, pane_scenes, settle_panes
from viewer.scenefile.read import open_scene
from viewer.scenefile.values import inside


@dataclass(frozen=True)
class Shot:
    """How a file is to be rendered."""

    size: Size
    samples: int
    changes: list[tuple[str, Any]]
    compare: str | None = None  # KEY=A,B,C
    turntable: dict[str, Any] | None = None  # arguments of `save_turntable`

    def check_output(self, output: str) -> str:
        """Returns its ending."""
        return ending_of(output, PICTURES if self.turntable else PICTURES + ARRAYS)

    def take(self, source: str | None, output: str, loader: Loader | None = None) -> None:
        if inherited_context():
            _take_in_a_new_process(self, source, output)
            return
        ending, loader = self.check_output(output), loader or Loader()
        scene = prepared_scene(source, self.changes, self.compare, loader)
        if os.path.realpath(output) in map(os.path.realpath, loader.files):
            raise ViewerError(f"{output}: {source} needs this file, so it is not overwritten")
        if self.turntable:
            from viewer.rendering.turntable import save_turntable

            save_turntable(scene, output, size=self.size, samples=self.samples, **self.turntable)
            return
        with Renderer(self.size, self.samples) as renderer, inside(source or "demo"):
            result: Any = renderer.render_arrays(scene) if ending in ARRAYS else renderer.render(scene)
        if ending in ARRAYS:
            save_arrays(vars(result), output)
        else:
            save_picture(result, output)


def prepared_scene(
    source: str | None, changes: list[tuple[str, Any]], compare: str | None, loader: Loader
) -> Scene:
    """A file's scene with a command line's changes. Their paths are relative to the current folder."""
    scene = open_scene(source, loader)
    here = Loader(files=loader.files)
    with inside(source or "demo"):
        apply_changes(scene, changes, here)
        if compare is not None:
            scene.panes, scene.columns = comparison(compare), None
            settle_panes(scene, here)
    for key in idle_keys(pane_scenes(scene), [key for key, _ in changes]) if changes else ():
        message = f"{key}: no model in the scene has this parameter; choose one with --model"
        warnings.warn(message, ViewerWarning, stacklevel=2)
    return scene


def _take_in_a_new_process(shot: Shot, source: str | None, output: str) -> None:
    """A forked worker cannot use the OpenGL that its parent opened."""
    import subprocess

    try:
        order = json.dumps([dataclasses.asdict(shot), source, output])
    except TypeError:
        raise ViewerError('changes: a forked worker takes plain values only; start it with "spawn"') from None
    program = f"from {__name__} import _take_order; _take_order()"
    done = subprocess.run([sys.executable, "-c", program], input=order, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        error = NoOpenGLError if done.returncode == 3 else ViewerError
        raise error(done.stdout.strip() or f"{source}: the worker ended with status {done.returncode}")


def _take_order() -> None:
    fields, source, output = json.load(sys.stdin)
    try:
        Shot(**fields).take(source, output)
    except ViewerError as error:
        print(error)
        sys.exit(3 if isinstance(error, NoOpenGLError) else 2)
