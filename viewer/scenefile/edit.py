"""Editing a scene by key, as `--set` and panes do, and the inverse: diffing two scenes into keys.

A change is a (key, value) pair; `keys.py` describes the keys. A "table" is one of the scene's dataclasses.
"""

import copy
import dataclasses
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import zip_longest
from typing import Any

from viewer.errors import ViewerError, error_context, unknown_key_error
from viewer.scene.camera import Camera, orbited_camera
from viewer.scene.light import Light
from viewer.scene.material import Material
from viewer.scene.object import Object, front_materials
from viewer.scene.posing import clips_of
from viewer.scene.presets import with_model
from viewer.scene.program import Program, comparable
from viewer.scene.scene import Scene, missing_light_message
from viewer.scene.schema.fields import Schema, declared_settings, descendants, settings_of, unshared_copy
from viewer.scene.schema.setting import LARGEST, Kind, require_choice, require_number, rgba
from viewer.scene.sizing import fitted_fog, light_in_space, orbited_light
from viewer.scene.texture import Texture
from viewer.scenefile.keys import (
    LIGHT_ORBIT_KEY,
    full_key,
    is_action,
    is_clip_key,
    parse_value,
    without_keyframes,
)
from viewer.scenefile.loader import Loader
from viewer.scenefile.looks import look_changes
from viewer.scenefile.programs import register_program
from viewer.scenefile.values import assign_plain_value, build_value, load_material

Changes = Mapping[str, Any] | Iterable[tuple[str, Any]]


def edit_scene(scene: Scene, changes: Changes, *, confine: bool = False) -> None:
    """Change a scene in place by key, as `--set` does.

    If any change is invalid, none is applied. A camera that framed the objects before frames them afterwards
    too. If a key leads into something that is shared, such as one object's material, that is copied first.
    A value replaces any keyframes that the scene had for its key.

    Args:
        scene: The scene to edit.
        changes: A mapping of keys to values, or (key, value) pairs, applied in order. A key is a dotted path
            such as `"lights.0.diffuse"`, where `*` means every entry and the index after the last appends
            one; a short key such as `"shading"` or `"roughness"`; or one of the actions `"view"`, `"orbit"`,
            `"lights.0.orbit"`, `"fix_lights"` and `"look"`. A value is written as in a scene file, or is an
            object such as a `Material`. `"none"` removes an optional setting, and `"fitted"` gives `"fog"`
            values that suit the scene. Paths are relative to the current folder.
        confine: Whether a file that a change names may read only inside its own folder.

    Raises:
        ViewerError: If a key is unknown, a value is illegal, or a file cannot be loaded.
    """
    pairs = list(changes.items() if isinstance(changes, Mapping) else changes)
    loader = Loader(confine=confine)
    for target in (copy.deepcopy(scene), scene):  # a dry run on the copy raises any error first
        apply_changes(target, pairs, loader)


def apply_changes(scene: Scene, changes: Iterable[tuple[str, Any]], loader: Loader) -> None:
    """Apply changes in order, and reframe the camera if it framed the objects and no change has moved it.

    The scene is edited in place. If a change raises `ViewerError`, the earlier ones stay applied. A change
    replaces any keyframes that the scene had for its key.
    """
    if not changes:
        return
    camera = scene.camera
    framed_pose = (camera.eye, camera.target, camera.up) if camera == framed_camera(scene) else None

    def reframe() -> None:
        """Frame the objects again, if the camera is still where framing last put it."""
        nonlocal framed_pose
        if (scene.camera.eye, scene.camera.target, scene.camera.up) == framed_pose:
            scene.frame()
            framed_pose = scene.camera.eye, scene.camera.target, scene.camera.up

    replaceable = list(scene.animations)  # a change replaces these, but not those that a change adds
    view, view_camera = None, None  # the last named view, and the camera that it gave
    for key, value in changes:
        is_fitted_fog = key == "fog" and value == "fitted"
        reads_camera = key in ("orbit", "fix_lights") or LIGHT_ORBIT_KEY.fullmatch(key) or is_fitted_fog
        if reads_camera:
            reframe()
        if (kept := without_keyframes(scene, replaceable, key)) != replaceable:
            scene.animations = kept + [entry for entry in scene.animations if entry not in replaceable]
            replaceable = kept
        apply_change(scene, key, value, loader, may_frame=True)
        replaceable = [entry for entry in replaceable if entry in scene.animations]
        if key == "view":
            view, view_camera = str(value), copy.copy(scene.camera)
        elif is_clip_key(key) and scene.camera == view_camera:
            scene.frame(view)  # so that the view takes in the clip's motion
            view_camera = copy.copy(scene.camera)
    reframe()
    clips_of(scene.objects)  # raises for an unknown clip


