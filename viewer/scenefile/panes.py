"""The scenes that a scene's panes show."""

import copy
import re
from typing import Any
from weakref import WeakKeyDictionary

from viewer.errors import ViewerError
from viewer.scene.display import Pane
from viewer.scene.scene import Scene
from viewer.scene.schema.fields import Stamp, stamp
from viewer.scenefile.edit import assign_all, parse_value
from viewer.scenefile.loader import Loader
from viewer.scenefile.values import inside

# The files that a pane names are opened once, and not for every frame.
_loaders: WeakKeyDictionary[Stamp, Loader] = WeakKeyDictionary()


def pane_scenes(scene: Scene) -> list[Scene]:
    """One scene for each pane; the scene itself if it has none."""
    return [_pane_scene(scene, index) for index in range(len(scene.panes))] or [scene]


def settle_panes(scene: Scene, loader: Loader) -> None:
    """Check the panes' keys, and tie their paths to the loader's folder."""
    for index, pane in enumerate(scene.panes):
        _loaders[stamp(pane)] = loader
        _pane_scene(scene, index)
        pane.set = map_text(pane.set, lambda text: loader.absolute.get(text, text))
        _loaders[stamp(pane)] = loader


def comparison(text: str) -> list[Pane]:
    """The panes for `KEY=A,B,C`. A value in brackets may hold commas."""
    key, _, listed = text.partition("=")
    values = [value.strip() for value in re.findall(r"(?:\[[^\]]*\]+|\{[^}]*\}|[^,])+", listed)]
    if not key.strip() or not values:
        raise ViewerError(f"expected KEY=A,B,C, got {text!r}")
    return [Pane(f"{key.strip()} = {value}", {key.strip(): parse_value(value)}) for value in values]


def map_text(value: Any, change: Any) -> Any:
    """A plain value with `change` applied to every string in it."""
    if isinstance(value, dict):
        return {key: map_text(item, change) for key, item in value.items()}
    if isinstance(value, list):
        return [map_text(item, change) for item in value]
    return change(value) if isinstance(value, str) else value


def _pane_scene(scene: Scene, index: int) -> Scene:
    pane = scene.panes[index]
    variant = copy.copy(scene)
    variant.panes = []
    variant = copy.deepcopy(variant)
    variant.camera.fov_side = "shorter"  # a pane is often taller than it is wide
    with inside(f"panes.{index}.set"):
        assign_all(variant, pane.set, _loaders.setdefault(stamp(pane), Loader()))
    return variant
