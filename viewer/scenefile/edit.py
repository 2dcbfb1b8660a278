"""Changing a scene by key, as `--set` and panes do."""

import copy
import dataclasses
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from viewer.errors import ViewerError, inside, unknown_key
from viewer.scene.camera import Camera, orbited
from viewer.scene.light import Light
from viewer.scene.material import Material
from viewer.scene.object import Object, front_materials
from viewer.scene.presets import with_model
from viewer.scene.scene import Scene
from viewer.scene.schema.arguments import number, one_of
from viewer.scene.schema.fields import Schema, declared, settings_of
from viewer.scene.schema.nesting import nested_in, unshared_copy
from viewer.scene.schema.setting import Kind, rgba
from viewer.scene.sizing import fixed_to, sized_fog
from viewer.scene.texture import Texture
from viewer.scenefile.keys import in_full, is_action, value_for
from viewer.scenefile.loader import Loader
from viewer.scenefile.looks import look_keys
from viewer.scenefile.values import build, fill, material_from

Changes = Mapping[str, Any] | Iterable[tuple[str, Any]]


def edit_scene(scene: Scene, changes: Changes) -> None:
    """Apply keys and values as `--set` does, in order. A camera that framed the objects frames them again.

    If one of them is wrong, none is applied.
    """
    pairs, loader = list(changes.items() if isinstance(changes, Mapping) else changes), Loader()
    for each in (copy.deepcopy(scene), scene):
        apply_changes(each, pairs, loader)


def apply_changes(scene: Scene, changes: Iterable[tuple[str, Any]], loader: Loader) -> None:
    if not changes:
        return
    camera = scene.camera
    framed_pose = (camera.eye, camera.target, camera.up) if camera == framed_camera(scene) else None

    def frame_again() -> None:
        nonlocal framed_pose
        if (scene.camera.eye, scene.camera.target, scene.camera.up) == framed_pose:
            scene.frame()
            framed_pose = scene.camera.eye, scene.camera.target, scene.camera.up

    for key, value in changes:
        if key in ("orbit", "fix_lights") or (key == "fog" and value == "fitted"):  # they read the camera
            frame_again()
        apply_change(scene, key, value, loader, may_frame=True)
    frame_again()


def apply_change(scene: Scene, key: str, value: Any, loader: Loader, may_frame: bool = False) -> None:
    """Unless the caller `may_frame` the objects again, a look leaves the camera and the up axis alone."""
    value = value_for(scene, key, value)
    if is_action(scene, key):
        _act(scene, key, value, loader, may_frame)
    elif key == "model":
        _set_model(scene, build(declared(Material)[key], value, loader))
    elif key == "material" and not isinstance(value, Mapping):
        with inside(key):
            set_material(scene, material_from(value, loader))
    elif key == "fog" and value == "fitted":
        scene.fog = sized_fog(scene)
    elif key == "background" and isinstance(value, str) and value == "none":
        scene.background = (*rgba(scene.background)[:3], 0)
        scene.environment = scene.environment and dataclasses.replace(scene.environment, visible=False)
    else:
        path = in_full(scene, key).split(".")
        _unshare(scene, path[:-1])
        _assign(scene, path, value, loader)


def _act(scene: Scene, key: str, value: Any, loader: Loader, may_frame: bool) -> None:
    if key == "view":
        scene.frame(str(value))
    elif key == "orbit":
        scene.camera = orbited(scene.camera, math.radians(number(key, value, -360, 360)))
    elif key == "fix_lights":
        space = one_of(key, value, declared(Light)["space"].choices)
        scene.lights = [fixed_to(scene, light, space) for light in scene.lights]
    else:
        for change in list(look_keys(scene, value, may_frame and scene.camera == framed_camera(scene))):
            apply_change(scene, *change, loader)


def _set_model(scene: Scene, model: Any) -> None:
    """Give every material this model. See `with_model`."""
    for item in scene.objects:
        item.materials = [with_model(material, model) for material in item.materials]
        item.material = item.material and with_model(item.material, model)
        item.back_material = item.back_material and with_model(item.back_material, model)


def set_material(scene: Scene, material: Material) -> None:
    """Give every object this material, in place of its own and of its vertex colours."""
    for item in scene.objects:
        item.material, item.color_material = copy.deepcopy(material), "off"


def framed_camera(scene: Scene) -> Camera:
    """Where its camera would be if it framed the objects."""
    trial = copy.copy(scene)
    trial.camera = copy.copy(scene.camera)
    trial.frame()
    return trial.camera


def _unshare(scene: Scene, path: list[str]) -> None:
    """Copy each table on a key's path that the scene also holds elsewhere, out of the key's reach."""
    uses, holders = Counter(map(id, nested_in(scene))), [scene]
    for step in path:
        places = [place for holder in holders for place in _places(holder, step)]
        reached, holders = Counter(id(value) for value, _ in places), []
        for value, replace in places:
            if reached[id(value)] < uses[id(value)]:
                replace(value := unshared_copy(value))
            holders.append(value)


def _places(holder: Any, step: str) -> list[tuple[Any, Callable[[Any], None]]]:
    """The tables or lists that one step of a path leads to, each with a function that replaces it."""
    if isinstance(holder, Object) and step == "material" and holder.material is None:
        holder, step = holder.materials, "*"
    if isinstance(holder, list):
        chosen = [index for index in range(len(holder)) if step in ("*", str(index))]
        return [(holder[index], partial(holder.__setitem__, index)) for index in chosen]
    value = vars(holder).get(step)
    return [(value, partial(setattr, holder, step))] if isinstance(value, Schema | list) else []


def _assign(table: Schema, path: list[str], value: Any, loader: Loader) -> None:
    name, *rest = path
    setting = settings_of(table).get(name)
    if not rest:
        fill(table, name, value, loader)
    elif setting is None:
        raise unknown_key(name, settings_of(table))
    elif setting.kind is Kind.TABLES:
        _assign_in_list(table, name, rest, value, loader)
    elif setting.kind is not Kind.TABLE:
        raise ViewerError(f"{name}: has no key {rest[0]!r}; it is {setting.kind.value}")
    elif setting.holds is Texture and getattr(table, name) is None:
        fill(table, name, {".".join(rest): value}, loader)
    else:
        for member in _members(table, name):
            with inside(name, "."):
                _assign(member, rest, value, loader)


def _members(table: Schema, name: str) -> list[Schema]:
    """The tables behind a key, made if they are missing."""
    if getattr(table, name) is None:
        if isinstance(table, Object) and name == "material" and table.materials:
            return list(table.materials)
        new = front_materials(table)[0] if isinstance(table, Object) else settings_of(table)[name].holds()
        setattr(table, name, copy.deepcopy(new))
    return [getattr(table, name)]


def _assign_in_list(table: Schema, name: str, path: list[str], value: Any, loader: Loader) -> None:
    """`*` stands for every entry, and the index after the last adds one."""
    index, *rest = path
    entries, setting = list(getattr(table, name)), settings_of(table)[name]
    if index != "*" and not (index.isascii() and index.isdigit() and int(index) <= len(entries)):
        raise ViewerError(f"{name}.{index}: expected * or an index from 0 to {len(entries)}, which adds one")
    for i in range(len(entries)) if index == "*" else [int(index)]:
        if rest and i < len(entries):
            with inside(f"{name}.{i}", "."):
                _assign(entries[i], rest, value, loader)
        else:
            entry = dataclasses.replace(setting, name=f"{name}.{i}", kind=Kind.TABLE)
            entries[i : i + 1] = [build(entry, {".".join(rest): value} if rest else value, loader)]
    setattr(table, name, entries)
