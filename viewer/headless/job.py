"""From one file to one output: the unit of work of `shadeview render`, which any process can be sent."""

import dataclasses
import json
import os
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from viewer.errors import NoOpenGLError, ViewerError, inside
from viewer.files import PathLike
from viewer.gpu.device import inherited_context
from viewer.headless.output import ARRAYS, PICTURES, extension_of, save_arrays, save_picture
from viewer.headless.renderer import Renderer
from viewer.rendering.layout import Size
from viewer.scenefile.loader import Loader
from viewer.scenefile.read import prepared_scene

FRAGMENT_SHADERS = (".frag", ".fs", ".fsh", ".glsl")


@dataclass(frozen=True)
class Job:
    """How a file is to be rendered."""

    size: Size
    samples: int
    changes: list[tuple[str, Any]]
    compare: str | None = None  # KEY=A,B,C
    turntable: dict[str, Any] | None = None  # arguments of `save_turntable`
    glsl: dict[str, Any] = field(default_factory=dict)  # arguments of `glsl_picture`, for a fragment shader

    def check_output(self, output: str, count: int = 1) -> str:
        """That it suits so many files. Returns its extension."""
        if count > 1 and "{name}" not in output:
            raise ViewerError(
                f"{output}: {count} files need {{name}} in the output, as in 'out/{{name}}.png'"
            )
        return extension_of(output, PICTURES if self.turntable else PICTURES + ARRAYS)

    def run(self, source: str | None, output: str, loader: Loader | None = None) -> None:
        if inherited_context():
            _run_in_a_new_process(self, source, output)
            return
        extension, loader = self.check_output(output), loader or Loader()
        if source and is_shader(source):
            self._draw_shader(source, output, extension, loader)
            return
        if self.glsl:
            raise ViewerError(f"{source or 'demo'}: only a fragment shader takes --define and --include-dir")
        scene = prepared_scene(source, self.changes, self.compare, loader)
        _check_not_needed(output, source, loader)
        if self.turntable:
            from viewer.headless.turntable import save_turntable

            save_turntable(scene, output, size=self.size, samples=self.samples, **self.turntable)
            return
        with Renderer(self.size, self.samples) as renderer, inside(source or "demo"):
            result: Any = renderer.render_arrays(scene) if extension in ARRAYS else renderer.render(scene)
        if extension in ARRAYS:
            save_arrays(vars(result), output)
        else:
            save_picture(result, output)

    def _draw_shader(self, source: str, output: str, extension: str, loader: Loader) -> None:
        from viewer.headless.shader import picture_of_file

        if self.compare or self.turntable:
            raise ViewerError(f"{source}: a shader has no scene to compare or to turn")
        picture = picture_of_file(Path(source), self.size, self.changes, loader, **self.glsl)
        _check_not_needed(output, source, loader)
        if extension in ARRAYS:
            save_arrays({"color": picture}, output)
        else:
            save_picture(picture, output)


def is_shader(source: PathLike) -> bool:
    return Path(source).suffix.lower() in FRAGMENT_SHADERS


def _check_not_needed(output: str, source: str | None, loader: Loader) -> None:
    if os.path.realpath(output) in map(os.path.realpath, loader.files):
        raise ViewerError(f"{output}: {source} needs this file, so it is not overwritten")


def _run_in_a_new_process(job: Job, source: str | None, output: str) -> None:
    """A forked worker cannot use the OpenGL that its parent opened."""
    import subprocess

    try:
        order = json.dumps([dataclasses.asdict(job), source, output])
    except TypeError:
        raise ViewerError('changes: a forked worker takes plain values only; start it with "spawn"') from None
    program = f"from {__name__} import _run_order; _run_order()"
    done = subprocess.run([sys.executable, "-c", program], input=order, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        error = NoOpenGLError if done.returncode == 3 else ViewerError
        raise error(done.stdout.strip() or f"{source}: the worker ended with status {done.returncode}")


def _run_order() -> None:
    fields, source, output = json.load(sys.stdin)
    try:
        Job(**fields).run(source, output)
    except ViewerError as error:
        print(error)
        sys.exit(3 if isinstance(error, NoOpenGLError) else 2)
