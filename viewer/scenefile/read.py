"""Opening a scene file, a mesh file or a built-in shape as a scene."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from viewer.errors import ViewerError, inside, warn
from viewer.files import PathLike, bundled
from viewer.formats.registry import is_mesh_file
from viewer.formats.toml import read_table
from viewer.scene import framing
from viewer.scene.scene import Scene, check_scene, replace_panes
from viewer.scene.schema.arguments import one_of
from viewer.scenefile.arguments import comparison
from viewer.scenefile.edit import apply_changes
from viewer.scenefile.keys import idle_keys
from viewer.scenefile.loader import Loader
from viewer.scenefile.panes import pane_scenes, settle_panes
from viewer.scenefile.values import built


def load_scene(path: PathLike | None = None, *, from_file: str | Iterable[str] = ()) -> Scene:
    """A scene file, or a mesh file or built-in shape in the default scene. With no path, the demo.

    from_file: "camera", "lights" or both, to use a glTF file's own.
    """
    return open_scene(path, Loader(from_file=_wanted(from_file)))


def open_scene(path: PathLike | None, loader: Loader) -> Scene:
    """As `load_scene`. Afterwards `loader.files` holds what was read, or tried."""
    name = os.fspath(bundled("assets/demo.toml") if path is None else path)
    if loader.from_file and not is_mesh_file(name):
        warn(f"{name}: --from-file applies only to mesh files", stacklevel=3)
        loader.from_file = ()
    if not is_scene_file(name):
        return Scene([loader.object(name)], **loader.staging(name))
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


def prepared_scene(
    source: str | None, changes: list[tuple[str, Any]], compare: str | None, loader: Loader
) -> Scene:
    """A file's scene with a command line's changes. Their paths are relative to the current folder."""
    loader.from_file = _wanted(dict(changes).get("from_file", ()))
    changes = [change for change in changes if change[0] != "from_file"]
    scene = open_scene(source, loader)
    here = loader.here()
    with inside(source or "demo"):
        apply_changes(scene, changes, here)
        if compare is not None:
            replace_panes(scene, comparison(compare))
            settle_panes(scene, here)
    for key in idle_keys(pane_scenes(scene), [key for key, _ in changes]) if changes else ():
        message = f"{key}: no model in the scene has this parameter; choose one with --model"
        warn(message, stacklevel=2)
    if scene.ground and not scene.lighting.shadows and not any(key.endswith("shadows") for key, _ in changes):
        warn("ground: it shows nothing without lighting.shadows = true", stacklevel=2)
    return scene


def is_scene_file(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".toml"


def _wanted(names: str | Iterable[str]) -> tuple[str, ...]:
    listed = [name.strip() for name in names.split(",")] if isinstance(names, str) else names
    return tuple(dict.fromkeys(one_of("from_file", name, ("camera", "lights")) for name in listed))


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
