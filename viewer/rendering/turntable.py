"""One turn of the camera around a scene."""

import copy
import math
from collections.abc import Iterator
from pathlib import Path

from pyglm import glm

from viewer.files import PathLike
from viewer.rendering.output import ANIMATIONS, PICTURES, ending_of, save_animation, save_picture
from viewer.rendering.renderer import DEFAULT_SAMPLES, DEFAULT_SIZE, Renderer
from viewer.rendering.view import Size
from viewer.scene.scene import Scene
from viewer.scene.setting import Kind, Setting

FRAMES = Setting("frames", Kind.INTEGER, 60, "", 1, 3600)
FPS = Setting("fps", Kind.NUMBER, 20, "", 0.1, 100)


def save_turntable(
    scene: Scene,
    path: PathLike,
    *,
    frames: int = FRAMES.default,
    fps: float = FPS.default,
    size: Size = DEFAULT_SIZE,
    samples: int = DEFAULT_SAMPLES,
) -> None:
    """Write a GIF or a WebP, or else numbered pictures: the number replaces `{frame}`, or ends the name."""
    frames, fps, name = FRAMES.named_check(frames), FPS.named_check(fps), str(path)
    ending = ending_of(path, PICTURES)
    with Renderer(size, samples) as renderer:
        pictures = map(renderer.render, _turned(scene, frames))
        if ending in ANIMATIONS and "{frame}" not in name:
            save_animation(pictures, path, fps)
            return
        if "{frame}" not in name:
            name = str(Path(path).with_stem(Path(path).stem + "-{frame}"))
        for number, picture in enumerate(pictures):
            save_picture(picture, name.replace("{frame}", f"{number:0{max(3, len(str(frames - 1)))}}"))


def _turned(scene: Scene, frames: int) -> Iterator[Scene]:
    camera = scene.camera
    target, up = glm.dvec3(*camera.target), glm.dvec3(*camera.up)
    yield scene
    for number in range(1, frames):
        turned = copy.copy(scene)
        turned.camera = copy.copy(camera)
        turned.camera.eye = tuple(
            target + glm.rotate(glm.dvec3(*camera.eye) - target, -math.tau * number / frames, up)
        )
        yield turned
