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
    frames, fps, name = whole("frames", frames, 1, 3600), number("fps", fps, 0.1, 100), str(path)
    extension = extension_of(path, PICTURES)
    with Renderer(size, samples) as renderer:
        pictures = map(renderer.render, _turned(scene, frames))
        if extension in ANIMATIONS and "{frame}" not in name:
            save_animation(pictures, path, fps)
            return
        if "{frame}" not in name:
            name = str(Path(path).with_stem(Path(path).stem + "-{frame}"))
        for index, picture in enumerate(pictures):
            save_picture(picture, name.replace("{frame}", f"{index:0{max(3, len(str(frames - 1)))}}"))


def _turned(scene: Scene, frames: int) -> Iterator[Scene]:
    yield scene
    for index in range(1, frames):
        turned = copy.copy(scene)
        turned.camera = orbited(scene.camera, -math.tau * index / frames)
        yield turned
