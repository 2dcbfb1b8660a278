"""Applying a scene's keyframes, which makes a plain scene for one time, and keeping their keys valid.

A keyframe's value is assigned as `--set` would assign it. A "table" is one of the scene's dataclasses.
"""

import copy
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from viewer.errors import ViewerError, error_context
from viewer.scene.animation import MAX_TIME, Animation, value_at
from viewer.scene.object import Object
from viewer.scene.posing import clips_of
from viewer.scene.scene import Scene, SceneKey, scene_key
from viewer.scene.schema.fields import Schema, declared_settings
from viewer.scene.schema.setting import Kind, require_number
from viewer.scenefile.edit import apply_change, children_at
from viewer.scenefile.keys import (
    LIGHT_ORBIT_KEY,
    full_key,
    is_action,
    parse_literal,
    renumbered_key,
    setting_for_key,
    split_values,
)
from viewer.scenefile.loader import Loader

_TIME_SETTINGS = ("time", "animations")

# For each scene, the tables that its keyframes last changed, by setting and index.
_last_changed: WeakKeyDictionary[SceneKey, dict[tuple[str, int], Schema]] = WeakKeyDictionary()


def parse_animation(text: str, duration: float) -> Animation:
    """Build the animation of `--animate KEY=A,B,C`, whose values are spread evenly from 0 to `duration`."""
    duration = require_number("duration", duration, 1e-6, MAX_TIME)
    with error_context("--animate"):
        key, texts = split_values(text)
        if len(texts) < 2:
            raise ViewerError(f"expected two or more values, as in {key}=0,1, got {text!r:.80}")
        times = np.linspace(0, duration, len(texts))
        return Animation(key, times, [parse_literal(value) for value in texts])


def apply_keyframes(scene: Scene, time: float) -> Scene:
    """Return a copy of a scene at a time, with its keyframes' values assigned and no `animations`.

    It shares with the scene every table that no keyframe changes, so do not edit it.
    """
    if not scene.animations and time == scene.time:
        return scene
    result = copy.copy(scene)
    result.time = time
    for index, animation in enumerate(scene.animations):
        with error_context(f"animations.{index}"):
            _apply_animation(result, animation)
    result.animations = []
    _reuse_equal_tables(scene, result)
    return result


def _apply_animation(scene: Scene, animation: Animation) -> None:
    """Assign an animation's value at the scene's time, after copying the tables on its key's path."""
    key = animation.key
    if is_action(scene, key) and not key.endswith("orbit"):
        raise ViewerError(f"{key}: only numbers can be animated, and this key takes a name")
    try:
        path = [] if is_action(scene, key) else full_key(scene, key).split(".")
    except ViewerError:
        if any(item.program for item in scene.objects):
            raise ViewerError(f"{key:.100}: unknown key; for a uniform, use program.uniforms.NAME") from None
        raise
    with error_context(key):
        if path and path[0] in _TIME_SETTINGS:
            raise ViewerError("time itself cannot be animated")
        _copy_tables_on_path(scene, path[:-1])
        value = value_at(animation, scene.time, setting_for_key(scene, key))
    apply_change(scene, key, value, Loader())


def _copy_tables_on_path(scene: Scene, path: list[str]) -> None:
    """Replace each table and list on a key's path by a shallow copy. A missing index is an error."""
    parents: list[Any] = [scene]
    for step in path:
        for parent in parents:
            if isinstance(parent, Object):  # the step "material" may stand for all of this list
                parent.materials = list(parent.materials)
            elif isinstance(parent, list) and step != "*" and not children_at(parent, step):
                raise ViewerError(f"there is no entry {step}; there are {len(parent)}, counted from 0")
        children = [child for parent in parents for child in children_at(parent, step)]
        parents = [copy.copy(child) for child, _ in children]
        for (_, assign), duplicate in zip(children, parents, strict=True):
            assign(duplicate)


def _reuse_equal_tables(scene: Scene, result: Scene) -> None:
    """Put back the tables of the last call where they are equal, so that caches survive a paused time."""
    previous = _last_changed.get(scene_key(scene), {})
    changed: dict[tuple[str, int], Any] = {}

    def reused(place: tuple[str, int], table: Any, original: Any) -> Any:
        if table is original or table is None:
            return table
        changed[place] = old if (old := previous.get(place)) == table else table
        return changed[place]

    for name, setting in declared_settings(Scene).items():
        old, new = getattr(scene, name), getattr(result, name)
        if setting.kind is Kind.TABLE:
            setattr(result, name, reused((name, 0), new, old))
        elif setting.kind is Kind.TABLES and new is not old:
            setattr(result, name, [reused((name, i), table, old[i]) for i, table in enumerate(new)])
    _last_changed[scene_key(scene)] = changed


def light_orbit_angle(scene: Scene, index: int) -> float:
    """Return the degrees by which the scene's keyframes have turned a light about the objects."""
    matches = ((LIGHT_ORBIT_KEY.fullmatch(animation.key), animation) for animation in scene.animations)
    orbits = (animation for match, animation in matches if match and match[1] in ("*", str(index)))
    return sum(value_at(animation, scene.time, None) for animation in orbits)


def drop_stale_animations(scene: Scene) -> list[str]:
    """Remove the keyframes and clips that no longer apply, as to a replaced mesh; return their keys."""
    trial, kept, dropped = copy.copy(scene), [], []
    for animation in scene.animations:
        trial.animations = [animation]
        try:
            apply_keyframes(trial, min(animation.times, default=0))
            kept.append(animation)
        except ViewerError:
            dropped.append(animation.key)
    if dropped:
        scene.animations = kept
    for index, item in enumerate(scene.objects):
        try:
            clips_of([item])
        except ViewerError:
            item.animation = None
            dropped.append(f"objects.{index}.animation")
    return dropped


def renumber_animation_keys(scene: Scene, name: str, removed: int) -> None:
    """Shift the indices in the animations' keys after an entry of "objects" or "lights" is removed.

    The animations of that entry are dropped.
    """
    renumbered = ((entry, renumbered_key(entry.key, name, removed, -1)) for entry in scene.animations)
    scene.animations = [replace(animation, key=key) for animation, key in renumbered if key is not None]