def apply_change(scene: Scene, key: str, value: Any, loader: Loader, may_frame: bool = False) -> None:
    """Apply one change to the scene, in place.

    `may_frame` says that the caller will reframe the camera afterwards. Without it, a look (a named set of
    changes) leaves the camera and the up axis alone.

    Besides the actions, four short keys are special: `model` converts every material, `material` replaces
    every object's, `fog = "fitted"` fits fog to the scene, and `background = "none"` sets the alpha to 0.
    """
    value = parse_value(scene, key, value)
    if is_action(scene, key):
        _run_action(scene, key, value, loader, may_frame)
    elif key == "model":
        _set_model(scene, build_value(declared_settings(Material)[key], value, loader))
    elif key == "material" and not isinstance(value, Mapping):
        with error_context(key):
            set_material(scene, load_material(value, loader))
    elif key == "fog" and value == "fitted":
        scene.fog = fitted_fog(scene)
    elif key == "background" and isinstance(value, str) and value == "none":
        scene.background = (*rgba(scene.background)[:3], 0)
        scene.environment = scene.environment and dataclasses.replace(scene.environment, visible=False)
    else:
        path = full_key(scene, key).split(".")
        if indices := _applicable_objects(scene, path):
            for index in indices:
                apply_change(scene, ".".join(["objects", str(index), *path[2:]]), value, loader)
            return
        _copy_shared_tables(scene, path[:-1])
        _assign_path(scene, path, value, loader)


def _applicable_objects(scene: Scene, path: list[str]) -> list[int]:
    """Return the indices of the objects that a key for every object's program or clip applies to.

    Objects without a program, or without clips, are skipped. Any other key gives an empty list.
    """
    if path[:3] == ["objects", "*", "program"] and path[3:]:
        return [index for index, item in enumerate(scene.objects) if item.program]
    if path == ["objects", "*", "animation"]:
        return [index for index, item in enumerate(scene.objects) if item.mesh.rig]
    return []


def _run_action(scene: Scene, key: str, value: Any, loader: Loader, may_frame: bool) -> None:
    """Run one of the action keys: `view`, `orbit`, `lights.N.orbit`, `fix_lights` or `look`."""
    if key == "view":
        scene.frame(str(value))
    elif key == "orbit":
        if degrees := require_number(key, value, -LARGEST, LARGEST):
            scene.camera = orbited_camera(scene.camera, math.radians(degrees))
    elif match := LIGHT_ORBIT_KEY.fullmatch(key):
        degrees = require_number(key, value, -LARGEST, LARGEST)
        if match[1] != "*" and int(match[1]) >= len(scene.lights):
            raise ViewerError(f"{key}: {missing_light_message(scene, int(match[1]))}")
        scene.lights = [
            orbited_light(scene, light, degrees) if match[1] == "*" or int(match[1]) == index else light
            for index, light in enumerate(scene.lights)
        ]
    elif key == "fix_lights":
        space = require_choice(key, value, declared_settings(Light)["space"].choices)
        scene.lights = [light_in_space(scene, light, space) for light in scene.lights]
    else:
        is_auto_framed = may_frame and scene.camera == framed_camera(scene)
        # `look_changes` reads the scene, so collect all the changes before applying any.
        for change in list(look_changes(scene, value, is_auto_framed)):
            apply_change(scene, *change, loader)


def _set_model(scene: Scene, model: Any) -> None:
    """Convert every material in the scene to the reflectance model `model`."""
    for item in scene.objects:
        item.materials = [with_model(material, model) for material in item.materials]
        item.material = item.material and with_model(item.material, model)
        item.back_material = item.back_material and with_model(item.back_material, model)


def set_material(scene: Scene, material: Material) -> None:
    """Give every object a copy of the material, overriding its front materials and its vertex colours."""
    for item in scene.objects:
        item.material, item.color_material = copy.deepcopy(material), "off"


def framed_camera(scene: Scene) -> Camera:
    """Return a copy of the scene's camera, moved to frame the objects."""
    trial = copy.copy(scene)
    trial.camera = copy.copy(scene.camera)
    trial.frame()
    return trial.camera


def _copy_shared_tables(scene: Scene, path: list[str]) -> None:
    """Copy each table on a key's path that is also referenced from outside the path (copy-on-write)."""
    total_references, parents = Counter(map(id, descendants(scene))), [scene]
    for step in path:
        children = [child for parent in parents for child in children_at(parent, step)]
        path_references, parents = Counter(id(value) for value, _ in children), []
        for value, replace in children:
            if path_references[id(value)] < total_references[id(value)]:
                replace(value := unshared_copy(value))
            parents.append(value)


def children_at(parent: Any, step: str) -> list[tuple[Any, Callable[[Any], None]]]:
    """Return the tables or lists that one step of a key's path leads to, each as (child, its setter)."""
    if isinstance(parent, Object) and step == "material" and parent.material is None:
        parent, step = parent.materials, "*"
    if isinstance(parent, list):
        indices = [index for index in range(len(parent)) if step in ("*", str(index))]
        return [(parent[index], partial(parent.__setitem__, index)) for index in indices]
    value = vars(parent).get(step)
    return [(value, partial(setattr, parent, step))] if isinstance(value, Schema | list) else []


