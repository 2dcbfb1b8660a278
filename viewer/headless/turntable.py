"""One turn of the camera around a scene."""

import copy
import math
from collections.abc import Iterator
from pathlib import Path

from viewer.files import PathLike
from viewer.headless.output import ANIMATIONS, PICTURES, extension_of, save_animation, save_picture
from viewer.headless.renderer import Renderer
from viewer.rendering.layout import DEFAULT_SAMPLES, DEFAULT_SIZE, Size
from viewer.scene.camera import orbited
from viewer.scene.scene import Scene
from viewer.scene.schema.arguments import number, whole


def save_turntable(
    scene: Scene,
    path: PathLike,
    *,
    frames: int = 60,
    fps: float = 20,
    size: Size = DEFAULT_SIZE,
    samples: int = DEFAULT_SAMPLES,
) -> None:
    """Write a GIF or a WebP, or else numbered pictures: the number replaces `{frame}`, or ends the name."""
    frames, fps = whole("frames", frames, 1, 3600), number("fps", fps, 0.1, 100)
    paths = frame_paths(str(path), frames)
    with Renderer(size, samples) as renderer:
        pictures = map(renderer.render, _turned(scene, frames))
        if not paths:
            save_animation(pictures, path, fps)
            return
        for picture, each in zip(pictures, paths, strict=True):
            save_picture(picture, each)


def frame_paths(path: str, frames: int) -> list[str]:
    """Those of the numbered pictures; none for an animation."""
    if extension_of(path, PICTURES) in ANIMATIONS and "{frame}" not in path:
        return []
    if "{frame}" not in path:
        path = str(Path(path).with_stem(Path(path).stem + "-{frame}"))
    return [path.replace("{frame}", f"{index:0{max(3, len(str(frames - 1)))}}") for index in range(frames)]


def _turned(scene: Scene, frames: int) -> Iterator[Scene]:
    yield scene
    for index in range(1, frames):
        turned = copy.copy(scene)
        turned.camera = orbited(scene.camera, -math.tau * index / frames)
        yield turned
