"""From one file to one output: the unit of work of `shadeview render`, which any process can be sent."""

import os
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from viewer.errors import NoOpenGLError, ViewerError, collecting_warnings, explained, inside
from viewer.files import PathLike
from viewer.gpu.headless import headless
from viewer.headless.output import ARRAYS, PICTURES, extension_of, save_arrays, save_picture
from viewer.headless.renderer import Renderer
from viewer.rendering.layout import Size
from viewer.scenefile.loader import Loader
from viewer.scenefile.read import prepared_scene

FRAGMENT_SHADERS = (".frag", ".fs", ".fsh", ".glsl")
MOST_JOBS = 256  # at once


class Outcome(NamedTuple):
    error: str | None = None
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0


@dataclass(frozen=True)
class Job:
    """How a file is to be rendered."""

    size: Size
    samples: int
    changes: list[tuple[str, Any]]
    compare: str | None = None  # KEY=A,B,C
    turntable: dict[str, Any] | None = None  # arguments of `save_turntable`
    glsl: dict[str, Any] = field(default_factory=dict)  # arguments of `glsl_picture`, for a fragment shader
    refuses_nan: bool = False  # in a shader's picture: a comparison would take it for black

    def check_output(self, output: str) -> str:
        """Returns its extension."""
        return extension_of(output, PICTURES if self.turntable else PICTURES + ARRAYS)

    def is_done(self, output: str) -> bool:
        """Whether the output is there; of numbered pictures, the last."""
        if self.turntable:
            from viewer.headless.turntable import frame_paths

            output = [output, *frame_paths(output, self.turntable["frames"])][-1]
        return os.path.isfile(output) and os.path.getsize(output) > 0  # noqa: PTH113, PTH202

    def attempt(self, source: str, output: str) -> Outcome:
        """As `run`, but it raises only what would stop every other file too."""
        start, cause = time.perf_counter(), None
        with collecting_warnings() as warnings:
            try:
                self.run(source, output)
            except NoOpenGLError:
                raise
            except Exception as error:
                cause = str(error) if isinstance(error, ViewerError) else f"{source}: {explained(error)}"
        return Outcome(cause, tuple(dict.fromkeys(warnings)), time.perf_counter() - start)

    def run(self, source: str | None, output: str, loader: Loader | None = None) -> None:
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

        def render() -> Any:
            with Renderer(self.size, self.samples) as renderer, inside(source or "demo"):
                return renderer.render_arrays(scene) if extension in ARRAYS else renderer.render(scene)

        result = headless().run(render)  # one trip to OpenGL's thread, and not three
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
        if self.refuses_nan and (report := picture.nan_report()):
            raise ViewerError(f"{source}: {report}")
        if extension in ARRAYS:
            save_arrays({"color": picture}, output)
        else:
            save_picture(picture, output)


def is_shader(source: PathLike) -> bool:
    return Path(source).suffix.lower() in FRAGMENT_SHADERS


def _check_not_needed(output: str, source: str | None, loader: Loader) -> None:
    if os.path.lexists(output) and os.path.realpath(output) in map(os.path.realpath, loader.files):
        raise ViewerError(f"{output}: {source} needs this file, so it is not overwritten")
