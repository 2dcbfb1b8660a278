"""The render job: the settings that turn one input file into one output file, and the code that does so.

A job is the unit of work of `shadeview render`. It can be pickled, and so sent to a worker process.
"""

import os
import time
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from viewer.errors import NoOpenGLError, ViewerError, collecting_warnings, describe_error, error_context, warn
from viewer.files import PathLike, Progress, remove_link
from viewer.gpu.headless import headless
from viewer.headless.frames import FrameOptions, save_frames, save_scene_frames
from viewer.headless.output import (
    ARRAY_EXTENSIONS,
    IMAGE_EXTENSIONS,
    checked_extension,
    save_arrays,
    save_picture,
)
from viewer.headless.renderer import Renderer
from viewer.headless.shader_picture import ShaderPicture
from viewer.headless.tasks import link_to_replace
from viewer.rendering.layout import Size
from viewer.scene.program import STAGE_EXTENSIONS
from viewer.scenefile.keys import PROGRAM_KEY
from viewer.scenefile.loader import Loader
from viewer.scenefile.panes import motion_duration
from viewer.scenefile.read import open_scene_with_changes

if TYPE_CHECKING:
    from viewer.rendering.programs.report import Bindings

SHADER_EXTENSIONS = (*STAGE_EXTENSIONS["fragment"], ".glsl")
MAX_JOBS = 256  # the limit of `--jobs`: worker processes that run at once


class Outcome(NamedTuple):
    """The result of running a job on one file: an error message or None, its warnings, and the time taken."""

    error: str | None = None
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0


