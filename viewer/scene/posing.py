"""Objects at a time: posed by their animation clips, or swept along their keyframed transforms."""

import copy
import re
from collections.abc import Iterator
from contextlib import suppress
from weakref import WeakKeyDictionary

import numpy as np

from viewer.errors import ViewerError, error_context
from viewer.mesh.animation.clip import Clip
from viewer.mesh.posing import find_clip, posed_mesh
from viewer.scene.animation import Animation, value_at
from viewer.scene.object import Object
from viewer.scene.schema.fields import Stamp, declared_settings, stamp_of

_TRANSFORM_KEY = re.compile(r"(?:objects\.(\*|\d+)\.)?(matrix|scale|rotate|translate)")
_SWEEP_STEPS = 24  # even steps, besides the keyframes, so that a rotation's path is covered

# Each object's latest posed copy. While time stands still it is reused, and the renderer keeps its draws.
_posed_copies: WeakKeyDictionary[Stamp, Object] = WeakKeyDictionary()


def clips_of(objects: list[Object]) -> list[Clip]:
    """Return the clips that the objects play. Raise `ViewerError` for one that is unknown or damaged."""
    clips = []
    for index, item in enumerate(objects):
        if item.animation is not None:
            with error_context(f"objects.{index}.animation"):
                clips.append(find_clip(item.mesh, item.animation))
    return clips


def posed_objects(objects: list[Object], time: float) -> list[Object]:
    """Return the objects, with a copy that has a posed mesh for each that plays a clip. Do not edit them."""
    if all(item.animation is None for item in objects):
        return objects
    return [_posed_object(item, index, time) for index, item in enumerate(objects)]


def _posed_object(item: Object, index: int, time: float) -> Object:
    if item.animation is None:
        return item
    with error_context(f"objects.{index}.animation"):
        mesh = posed_mesh(item.mesh, item.animation, time)
    if (posed := _posed_copies.get(stamp_of(item))) is None or posed.mesh is not mesh:
        posed = _posed_copies[stamp_of(item)] = copy.copy(item)
        posed.mesh, posed.animation = mesh, None
    return posed


def swept_objects(objects: list[Object], animations: list[Animation]) -> Iterator[Object]:
    """Yield the objects. One whose transform has keyframes is replaced by copies all along its path."""
    moves = [(match, move) for move in animations if (match := _TRANSFORM_KEY.fullmatch(move.key))]
    if not moves:
        yield from objects
        return
    keyframes = [0.0, *(time for _, move in moves for time in move.times)]
    times = sorted({*keyframes, *np.linspace(min(keyframes), max(keyframes), _SWEEP_STEPS + 1).tolist()})
    settings = declared_settings(Object)
    for index, item in enumerate(objects):
        own = [(match[2], move) for match, move in moves if match[1] in (None, "*", str(index))]
        for time in times if own else [0.0]:
            moved = copy.copy(item) if own else item
            for name, move in own:
                with suppress(ViewerError):  # applying the keyframes reports it, with their place
                    setattr(moved, name, value_at(move, time, settings[name]))
            yield moved
