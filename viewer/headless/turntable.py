"""Turntable animation: one full orbit of the camera around a scene."""

import copy
import math
from collections.abc import Iterator
from pathlib import Path

from viewer.files import PathLike
from viewer.headless.output import (
    ANIMATION_EXTENSIONS,
    IMAGE_EXTENSIONS,
    checked_extension,
    save_animation,
    save_picture,
)
from viewer.headless.renderer import Renderer
from viewer.rendering.layout import DEFAULT_SAMPLES, DEFAULT_SIZE, Size
from viewer.scene.camera import orbited_camera
from viewer.scene.scene import Scene
from viewer.scene.schema.setting import require_integer, require_number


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

    The camera circles its target about its up vector, clockwise as seen from above. The scene is not
    modified.

    Args:
        scene: The scene to render. The first frame is from its own camera.
        path: A `.gif` or `.webp` file for a looping animation. Any other image extension, or `{frame}` in the
            path, gives numbered images: `a.png` gives `a-000.png`, `a-001.png` and so on, and `a/{frame}.png`
            gives `a/000.png`.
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
    frames, fps = _checked_frames(frames), require_number("fps", fps, 0.1, 100)
    paths = frame_paths(str(path), frames)
    with Renderer(size, samples, strict=strict) as renderer:
        pictures = map(renderer.render, _orbit_scenes(scene, frames))
        if not paths:
            save_animation(pictures, path, fps)
            return
        for picture, frame_path in zip(pictures, paths, strict=True):
            save_picture(picture, frame_path)


def frame_paths(path: str, frames: int) -> list[str]:
    """Return the numbered paths of an image sequence, or an empty list if `path` is a single animation."""
    if checked_extension(path, IMAGE_EXTENSIONS) in ANIMATION_EXTENSIONS and "{frame}" not in path:
        return []
    if "{frame}" not in path:
        path = str(Path(path).with_stem(Path(path).stem + "-{frame}"))
    digits = max(3, len(str(frames - 1)))
    return [path.replace("{frame}", str(index).zfill(digits)) for index in range(_checked_frames(frames))]


def _checked_frames(frames: int) -> int:
    return require_integer("frames", frames, 1, 3600)


def _orbit_scenes(scene: Scene, frames: int) -> Iterator[Scene]:
    """Yield the scene itself, then a shallow copy for each later frame, with the camera further round."""
    yield scene
    for index in range(1, frames):
        frame_scene = copy.copy(scene)
        frame_scene.camera = orbited_camera(scene.camera, -math.tau * index / frames)
        yield frame_scene
