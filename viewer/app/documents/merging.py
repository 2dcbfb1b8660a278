"""A three-way merge, which carries the user's edits over to a scene that was reloaded from disk.

Throughout, `base` is the value as it was last loaded, `edited` is the user's version of it, and `reloaded` is
what the files now hold.
"""

import copy
from contextlib import suppress
from typing import Any

from viewer.errors import ViewerError
from viewer.mesh.mesh import Mesh
from viewer.scene.material import Material, declaration_of
from viewer.scene.program import comparable
from viewer.scene.scene import Scene, check_scene
from viewer.scene.schema.fields import Schema, settings_of
from viewer.scene.texture import Image
from viewer.scenefile.edit import framed_camera


def merge_scenes(base: Scene, edited: Scene, reloaded: Scene) -> Scene:
    """Return a new scene that merges a reloaded one with the user's edits.

    On a conflict the files win, except in a pane's overrides. The user's camera stays, unless the scene file
    now specifies a different one. If the merged scene is invalid, all edits but the camera are dropped.
    """
    scene: Scene = copy.deepcopy(_merge_values(base, edited, reloaded))
    try:
        check_scene(scene)
    except ViewerError:  # such as an edit that refers to a light which the file no longer has
        scene = copy.deepcopy(reloaded)
    # A camera that merely frames the objects moves whenever a mesh changes, so it does not count as new.
    has_new_camera = reloaded.camera != base.camera and framed_camera(reloaded).eye != reloaded.camera.eye
    scene.camera = copy.copy(reloaded.camera if has_new_camera else edited.camera)
    return scene


def _merge_values(base: Any, edited: Any, reloaded: Any) -> Any:
    """Merge three versions of a value, recursing into lists and `Schema` objects, such as lights."""
    if comparable(edited) == comparable(base):
        return reloaded
    if comparable(reloaded) == comparable(base):
        return edited
    versions = base, edited, reloaded
    if all(isinstance(version, list) for version in versions):
        return _merge_lists(*versions)
    if isinstance(reloaded, dict):  # a pane's overrides or a program's values; the user's come last, and win
        user_keys = {
            key: value for key, value in edited.items() if comparable(base.get(key)) != comparable(value)
        }
        return {
            key: value
            for key, value in reloaded.items()
            if key not in user_keys and (key in edited or key not in base)
        } | user_keys
    base_file = _file_of(base)
    if base_file and _file_of(reloaded) == base_file and _file_of(edited) != base_file:
        return edited  # the user chose a different file
    if not all(isinstance(version, Schema) for version in versions):
        return reloaded
    table = copy.copy(reloaded)
    for name in settings_of(reloaded):
        if name in settings_of(base) and name in settings_of(edited):
            value = _merge_values(*(getattr(version, name) for version in versions))
            if value is not getattr(reloaded, name):
                with suppress(ViewerError):  # a shader may have narrowed a parameter's range
                    setattr(table, name, value)
    return table


def _file_of(value: Any) -> object:
    """Return the file behind a mesh, an image or a material's model; None for any other value.

    Each load creates these objects anew, so they never compare equal, and only their files can be compared.
    """
    if isinstance(value, Material):
        return declaration_of(value).path
    if isinstance(value, Mesh):
        return value.source
    return value.path if isinstance(value, Image) else None


def _merge_lists(base: list[Any], edited: list[Any], reloaded: list[Any]) -> list[Any]:
    """Merge three versions of a list: the reloaded entries, less those the user removed, plus those added."""
    edited_origins, reloaded_origins = _match_entries(base, edited), _match_entries(base, reloaded)
    edited_by_origin = {origin: edited[index] for index, origin in edited_origins.items()}
    entries = []
    for index, entry in enumerate(reloaded):
        origin = reloaded_origins.get(index)
        if origin is None:  # new in the file
            entries.append(entry)
        elif origin in edited_by_origin:
            entries.append(_merge_values(base[origin], edited_by_origin[origin], entry))
    return entries + [entry for index, entry in enumerate(edited) if index not in edited_origins]


def _match_entries(base: list[Any], after: list[Any]) -> dict[int, int]:
    """Map each index in `after` to the index in `base` of the entry that it came from.

    Lists of equal length match by position. Otherwise an entry matches an equal one, or else the next
    unmatched one with the same `_mesh_file`, which may be None. Entries with no match are left out.
    """
    if len(base) == len(after):
        return {index: index for index in range(len(after))}
    origins: dict[int, int] = {}
    for key in (lambda entry: entry, _mesh_file):
        for index, entry in enumerate(after):
            candidates = (
                i for i, old in enumerate(base) if i not in origins.values() and key(old) == key(entry)
            )
            if index not in origins and (origin := next(candidates, None)) is not None:
                origins[index] = origin
    return origins


def _mesh_file(entry: Any) -> object:
    """Return the source of an object's mesh; None for any other list entry, such as a light."""
    return getattr(getattr(entry, "mesh", None), "source", None)
