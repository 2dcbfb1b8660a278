"""Carrying the user's edits over to a scene that was read again."""

import copy
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from viewer.errors import ViewerError
from viewer.scene.object import Object
from viewer.scene.scene import Scene, check_scene
from viewer.scene.schema.fields import Schema, settings_of
from viewer.scenefile.edit import framed_camera


def merged(before: Scene, edited: Scene, fresh: Scene) -> Scene:
    """What changed in the files since `before` wins, and every other edit stays.

    The camera stays too, unless the scene file now states another.
    """
    scene: Scene = copy.deepcopy(_merged(before, edited, fresh))
    try:
        check_scene(scene)
    except ViewerError:  # such as an edit that names a light which the file no longer has
        scene = copy.deepcopy(fresh)
    is_restated = fresh.camera != before.camera and framed_camera(fresh).eye != fresh.camera.eye
    scene.camera = copy.copy(fresh.camera if is_restated else edited.camera)
    return scene


def _merged_entries(before: list[Any], edited: list[Any], fresh: list[Any]) -> Iterator[Any]:
    """Where the user has added or removed some, an object is known by its mesh, and a light by its values."""
    pairs = list(zip(before, fresh, strict=True))
    if len(edited) == len(before) and not any(map(_is_other_object, before, edited)):
        yield from map(_merged, before, edited, fresh)
        return
    for entry in edited:
        same = [pair for pair in pairs if pair[0] == entry]
        same += [pair for pair in pairs if isinstance(entry, Object) and pair[0].mesh is entry.mesh]
        if same:
            pairs.remove(same[0])
        yield _merged(same[0][0], entry, same[0][1]) if same else entry


def _is_other_object(first: Any, second: Any) -> bool:
    return isinstance(first, Object) and first.mesh is not second.mesh


def _merged(before: Any, edited: Any, fresh: Any) -> Any:
    if edited == before:
        return fresh
    if fresh == before:
        return edited
    three = before, edited, fresh
    if all(isinstance(each, list) for each in three) and len(before) == len(fresh):
        return list(_merged_entries(*three))
    if not all(isinstance(each, Schema) for each in three):
        return fresh
    table = copy.copy(fresh)
    for name in settings_of(fresh):
        if name in settings_of(before) and name in settings_of(edited):
            value = _merged(*(getattr(each, name) for each in three))
            if value is not getattr(fresh, name):
                with suppress(ViewerError):  # a shader may have narrowed a parameter's range
                    setattr(table, name, value)
    return table
