"""Resolving panes to scenes, with caching, and keeping their overrides valid as the scene is edited.

A pane is one of several side-by-side views. Its overrides, `Pane.set`, are keys and values as for `--set`. To
resolve a pane is to apply them to a copy of the scene. `pane_scenes` leaves the keyframes alone, for editing,
and `resolve_scene` applies them too, for drawing.
"""

import copy
from collections.abc import Iterable, Sized
from operator import attrgetter
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from viewer.brdf.model import Model
from viewer.errors import ViewerError, error_context
from viewer.mesh.mesh import Mesh
from viewer.scene.camera import Camera
from viewer.scene.display import Pane, PaneKey, pane_key
from viewer.scene.framing import refit_if_framed
from viewer.scene.posing import clips_of
from viewer.scene.scene import Scene, framed_objects
from viewer.scene.schema.fields import (
    ChangeDetector,
    Schema,
    declared_settings,
    descendants,
    stamp_of,
    unshared_copy,
)
from viewer.scene.schema.setting import Setting
from viewer.scenefile.edit import apply_change
from viewer.scenefile.keyframes import apply_keyframes
from viewer.scenefile.keys import (
    LIGHT_ORBIT_KEY,
    full_key,
    is_clip_key,
    parse_value,
    renumbered_key,
    setting_for_key,
)
from viewer.scenefile.loader import Loader
from viewer.scenefile.values import map_assets

# The keys that change the camera, or depend on it.
_CAMERA_KEYS = {"camera", "view", "orbit", "fix_lights", "fog", *declared_settings(Camera)}
# Changing these does not invalidate a resolved pane, unless it is the camera and the pane has a camera key.
_UNWATCHED_SETTINGS = ("camera", "panes", "plots", "time")

# Caches for each pane: its asset loader, and its (resolved scene, change detector, other inputs). The second
# is kept once with the keyframes applied, and once without.
_loaders: WeakKeyDictionary[PaneKey, Loader] = WeakKeyDictionary()
_resolved: WeakKeyDictionary[PaneKey, dict[bool, tuple[Scene, ChangeDetector, object]]] = WeakKeyDictionary()


class Override(NamedTuple):
    """One entry of `Pane.set`, with the setting that its key assigns; None for an action."""

    key: str
    value: Any
    setting: Setting | None


def pane_scenes(scene: Scene) -> list[Scene]:
    """Return each pane's resolved scene, or just the scene if it has no panes. Do not edit the results."""
    if not isinstance(scene, Scene):
        raise ViewerError(f"expected a Scene, such as viewer.load_scene gives, got {scene!r:.60}")
    if not scene.panes and scene.plots:  # beside plots, the scene is laid out like a pane
        scene = copy.copy(scene)
        scene.camera = _pane_camera(scene)
    if not scene.panes:
        return [scene]
    return [_pane_scene(scene, index) for index in range(len(scene.panes))]


def resolve_scene(scene: Scene) -> tuple[Scene, list[Scene]]:
    """Return the scene and its panes' scenes with their keyframes applied. Do not edit the results.

    The keyframes come before a pane's overrides, which therefore win. A pane that overrides `time` has them
    at that time. One that overrides `animations` has those instead, after its other overrides.
    """
    scenes, whole = pane_scenes(scene), apply_keyframes(scene, scene.time)
    if not scene.panes:
        return whole, pane_scenes(whole)
    for index, pane in enumerate(scenes):
        if has_own_animations(scene.panes[index]):
            with error_context(f"panes.{index}.set"):
                scenes[index] = apply_keyframes(pane, pane.time)
        elif scene.animations:
            base = whole if pane.time == scene.time else apply_keyframes(scene, pane.time)
            scenes[index] = _pane_scene(base, index, is_keyframed=True)
    return whole, scenes


def has_own_animations(pane: Pane) -> bool:
    return any(key.partition(".")[0] == "animations" for key in pane.set)


def check_motion(scene: Scene) -> None:
    """Raise `ViewerError` if a keyframe does not fit its key, or an object names a clip that it lacks."""
    for resolved in resolve_scene(scene)[1]:
        clips_of(resolved.objects)