def _assign_path(table: Schema, path: list[str], value: Any, loader: Loader) -> None:
    """Follow a key's path down from `table`, and assign the value at its end."""
    name, *rest = path
    setting = settings_of(table).get(name)
    if not rest:
        assign_plain_value(table, name, value, loader)
    elif setting is None:
        raise unknown_key_error(name, settings_of(table))
    elif setting.kind is Kind.TABLES:
        _assign_in_list(table, name, rest, value, loader)
    elif isinstance(table, Program) and isinstance(entries := getattr(table, name), dict):
        entry = build_value(setting, {".".join(rest): value}, loader)
        setattr(table, name, {key: old for key, old in entries.items() if key not in entry} | entry)
    elif setting.holds is Program:
        _assign_in_program(table, rest, value, loader)
    elif setting.kind is not Kind.TABLE:
        raise ViewerError(f"{name}: has no key {rest[0]!r}; it is {setting.kind.value}")
    elif setting.holds is Texture and getattr(table, name) is None:
        # A texture has no default image, so a new one is built from this key alone.
        assign_plain_value(table, name, {".".join(rest): value}, loader)
    else:
        for member in _tables_for_key(table, name):
            with error_context(name, "."):
                _assign_path(member, rest, value, loader)


def _assign_in_program(item: Any, path: list[str], value: Any, loader: Loader) -> None:
    """Assign along a path into an object's program. Only a fragment shader makes a new program."""
    if item.program is None and path != ["fragment"]:
        raise ViewerError(f"program.{path[0]}: the object has no program; give it one first, with --program")
    if item.program is None:
        assign_plain_value(item, "program", {"fragment": value}, loader)
        return
    with error_context("program", "."):
        _assign_path(item.program, path, value, loader)
    with error_context("program"):
        register_program(item.program, loader)


def _tables_for_key(table: Schema, name: str) -> list[Schema]:
    """Return the nested tables that the setting `name` refers to, creating one if it is None.

    For the `material` of an object that has one per part (submesh), these are all of its `materials`. A new
    `back_material` starts as a copy of the first front material.
    """
    if getattr(table, name) is None:
        if isinstance(table, Object) and name == "material" and table.materials:
            return list(table.materials)
        new = front_materials(table)[0] if isinstance(table, Object) else settings_of(table)[name].holds()
        setattr(table, name, copy.deepcopy(new))
    return [getattr(table, name)]


def _assign_in_list(table: Schema, name: str, path: list[str], value: Any, loader: Loader) -> None:
    """Assign along a path that starts with a list index. `*` is every entry; one past the end appends."""
    index, *rest = path
    entries, setting = list(getattr(table, name)), settings_of(table)[name]
    count = len(entries)
    if index != "*" and not (index.isascii() and index.isdigit() and int(index) <= count):
        raise ViewerError(f"{name}.{index}: expected * or an index from 0 to {count}; {count} adds an entry")
    for i in range(count) if index == "*" else [int(index)]:
        if rest and i < len(entries):
            with error_context(f"{name}.{i}", "."):
                _assign_path(entries[i], rest, value, loader)
        else:
            entry_setting = dataclasses.replace(setting, name=f"{name}.{i}", kind=Kind.TABLE)
            entry_value = {".".join(rest): value} if rest else value
            entries[i : i + 1] = [build_value(entry_setting, entry_value, loader)]
    setattr(table, name, entries)


def diff_settings(old: Schema, new: Schema, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the (full key, value) changes that turn the table `old` into `new`.

    Each key is as deep as possible. A whole table or list is replaced only if it was added or removed, its
    model changed, or the list got shorter. A setting that became None has the value "none".
    """
    for name in settings_of(new):
        yield from _diff_value(getattr(old, name), getattr(new, name), prefix + name)


def _diff_value(old: Any, new: Any, key: str) -> Iterator[tuple[str, Any]]:
    """Yield the changes for one setting, recursing into tables and lists."""
    if isinstance(old, dict) and isinstance(new, dict) and ".program." in key:
        changed = [name for name in new if comparable(old.get(name)) != comparable(new[name])]
        if old.keys() <= new.keys():
            yield from ((f"{key}.{name}", new[name]) for name in changed)
        else:
            yield key, dict(new)
        return
    if old == new:
        return
    are_tables = isinstance(old, Schema) and isinstance(new, Schema)
    if are_tables and getattr(old, "model", None) == getattr(new, "model", None):
        yield from diff_settings(old, new, f"{key}.")
    elif isinstance(old, list) and len(old) <= len(new):
        for index, pair in enumerate(zip_longest(old, new)):
            yield from _diff_value(*pair, f"{key}.{index}")
    else:
        yield key, "none" if new is None else copy.deepcopy(new)
