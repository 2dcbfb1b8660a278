"""Opening a scene file, a mesh file or a built-in shape as a scene."""

import os
from pathlib import Path

from viewer.errors import ViewerError
from viewer.files import PathLike, bundled
from viewer.scene import framing
from viewer.scene.scene import Scene, check_scene
from viewer.scene.stored import read_table
from viewer.scenefile.loader import Loader
from viewer.scenefile.panes import settle_panes
from viewer.scenefile.values import built, inside


def load_scene(path: PathLike | None = None) -> Scene:
    """A scene file, or a mesh file or built-in shape in the default scene. With no path, the demo."""
    return open_scene(path, Loader())


def open_scene(path: PathLike | None, loader: Loader) -> Scene:
    """As `load_scene`. Afterwards `loader.files` holds what was read, or tried."""
    name = os.fspath(bundled("assets/demo.toml") if path is None else path)
    if not is_scene_file(name):
        return Scene([loader.object(name)], up=loader.up(name))
    file = loader.path(name)
    table = read_table(file)
    loader.folder = file.parent
    with inside(file):
        if not table:
            raise ViewerError("the scene file is empty")
        scene = Scene(**built(Scene, table, loader))
        _complete_camera(scene, set(table.get("camera", ())))
        check_scene(scene)
        settle_panes(scene, loader)
    loader.progress = None
    return scene


def is_scene_file(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".toml"


def _complete_camera(scene: Scene, given: set[str]) -> None:
    camera = scene.camera
    kept = {name: getattr(camera, name) for name in given}
    if "eye" not in given:
        scene.frame()
    elif "target" not in given:
        camera.target = tuple(framing.extent_of(scene.objects).center)
    camera.up = tuple(framing.UP_AXES[scene.up][1])
    for name, value in kept.items():
        setattr(camera, name, value)
