"""Rendering a scene frame by frame: its animation over time, or a turntable, which is one camera orbit."""

import copy
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from viewer.errors import ViewerError, error_context, warn
from viewer.files import PathLike
from viewer.headless.output import IMAGE_EXTENSIONS, VIDEO_EXTENSIONS, checked_extension, save_picture
from viewer.headless.renderer import Renderer
from viewer.headless.shader_picture import ShaderPicture
from viewer.rendering.layout import DEFAULT_FPS, DEFAULT_SAMPLES, DEFAULT_SIZE, Size, checked_fps
from viewer.scene.animation import MAX_TIME
from viewer.scene.camera import orbited_camera
from viewer.scene.scene import Scene
from viewer.scene.schema.setting import require_integer, require_number
from viewer.scenefile.panes import motion_duration, pane_scenes

_MAX_TURNTABLE_FRAMES = 3600
_MAX_FRAMES = 100_000


@dataclass(frozen=True)
class FrameOptions:
    """Which frames of an input to render. The default is one still picture."""

    fps: float = DEFAULT_FPS
    duration: float | None = None  # in seconds
    turntable: int | None = None  # the number of frames in one orbit
    follows_motion: bool = False  # whether `duration` defaults to that of the input's motion, if it has any

    @cached_property
    def count(self) -> int | None:
        """The number of frames, or None for a still. Reading it validates the options."""
        fps = checked_fps(self.fps)
        if self.turntable is not None:
            return require_integer("frames", self.turntable, 1, _MAX_TURNTABLE_FRAMES)
        if self.duration is None:
            return None
        duration = require_number("duration", self.duration, 1e-6, MAX_TIME)
        if (count := math.ceil(round(duration * fps, 9))) > _MAX_FRAMES:
            raise ViewerError(f"duration: {count:,} frames, over the limit of {_MAX_FRAMES:,}")
        return count

    def paths(self, path: str) -> list[str]:
        """Return the numbered paths of an image sequence, or an empty list if `path` is the only file."""
        if (count := self.count) is None:
            return []
        if "{frame}" in path:
            checked_extension(path, IMAGE_EXTENSIONS)
        elif checked_extension(path, (*IMAGE_EXTENSIONS, ".mp4")) in VIDEO_EXTENSIONS:
            return []
        return [self.frame_path(path, index) for index in range(count)]

    def frame_path(self, path: str, index: int) -> str:
        """Return the path of one frame of an image sequence."""
        if "{frame}" not in path:
            path = str(Path(path).with_stem(Path(path).stem + "-{frame}"))
        return path.replace("{frame}", str(index).zfill(max(3, len(str((self.count or 1) - 1)))))


def save_animation(
    scene: Scene,
    path: PathLike,
    *,
    duration: float | None = None,
    fps: float = DEFAULT_FPS,
    size: Size = DEFAULT_SIZE,
    samples: int = DEFAULT_SAMPLES,
    strict: bool | None = None,
) -> None:
    """Render a scene over time, and save it as a video or as an image sequence.

    Frame i is the picture of the scene with `time` = i / `fps`, for each such time before `duration`. The
    scene is not modified.

    Args:
        scene: The scene to render.
        path: A `.gif` or `.webp` file for a looping animation, or an `.mp4` file, which needs the extra
            `video`. Any other image extension, or `{frame}` in the path, gives numbered images, as for
            `save_turntable`.
        duration: The length in seconds. None is until the last keyframe, or the end of the longest clip.
        fps: The frames per second, from 0.1 to 100. A GIF plays at most 50.
        size: The (width, height) of each frame, in pixels.
        samples: MSAA samples per pixel, from 0 to 64. 0 turns anti-aliasing off.
        strict: Whether to check the objects' programs in every frame, as for a `Renderer`.

    Raises:
        ViewerError: An argument is invalid, `duration` is None and the scene has no keyframe or clip, there
            would be over 100,000 frames, the scene cannot be rendered, or a file cannot be written.
        NoOpenGLError: No OpenGL context can be created.
    """
    if duration is None and not (duration := motion_duration(scene)):
        raise ViewerError("duration: it is needed, since the scene has no keyframes and plays no clip")
    save_scene_frames(scene, path, FrameOptions(fps, duration), size, samples, strict)


