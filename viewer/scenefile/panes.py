"""The scenes that a scene's panes show. Each is resolved when the scene changes, and not for every frame."""

import copy
from collections.abc import Sized
from typing import Any
from weakref import WeakKeyDictionary

from viewer.brdf.model import Model
from viewer.errors import ViewerError, inside
from viewer.scene.camera import Camera
from viewer.scene.display import Pane
from viewer.scene.scene import Scene
from viewer.scene.schema.fields import Schema, Stamp, declared, stamp
from viewer.scenefile.edit import apply_change
from viewer.scenefile.keys import value_for
from viewer.scenefile.loader import Loader

# They change the camera, or depend on it.
_CAMERA_KEYS = {"camera", "view", "orbit", "fix_lights", "fog", *declared(Camera)}
_APART = ("camera", "panes", "plots")  # no pane is resolved again when one of these changes

# By each pane's stamp: the files that it names, and its scene with the state that it was made from.
_loaders: WeakKeyDictionary[Stamp, Loader] = WeakKeyDictionary()
_resolved: WeakKeyDictionary[Stamp, tuple[object, Scene]] = WeakKeyDictionary()


def pane_scenes(scene: Scene) -> list[Scene]:
    """One scene for each pane, to be read and not edited; the scene itself if it has none."""
    if not isinstance(scene, Scene):
        raise ViewerError(f"expected a Scene, such as viewer.load_scene gives, got {scene!r:.60}")
    if not scene.panes and scene.plots:  # they leave it a pane's room
        scene = copy.copy(scene)
        scene.camera = _pane_camera(scene)
    if not scene.panes:
        return [scene]
    shared = _state([getattr(scene, name) for name in declared(Scene) if name not in _APART])
    return [_pane_scene(scene, index, shared) for index in range(len(scene.panes))]


def settle_panes(scene: Scene, loader: Loader) -> None:
    """Check the panes' keys, and tie their paths to the loader's folder."""
    for index, pane in enumerate(scene.panes):
        _resolve(scene, index, loader)
        values = {key: value_for(scene, key, value) for key, value in pane.set.items()}
        pane.set = map_text(values, lambda text: loader.absolute.get(text, text))
        _loaders[stamp(pane)] = loader


def map_text(value: Any, change: Any) -> Any:
    """A plain value with `change` applied to every string in it."""
    if isinstance(value, dict):
        return {key: map_text(item, change) for key, item in value.items()}
    if isinstance(value, list):
        return [map_text(item, change) for item in value]
    return change(value) if isinstance(value, str) else value


def loader_of(pane: Pane) -> Loader:
    return _loaders.setdefault(stamp(pane), Loader())


def _pane_scene(scene: Scene, index: int, shared: object) -> Scene:
    pane = scene.panes[index]
    has_own_camera = any(key.partition(".")[0] in _CAMERA_KEYS for key in pane.set)
    state = shared, _state(pane.set), has_own_camera and stamp(scene.camera)
    if (known := _resolved.get(stamp(pane))) is None or known[0] != state:
        loader = loader_of(pane)
        known = _resolved[stamp(pane)] = state, _resolve(scene, index, loader)
    shown = copy.copy(known[1])
    if not has_own_camera:
        shown.camera = _pane_camera(scene)
    return shown


def shared_scene(scene: Scene) -> Scene:
    """What a pane starts from."""
    shown = copy.copy(scene)
    shown.panes, shown.plots, shown.camera = [], [], _pane_camera(scene)
    return copy.deepcopy(shown)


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
        return stamp(value), [
            _state(each) for each in vars(value).values() if isinstance(each, Schema | list)
        ]
    if isinstance(value, list | tuple | dict):
        return [_state(each) for each in (value.items() if isinstance(value, dict) else value)]
    may_be_edited = isinstance(value, Sized | Model) and not isinstance(value, str)  # such as an array
    return object() if may_be_edited else value


def duplicate(pane: Pane) -> Pane:
    """With the same keys and no label. It shares the files that they opened."""
    new = Pane(set=copy.deepcopy(pane.set))
    _loaders[stamp(new)] = loader_of(pane)
    return new