def motion_duration(scene: Scene) -> float:
    """Return the time at which the last keyframe or the longest clip ends, in the scene or any pane."""
    scenes = pane_scenes(scene)
    ends = [time for part in (scene, *scenes) for animation in part.animations for time in animation.times]
    return max([0.0, *ends, *(clip.duration for part in scenes for clip in clips_of(part.objects))])


def prepare_panes(scene: Scene, loader: Loader) -> None:
    """Validate the panes' overrides, parse their command-line values, and make their paths absolute.

    Each pane then keeps `loader`, so its files are not read again. If a pane has a motion of its own, a
    camera that framed the scene now frames all the panes.
    """
    for index, pane in enumerate(scene.panes):
        pane.set = {key: value for key, value, _ in portable_overrides(scene, index, loader)}
        _loaders[pane_key(pane)] = loader
    if any(has_own_animations(pane) or any(map(is_clip_key, pane.set)) for pane in scene.panes):
        objects = [item for resolved in pane_scenes(scene) for item in framed_objects(resolved)]
        refit_if_framed(scene.camera, framed_objects(scene), objects)


def portable_overrides(scene: Scene, index: int, loader: Loader) -> list[Override]:
    """Validate one pane's overrides, and return them parsed, with absolute paths, and with their settings."""

    def absolute(asset: Any) -> Any:
        return loader.absolute_paths.get(asset, asset) if isinstance(asset, str) else asset

    overrides, resolved = [], pane_base_scene(scene)
    with error_context(f"panes.{index}.set"):
        for key, value in scene.panes[index].set.items():
            if key == f"objects.{len(resolved.objects)}.mesh" and isinstance(value, Mesh):
                # This appends an object. As a table it can be saved without its mesh file's materials.
                key, value = key.removesuffix(".mesh"), {"mesh": value}
            # An earlier override may have brought the model that gives this key its meaning.
            setting, value = setting_for_key(resolved, key), parse_value(resolved, key, value)
            _apply_override(resolved, key, value, loader)
            overrides.append(Override(key, map_assets(setting, value, absolute), setting))
    return overrides


def loader_of(pane: Pane) -> Loader:
    """Return the pane's asset loader, creating it on first use."""
    return _loaders.setdefault(pane_key(pane), Loader())


def _pane_scene(scene: Scene, index: int, is_keyframed: bool = False) -> Scene:
    """Return one pane's resolved scene, resolving it again only if the scene or the overrides changed."""
    pane = scene.panes[index]
    has_own_camera = any(
        key.partition(".")[0] in _CAMERA_KEYS or LIGHT_ORBIT_KEY.fullmatch(key) for key in pane.set
    )
    values = [getattr(scene, name) for name in declared_settings(Scene) if name not in _UNWATCHED_SETTINGS]
    entries = *scene.objects, *scene.lights, *scene.animations
    tables = [value for value in (*entries, *values) if isinstance(value, Schema)]
    # What the change detector does not see: the lists' lengths, which tables exist, the plain values, and
    # dicts that are edited in place.
    top_level = [
        len(value) if isinstance(value, list) else isinstance(value, Schema) or value for value in values
    ]
    programs = filter(None, map(attrgetter("program"), scene.objects))
    dicts = [(program.uniforms, program.bind, program.defines) for program in programs]
    state = top_level, _fingerprint([pane.set, dicts]), has_own_camera and stamp_of(scene.camera)
    cache = _resolved.setdefault(pane_key(pane), {})
    resolved, detector, old_state = cache.pop(is_keyframed, (None, ChangeDetector(), None))
    if detector.find_edited(tables) or state != old_state or resolved is None:
        old_objects = resolved.objects if resolved else []
        resolved = _resolve(scene, index, loader_of(pane))
        for number, (old, new) in enumerate(zip(old_objects, resolved.objects, strict=False)):
            resolved.objects[number] = old if old == new else new  # so that the renderer's cache stays valid
    cache[is_keyframed] = resolved, detector, state
    resolved = copy.copy(resolved)
    if not has_own_camera:
        resolved.camera = _pane_camera(scene)
    if "time" not in pane.set or full_key(resolved, "time") != "time":  # a model's parameter may shadow it
        resolved.time = scene.time
    return resolved


