"""Loading a scene from a TOML scene file, a mesh file or a built-in shape."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from viewer.errors import ViewerError, error_context, warn
from viewer.files import PathLike, bundled_path
from viewer.formats.registry import is_mesh_file
from viewer.formats.toml import read_toml
from viewer.mesh.units import METERS_PER_UNIT
from viewer.scene import framing
from viewer.scene.display import Pane
from viewer.scene.scene import Scene, check_scene, framed_objects, replace_panes, warn_of_mixed_units
from viewer.scene.schema.setting import require_choice
from viewer.scenefile.edit import apply_changes
from viewer.scenefile.keys import (
    PROGRAM_KEY,
    comparison_panes,
    program_comparison_panes,
    unused_parameter_keys,
)
from viewer.scenefile.loader import Loader
from viewer.scenefile.panes import check_motion, pane_scenes, prepare_panes
from viewer.scenefile.values import build_arguments

SPLIT_KEY = "--split"  # the change that stands for that flag; no model's parameter can have this name
ANIMATE_KEY = "--animate"  # the same for that flag; its value is an `Animation` to append


def load_scene(
    path: PathLike | None = None,
    *,
    from_file: str | Iterable[str] = (),
    confine: bool = False,
    split: bool = False,
) -> Scene:
    """Load a scene file, or put a mesh file or a built-in shape into the default scene.

    Args:
        path: A `.toml` scene file, a mesh file, or a shape's name such as `"teapot"` or `"sphere:16"`. None
            loads the demo scene.
        from_file: What to take from a glTF file in place of the defaults: `"camera"`, `"lights"`, or both, as
            a sequence or separated by a comma. For a scene file or a shape it is ignored, with a warning.
        confine: Whether to refuse to read anything outside the file's own folder, for an untrusted file.
        split: Whether each node of a mesh file that has a mesh becomes an object, with the node's `name`.
            The meshes stay in world space. For a scene file it is ignored, with a warning.

    Returns:
        A new scene. Unless a file supplies the camera, it frames the objects.

    Raises:
        ViewerError: If a file is missing or malformed, or a key or a value is invalid. The message names the
            file and the key.
    """
    loader = Loader(
        from_file=_parse_from_file(from_file), confine=confine, extras=("nodes",) if split else ()
    )
    scene = open_scene(path, loader)
    warn_of_mixed_units(scene)
    return scene


def open_scene(path: PathLike | None, loader: Loader) -> Scene:
    """Load a scene file, a mesh file, a shape or (for None) the demo. `loader` records the files it tries.

    For a scene file, `loader.folder` becomes that file's folder, and `loader.progress` is cleared afterwards.
    """
    name = os.fspath(bundled_path("assets/demo.toml") if path is None else path)
    if loader.from_file and not is_mesh_file(name):
        warn(f"{name}: --from-file applies only to mesh files", stacklevel=3)
        loader.from_file = ()
    if not is_scene_file(name):
        return Scene(loader.load_objects(name), **loader.scene_arguments(name))
    if "nodes" in loader.extras:
        warn(f"{name}: --split applies only to mesh files", stacklevel=3)
    file = loader.resolve(name)
    table = loader.read("scene", file, read_toml)
    loader.enter_folder(file.parent)
    with error_context(file):
        if not table:
            raise ViewerError("the scene file is empty")
        scene = Scene(**build_arguments(Scene, table, loader))
        _complete_camera(scene, set(table.get("camera", ())))
        check_scene(scene)
        prepare_panes(scene, loader)
        check_motion(scene)
    loader.progress = None
    return scene


def open_scene_with_changes(
    source: str | None, changes: list[tuple[str, Any]], compare: str | None, loader: Loader
) -> Scene:
    """Load a scene, and apply a command line's `--set` changes and `--compare` panes.

    Paths in the changes are relative to the current folder. The keys `from_file` and `SPLIT_KEY` among them
    are as for `load_scene`. Warn of settings that will have no effect.
    """
    loader.from_file = _parse_from_file(dict(changes).get("from_file", ()))
    loader.extras = ("nodes",) if dict(changes).get(SPLIT_KEY) else ()
    scene = open_scene(source, loader)
    animations = [value for key, value in changes if key == ANIMATE_KEY]
    changes = [change for change in changes if change[0] not in ("from_file", SPLIT_KEY, ANIMATE_KEY)]
    if animations:  # as the first change, so that the camera frames their motion before any `orbit`
        changes.insert(0, ("animations", [*scene.animations, *animations]))
    if loader.from_file and (unit := dict(changes).get("unit")) in tuple(METERS_PER_UNIT):
        _scale_camera_and_lights(scene, loader.mesh_files[0].camera_and_lights, 1 / METERS_PER_UNIT[unit])
    local_loader = loader.for_current_folder()
    with error_context(source or "demo"):
        panes = [] if compare is None else comparison_panes(compare)
        if any(key in ("program", PROGRAM_KEY) for pane in panes for key in pane.set):
            changes = _move_program_changes(changes, panes)
        apply_changes(scene, changes, local_loader)
        if (
            not (panes or scene.panes)
            and scene.display.difference
            and any(item.program for item in scene.objects)
        ):
            panes = program_comparison_panes(scene)
        if panes:
            replace_panes(scene, panes)
            prepare_panes(scene, local_loader)
        check_motion(scene)
    keys = [key for key, _ in changes] + [animation.key for animation in animations]
    for key in unused_parameter_keys(pane_scenes(scene), keys) if keys else ():
        message = f"{key}: no model in the scene has this parameter; choose one with --model"
        warn(message, stacklevel=2)
    if scene.ground and not scene.lighting.shadows and not any(key.endswith("shadows") for key, _ in changes):
        warn("ground: it shows nothing without lighting.shadows = true", stacklevel=2)
    warn_of_mixed_units(scene)
    return scene


def _scale_camera_and_lights(scene: Scene, from_file: dict[str, Any], factor: float) -> None:
    """Scale the positions and distances of a glTF file's own camera and lights, for a change of unit.

    `from_file` has the keys "camera" and "lights" for those that the file supplied. Quadratic attenuation
    is rescaled, so that the picture stays the same.
    """
    if "camera" in from_file:
        camera = scene.camera
        eye, target = ([factor * value for value in point] for point in (camera.eye, camera.target))
        near, far = (plane and factor * plane for plane in (camera.near, camera.far))
        scene.camera = replace(camera, eye=eye, target=target, near=near, far=far)
    for light in scene.lights if "lights" in from_file else ():
        if light.position[3]:
            light.position = [factor * value for value in light.position[:3]]
            light.attenuation, light.range = (0, 0, factor**-2), light.range and factor * light.range


def _move_program_changes(changes: list[tuple[str, Any]], panes: list[Pane]) -> list[tuple[str, Any]]:
    """Give the changes to a program, such as `--uniform`, to each pane that brings one. Return the others."""
    moved = {key: value for key, value in changes if key.startswith(("program.", f"{PROGRAM_KEY}."))}
    for pane in panes:
        if "none" not in pane.set.values():
            pane.set = pane.set | moved
    return [(key, value) for key, value in changes if key not in moved]


def is_scene_file(path: PathLike) -> bool:
    """Return whether the name ends in `.toml`. The file is not read."""
    return Path(path).suffix.lower() == ".toml"


def _parse_from_file(names: str | Iterable[str]) -> tuple[str, ...]:
    """Validate `from_file`, a sequence or a comma-separated string, and return its unique names."""
    name_list = [name.strip() for name in names.split(",")] if isinstance(names, str) else names
    return tuple(dict.fromkeys(require_choice("from_file", name, ("camera", "lights")) for name in name_list))


def _complete_camera(scene: Scene, explicit_keys: set[str]) -> None:
    """Fill in the camera settings that the scene file left out, by framing or aiming at the objects."""
    camera = scene.camera
    explicit_values = {name: getattr(camera, name) for name in explicit_keys}
    if "eye" not in explicit_keys:
        scene.frame()
    elif "target" not in explicit_keys:
        camera.target = tuple(framing.scene_bounds(framed_objects(scene)).center)
    camera.up = tuple(framing.UP_AXES[scene.up][1])
    for name, value in explicit_values.items():
        setattr(camera, name, value)