def save_turntable(
    scene: Scene,
    path: PathLike,
    *,
    frames: int = 60,
    fps: float = 20,
    size: Size = DEFAULT_SIZE,
    samples: int = DEFAULT_SAMPLES,
    strict: bool | None = None,
) -> None:
    """Render one full orbit of the camera, and save it as an animation or as an image sequence.

    The camera circles its target about its up vector, clockwise as seen from above. The scene's `time` stands
    still, and the scene is not modified.

    Args:
        scene: The scene to render. The first frame is from its own camera.
        path: A `.gif` or `.webp` file for a looping animation, or an `.mp4` file. Any other image extension,
            or `{frame}` in the path, gives numbered images: `a.png` gives `a-000.png`, `a-001.png` and so on,
            and `a/{frame}.png` gives `a/000.png`.
        frames: The number of frames in the orbit, from 1 to 3600.
        fps: An animation's frames per second, from 0.1 to 100. A GIF's frames last whole hundredths of a
            second, and it plays at most 50 a second.
        size: The (width, height) of each frame, in pixels.
        samples: MSAA samples per pixel, from 0 to 64. 0 turns anti-aliasing off.
        strict: Whether to check the objects' programs in every frame, as for a `Renderer`.

    Raises:
        ViewerError: An argument is invalid, the scene cannot be rendered, or a file cannot be written.
        NoOpenGLError: No OpenGL context can be created.
    """
    frames = require_integer("frames", frames, 1, _MAX_TURNTABLE_FRAMES)
    save_scene_frames(scene, path, FrameOptions(fps, turntable=frames), size, samples, strict)


def save_scene_frames(
    scene: Scene, path: PathLike, options: FrameOptions, size: Size, samples: int, strict: bool | None
) -> None:
    """Render and save the frames that `options` asks for, of a turntable or over time."""
    has_programs = any(item.program for pane in pane_scenes(scene) for item in pane.objects)
    if options.turntable is None and not (has_programs or motion_duration(scene)):
        warn(f"{path}: nothing moves, since there are no keyframes and no clip is chosen by `animation`")
    with Renderer(size, samples, strict=strict, fps=options.fps) as renderer:
        save_frames(lambda index: renderer.render(_frame_scene(scene, index, options)), path, options)


def save_frames(draw: Callable[[int], np.ndarray], path: PathLike, options: FrameOptions) -> None:
    """Draw each frame by its index and save it at once: as numbered images, or in one video."""

    def draw_frame(index: int) -> np.ndarray:
        with error_context(f"frame {index}"):
            return draw(index)

    pictures = map(draw_frame, range(options.count or 0))
    if paths := options.paths(str(path)):
        for picture, frame_path in zip(pictures, paths, strict=True):
            save_picture(picture, frame_path)
        return
    from viewer.headless.video import save_video

    is_turntable = options.turntable is not None  # uneven delays would make its steady turn stutter
    save_video(_as_uint8(pictures, path), options.count or 0, path, options.fps, is_turntable)


def _as_uint8(pictures: Iterator[np.ndarray], path: PathLike) -> Iterator[np.ndarray]:
    """Yield the pictures, with a shader's float ones quantised. Warn of the first that has NaN."""
    has_warned = False
    for index, picture in enumerate(pictures):
        if isinstance(picture, ShaderPicture):
            if not has_warned and (report := picture.nan_report()):
                has_warned = True
                warn(f"{path}: NaN is written as 0; in frame {index}, {report}")
            picture.warn_if_invisible()
            picture = picture.to_uint8()
        yield picture


def _frame_scene(scene: Scene, index: int, options: FrameOptions) -> Scene:
    """Return a shallow copy of the scene for one frame: at its time, or with the camera further round."""
    frame_scene = copy.copy(scene)
    if options.turntable is None:
        frame_scene.time = index / options.fps
    elif index:
        frame_scene.camera = orbited_camera(scene.camera, -math.tau * index / options.turntable)
    return frame_scene