@dataclass(frozen=True)
class RenderJob:
    """The settings for rendering a file: image size, MSAA samples, scene changes and kind of output."""

    failure: ClassVar[str] = "not rendered"  # what became of a file whose worker died

    size: Size
    samples: int
    changes: list[tuple[str, Any]]  # (scene key, value) pairs; for a fragment shader, its uniforms
    compare: str | None = None  # KEY=A,B,C: one pane for each value, side by side
    frames: FrameOptions = FrameOptions()
    glsl: dict[str, Any] = field(default_factory=dict)  # a fragment shader's `defines` and `include_dirs`
    reject_nan: bool = False  # fail on NaN in a shader's output, which would be saved and compared as black
    confine: bool = False  # read nothing outside `input_folder` or, without one, the file's own folder
    input_folder: Path | None = None  # the folder that was searched for the file
    template: str = ""  # the output path before `{name}` and `{path}` were filled in
    strict: bool | None = None  # fail where a user's shader does something that GLSL leaves undefined

    def check_output(self, output: str) -> str:
        """Return the extension of `output`, or raise `ViewerError` if this job cannot write that format."""
        is_video = self.frames.count or self.frames.follows_motion
        return checked_extension(output, (*IMAGE_EXTENSIONS, *((".mp4",) if is_video else ARRAY_EXTENSIONS)))

    def output_paths(self, output: str) -> list[str]:
        """Return the files that the job writes for an output path: its numbered frames, or just that."""
        return self.frames.paths(output) or [output]

    def output_exists(self, output: str) -> bool:
        """Return whether the output exists and is not empty. Of an image sequence, every frame must."""
        paths = self.output_paths(output)
        return all(os.path.isfile(path) and os.path.getsize(path) > 0 for path in paths)  # noqa: PTH113, PTH202

    def try_run(self, source: str, output: str) -> Outcome:
        """Run the job, and return its error, warnings and duration as an `Outcome`.

        Only `NoOpenGLError` is raised, since it would stop every other file too.
        """
        start, cause = time.perf_counter(), None
        with collecting_warnings() as warnings:
            try:
                self.run(source, output)
            except Exception as error:
                cause = error_message(error, source)
        return Outcome(cause, tuple(dict.fromkeys(warnings)), time.perf_counter() - start)

    def run(self, source: str | None, output: str, progress: Progress | None = None) -> None:
        """Render `source` to the file `output`, or raise `ViewerError`.

        `source` is a mesh, scene or fragment shader file, a built-in shape's name, or None for the demo
        scene. `progress` follows the reading of the files.
        """
        extension = self.check_output(output)
        loader = Loader(progress=progress, confine=self.confine, root=self.input_folder)
        if source and is_shader(source):
            self._render_shader(source, output, extension, loader)
            return
        scene = open_scene_with_changes(source, self.changes, self.compare, loader)
        self._refuse_overwriting_inputs(output, source, loader)
        frames = self._frames_for(output, motion_duration(scene) if self.frames.follows_motion else 0)
        if frames.count:
            self._remove_links(output, source)
            save_scene_frames(scene, output, frames, self.size, self.samples, self.strict)
            return

        def render() -> Any:
            with (
                Renderer(self.size, self.samples, strict=self.strict, fps=frames.fps) as renderer,
                error_context(source or "demo"),
            ):
                if extension in ARRAY_EXTENSIONS:
                    return renderer.render_arrays(scene)
                return renderer.render(scene)

        result = headless().run(render)  # one round trip to the OpenGL thread instead of three
        self._remove_links(output, source)
        if extension in ARRAY_EXTENSIONS:
            save_arrays(vars(result), output)
        else:
            save_picture(result, output)

    def list_bindings(self, source: str | None) -> "Bindings":
        """Return what feeds the programs of a mesh or scene file. `run` gives the warnings, and this none."""
        with collecting_warnings(), Renderer(self.size, self.samples) as renderer:
            loader = Loader(confine=self.confine, root=self.input_folder)
            return renderer.bindings(open_scene_with_changes(source, self.changes, self.compare, loader))

    def _render_shader(self, source: str, output: str, extension: str, loader: Loader) -> None:
        """Render the fragment shader file `source` to `output`, with the job's `changes` as its uniforms."""
        from viewer.headless.shader import ShaderFile

        if self.compare or self.frames.turntable is not None:
            raise ViewerError(f"{source}: a shader has no scene, so --compare and --turntable do not apply")
        # `--uniform` counts as `--set` here. `--define` and `--include-dir` come through `self.glsl`.
        changes = ((key.removeprefix(f"{PROGRAM_KEY}.uniforms."), value) for key, value in self.changes)
        uniforms = [(key, value) for key, value in changes if not key.startswith(PROGRAM_KEY)]
        shader = ShaderFile(Path(source), uniforms, loader, **self.glsl)
        self._refuse_overwriting_inputs(output, source, loader)
        frames = self._frames_for(output, shader.duration)

        def draw(time: float | None) -> ShaderPicture:
            picture = shader.draw(self.size, time, frames.fps, self.strict)
            if self.reject_nan and (report := picture.nan_report()):
                raise ViewerError(f"{source}: {report}")
            return picture

        if frames.count:
            self._remove_links(output, source)
            save_frames(lambda index: draw(index / frames.fps), output, frames)
            return
        picture = draw(None)
        self._remove_links(output, source)
        if extension in ARRAY_EXTENSIONS:
            save_arrays({"color": picture}, output)
        else:
            save_picture(picture, output)

    def _frames_for(self, output: str, motion_seconds: float) -> FrameOptions:
        """Return the frames to render of an input that moves for so long, which is 0 if it does not."""
        if not self.frames.follows_motion:
            return self.frames
        if not motion_seconds and Path(output).suffix.lower() == ".mp4":
            raise ViewerError(f"{output}: no keyframe or chosen clip sets its length, so give --duration")
        return replace(self.frames, duration=motion_seconds or None)

    def _refuse_overwriting_inputs(self, output: str, source: str | None, loader: Loader) -> None:
        for path in self.output_paths(output):
            refuse_overwriting_input(path, source, loader.files)

    def _remove_links(self, output: str, source: str | None) -> None:
        for path in self.output_paths(output):
            remove_output_link(path, self.template, source)


def error_message(error: Exception, source: str) -> str:
    """Return the message for an error in the work on one file. Raise it again if it is a `NoOpenGLError`."""
    if isinstance(error, NoOpenGLError):
        raise error
    return str(error) if isinstance(error, ViewerError) else f"{source}: {describe_error(error)}"


def remove_output_link(output: str, template: str, source: str | None) -> None:
    """Delete a symbolic link that a placeholder of `template` names, so that `output` replaces it."""
    if link := link_to_replace(output, template, source or ""):
        if link.is_dir():
            warn(f"{link}: this link to a folder is replaced, so that nothing is written where it leads")
        remove_link(link)


def is_shader(source: PathLike) -> bool:
    """Return whether the path has a fragment shader's extension."""
    return Path(source).suffix.lower() in SHADER_EXTENSIONS


def refuse_overwriting_input(output: str, source: str | None, files_read: list[Path]) -> None:
    """Raise `ViewerError` if `output` is a file that was read to load `source`, such as its texture."""
    if os.path.lexists(output) and os.path.realpath(output) in map(os.path.realpath, files_read):
        raise ViewerError(f"{output}: {source or 'demo'} reads this file, so it is not overwritten")