def pane_base_scene(scene: Scene) -> Scene:
    """Return the copy of the scene that a pane's overrides are applied to. It has no panes or plots."""
    base = copy.copy(scene)
    base.panes, base.plots, base.camera = [], [], _pane_camera(scene)
    return unshared_copy(base)


def _resolve(scene: Scene, index: int, loader: Loader) -> Scene:
    """Apply one pane's overrides to a fresh copy of the scene."""
    resolved = pane_base_scene(scene)
    with error_context(f"panes.{index}.set"):
        for key, value in scene.panes[index].set.items():
            _apply_override(resolved, key, value, loader)
    return resolved


def _apply_override(resolved: Scene, key: str, value: Any, loader: Loader) -> None:
    apply_change(resolved, key, value, loader)
    if resolved.plots or key.startswith("plots."):
        raise ViewerError(f"{key}: plots belong to the scene; set a plot's `panes` instead")


def _pane_camera(scene: Scene) -> Camera:
    """Return a copy of the scene's camera whose field of view spans the shorter side."""
    camera = copy.copy(scene.camera)
    camera.fov_side = "shorter"  # a pane is often taller than it is wide
    return camera


def _fingerprint(value: Any) -> object:
    """Return a fingerprint that equals an earlier one only if the value is unedited, even in place.

    If edits cannot be detected, as in an array, the fingerprint never equals another.
    """
    if isinstance(value, Schema):
        return [stamp_of(child) for child in (value, *descendants(value)) if isinstance(child, Schema)]
    if isinstance(value, list | tuple | dict):
        return [_fingerprint(child) for child in (value.items() if isinstance(value, dict) else value)]
    may_be_edited = isinstance(value, Sized | Model) and not isinstance(value, str)
    return object() if may_be_edited else value


def duplicate_pane(pane: Pane) -> Pane:
    """Return an unlabelled copy of a pane, which shares its asset loader."""
    new = Pane(set=copy.deepcopy(pane.set))
    _loaders[pane_key(new)] = loader_of(pane)
    return new


def add_pane_overrides(pane: Pane, changes: Iterable[tuple[str, Any]]) -> None:
    """Append full keys to a pane's overrides, removing the earlier ones that they replace.

    `Pane.set` is edited in place, so the pane keeps its asset loader.
    """
    for key, value in changes:
        for replaced in [old_key for old_key in pane.set if f"{old_key}.".startswith(f"{key}.")]:
            del pane.set[replaced]
        pane.set[key] = value


def drop_stale_keys(scene: Scene) -> list[str]:
    """Remove the overrides that no longer apply, such as a replaced model's parameter; return their keys."""
    dropped = []
    for pane in scene.panes:
        resolved, loader = pane_base_scene(scene), loader_of(pane)
        for key, value in list(pane.set.items()):
            try:
                apply_change(resolved, key, value, loader)
            except ViewerError:
                del pane.set[key]
                dropped.append(key)
    return dropped


def renumber_pane_keys(panes: list[Pane], name: str, index: int, step: int) -> None:
    """Shift the indices in the panes' overrides after an object or a light is inserted or removed.

    `name` is "objects" or "lights", and `step` is 1 for an insertion at `index` or -1 for a removal. The
    overrides of a removed entry are dropped.
    """

    def shifted(numbers: Iterable[int]) -> list[int]:
        """Return the new indices of these entries, leaving out a removed one."""
        return [old + step if old >= index else old for old in numbers if step > 0 or old != index]

    for pane in panes:
        entries, has_own_list = list(pane.set.items()), False
        pane.set.clear()
        for key, value in entries:
            has_own_list |= key == name  # from here on, indices refer to the pane's own list
            if has_own_list:
                pane.set[key] = value
            elif (new_key := renumbered_key(key, name, index, step)) != key:
                pane.set |= {} if new_key is None else {new_key: value}
            elif name == "lights" and key.endswith(".lights") and value != "none":
                pane.set[key] = shifted(value)
            elif name == "lights" and key.endswith("term_light") and value != "none":
                pane.set[key] = next(iter(shifted([value])), "none")
            else:
                pane.set[key] = value
