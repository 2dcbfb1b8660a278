"""Carrying the user's edits over to a scene that was read again."""

import copy
from contextlib import suppress
from typing import Any

from viewer.errors import ViewerError
from viewer.mesh.mesh import Mesh
from viewer.scene.material import Material, declaration_of
from viewer.scene.scene import Scene, check_scene
from viewer.scene.schema.fields import Schema, settings_of
from viewer.scene.texture import Image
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


def _merged(before: Any, edited: Any, fresh: Any) -> Any:
    if edited == before:
        return fresh
    if fresh == before:
        return edited
    three = before, edited, fresh
    if all(isinstance(each, list) for each in three):
        return _merged_list(*three)
    if isinstance(fresh, dict):  # a pane's keys; the user's come last, and so win
        own = {key: value for key, value in edited.items() if before.get(key) != value}
        return {
            key: each
            for key, each in fresh.items()
            if key not in own and (key in edited or key not in before)
        } | own
    if _file_of(before) and _file_of(fresh) == _file_of(before) != _file_of(edited):  # the user chose another
        return edited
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


def _file_of(value: Any) -> object:
    """Of a mesh, a picture or a material's model. Each reading makes these anew, so they always differ."""
    if isinstance(value, Material):
        return declaration_of(value).path
    return value.source if isinstance(value, Mesh) else value.path if isinstance(value, Image) else None


def _merged_list(before: list[Any], edited: list[Any], fresh: list[Any]) -> list[Any]:
    """The file's entries less those that the user removed, and then those that the user added."""
    was_edited, was_fresh = _origins(before, edited), _origins(before, fresh)
    mine = {origin: edited[index] for index, origin in was_edited.items()}
    entries = [
        entry if index not in was_fresh else _merged(before[was_fresh[index]], mine[was_fresh[index]], entry)
        for index, entry in enumerate(fresh)
        if index not in was_fresh or was_fresh[index] in mine
    ]
    return entries + [entry for index, entry in enumerate(edited) if index not in was_edited]


def _origins(before: list[Any], after: list[Any]) -> dict[int, int]:
    """Which entry each one was, by index: an equal one, or else the next that has the same mesh, or none."""
    if len(before) == len(after):
        return {index: index for index in range(len(after))}
    origins: dict[int, int] = {}
    for key in (lambda entry: entry, lambda entry: getattr(getattr(entry, "mesh", None), "source", None)):
        for index, entry in enumerate(after):
            free = (i for i, old in enumerate(before) if i not in origins.values() and key(old) == key(entry))
            if index not in origins and (origin := next(free, None)) is not None:
                origins[index] = origin
    return origins
