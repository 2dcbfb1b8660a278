"""The scenes that a scene's panes show, resolved when it changes, and keeping their keys right in edits."""

import copy
from collections.abc import Iterable, Sized
from typing import Any
from weakref import WeakKeyDictionary

from viewer.brdf.model import Model
from viewer.errors import ViewerError, inside
from viewer.scene.camera import Camera
from viewer.scene.display import Pane, PaneKey, pane_key
from viewer.scene.scene import Scene
from viewer.scene.schema.fields import Schema, declared, stamp
from viewer.scene.schema.nesting import Watch, nested_in, unshared_copy
from viewer.scenefile.edit import apply_change
from viewer.scenefile.keys import value_for
from viewer.scenefile.loader import Loader

# They change the camera, or depend on it.
_CAMERA_KEYS = {"camera", "view", "orbit", "fix_lights", "fog", *declared(Camera)}
_APART = ("camera", "panes", "plots")  # no pane is resolved again when one of these changes

# For each pane: the files that it names, and its scene with what tells whether that is still right.
_loaders: WeakKeyDictionary[PaneKey, Loader] = WeakKeyDictionary()
_resolved: WeakKeyDictionary[PaneKey, tuple[Scene, Watch, object]] = WeakKeyDictionary()


def pane_scenes(scene: Scene) -> list[Scene]:
    """One scene for each pane, to be read and not edited; the scene itself if it has none."""
    if not isinstance(scene, Scene):
        raise ViewerError(f"expected a Scene, such as viewer.load_scene gives, got {scene!r:.60}")
    if not scene.panes and scene.plots:  # they leave it a pane's room
        scene = copy.copy(scene)
        scene.camera = _pane_camera(scene)
    if not scene.panes:
        return [scene]
    return [_pane_scene(scene, index) for index in range(len(scene.panes))]


def settle_panes(scene: Scene, loader: Loader) -> None:
    """Check the panes' keys, and tie their paths to the loader's folder."""
    for index, pane in enumerate(scene.panes):
        _resolve(scene, index, loader)
        values = {key: value_for(scene, key, value) for key, value in pane.set.items()}
        pane.set = map_text(values, lambda text: loader.absolute.get(text, text))
        _loaders[pane_key(pane)] = loader


def map_text(value: Any, change: Any) -> Any:
    """A plain value with `change` applied to every string in it."""
    if isinstance(value, dict):
        return {key: map_text(item, change) for key, item in value.items()}
    if isinstance(value, list):
        return [map_text(item, change) for item in value]
    return change(value) if isinstance(value, str) else value


def loader_of(pane: Pane) -> Loader:
    return _loaders.setdefault(pane_key(pane), Loader())


def _pane_scene(scene: Scene, index: int) -> Scene:
    pane = scene.panes[index]
    has_own_camera = any(key.partition(".")[0] in _CAMERA_KEYS for key in pane.set)
    values = [getattr(scene, name) for name in declared(Scene) if name not in _APART]
    tables = [each for each in (*scene.objects, *scene.lights, *values) if isinstance(each, Schema)]
    shared = [len(each) if isinstance(each, list) else isinstance(each, Schema) or each for each in values]
    state = shared, _state(pane.set), has_own_camera and stamp(scene.camera)
    shown, watch, old_state = _resolved.pop(pane_key(pane), (None, Watch(), None))
    if watch.edited(tables) or state != old_state or shown is None:
        old_objects, shown = shown.objects if shown else [], _resolve(scene, index, loader_of(pane))
        for number, (old, new) in enumerate(zip(old_objects, shown.objects, strict=False)):
            shown.objects[number] = old if old == new else new  # so that the renderer keeps its draws
    _resolved[pane_key(pane)] = shown, watch, state
    shown = copy.copy(shown)
    if not has_own_camera:
        shown.camera = _pane_camera(scene)
    return shown


def shared_scene(scene: Scene) -> Scene:
    """What a pane starts from."""
    shown = copy.copy(scene)
    shown.panes, shown.plots, shown.camera = [], [], _pane_camera(scene)
    return unshared_copy(shown)


def _resolve(scene: Scene, index: int, loader: Loader) -> Scene:
    shown = shared_scene(scene)
    with inside(f"panes.{index}.set"):
        for key, value in scene.panes[index].set.items():
            apply_change(shown, key, value, loader)
            if shown.plots or key.startswith("plots."):
                raise ViewerError(f"{key}: plots belong to the scene; give each its own `panes`")
    return shown


def _pane_camera(scene: Scene) -> Camera:
    camera = copy.copy(scene.camera)
    camera.fov_side = "shorter"  # a pane is often taller than it is wide
    return camera


def _state(value: Any) -> object:
    """Equal to an earlier one only if nothing in the value was edited, even in place."""
    if isinstance(value, Schema):
        return [stamp(each) for each in (value, *nested_in(value)) if isinstance(each, Schema)]
    if isinstance(value, list | tuple | dict):
        return [_state(each) for each in (value.items() if isinstance(value, dict) else value)]
    may_be_edited = isinstance(value, Sized | Model) and not isinstance(value, str)  # such as an array
    return object() if may_be_edited else value


def duplicate(pane: Pane) -> Pane:
    """With the same keys and no label. It shares the files that they opened."""
    new = Pane(set=copy.deepcopy(pane.set))
    _loaders[pane_key(new)] = loader_of(pane)
    return new


def override(pane: Pane, changes: Iterable[tuple[str, Any]]) -> None:
    """Give a pane these full keys, after its others. It is edited in place, and so keeps its loader."""
    for key, value in changes:
        for replaced in [each for each in pane.set if f"{each}.".startswith(f"{key}.")]:
            del pane.set[replaced]
        pane.set[key] = value


def drop_stale_keys(scene: Scene) -> list[str]:
    """Remove and name the panes' keys that no longer apply, such as a parameter of a model that has gone."""
    dropped = []
    for pane in scene.panes:
        shown, loader = shared_scene(scene), loader_of(pane)
        for key, value in list(pane.set.items()):
            try:
                apply_change(shown, key, value, loader)
            except ViewerError:
                del pane.set[key]
                dropped.append(key)
    return dropped


def renumber(panes: list[Pane], name: str, index: int, step: int) -> None:
    """Keep the panes' keys on the same "objects" or "lights", when one is added (1) or removed (-1)."""

    def moved(numbers: Iterable[int]) -> list[int]:
        return [each + step * (each >= index) for each in numbers if step > 0 or each != index]

    for pane in panes:
        entries, is_own = list(pane.set.items()), False
        pane.set.clear()
        for key, value in entries:
            head, number, *rest = [*key.split("."), ""]
            is_own |= key == name  # the pane has a whole list of its own
            if is_own:
                pane.set[key] = value
            elif head == name and number.isdigit():
                pane.set |= {".".join([head, str(new), *rest[:-1]]): value for new in moved([int(number)])}
            elif name == "lights" and key.endswith(".lights") and value != "none":
                pane.set[key] = moved(value)
            elif name == "lights" and key.endswith("term_light") and value != "none":
                pane.set[key] = next(iter(moved([value])), "none")
            else:
                pane.set[key] = value
