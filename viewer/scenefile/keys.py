"""What a key such as `shading` stands for: its full path, and the kind of its value."""

from collections.abc import Iterable, Iterator
from typing import Any

from viewer.errors import unknown_key
from viewer.scene.camera import Camera
from viewer.scene.declaration import builtin, builtin_names
from viewer.scene.display import Display
from viewer.scene.light import Light, Lighting
from viewer.scene.material import Material, builtin_parameters, declaration_of
from viewer.scene.object import Normals, Object, front_materials
from viewer.scene.scene import Scene, materials_in
from viewer.scene.schema.fields import declared
from viewer.scene.schema.setting import Kind
from viewer.scenefile.arguments import Argument

# Where a key is looked for, in this order.
_SHORTHANDS: tuple[tuple[str, type], ...] = (
    ("", Scene),
    ("lighting.", Lighting),
    ("display.", Display),
    ("camera.", Camera),
    ("objects.*.", Object),
    ("objects.*.normals.", Normals),
    ("objects.*.material.", Material),
    ("lights.*.", Light),
)
# A parameter of a user's model keeps such a name. Every new short key goes here, so that it breaks no model.
_YIELDING = (
    "cut",
    "fix_lights",
    "flat_normal",
    "grid",
    "ground",
    "look",
    "orbit",
    "plots",
    "shadows",
    "tone_map",
)
_ACTIONS = ("view", "orbit", "fix_lights", "look")  # keys that do something, and are no setting


def value_for(scene: Scene, key: str, value: Any) -> Any:
    """An argument, read as the kind that the key declares. Any other value stays as it is."""
    if not isinstance(value, Argument):
        return value
    *path, name = ("" if is_action(scene, key) else in_full(scene, key)).split(".")
    settings = declared(Scene)
    for step in path:  # an index is passed over
        if step in settings and settings[step].kind in (Kind.TABLE, Kind.TABLES):
            settings = declared(settings[step].holds)
    tables = [settings, *(declaration_of(material).parameters for material in materials_in([scene]))]
    return value.read(next((each[name] for each in tables if name in each), None))


def idle_keys(scenes: list[Scene], keys: Iterable[str]) -> list[str]:
    """Those of the keys that set a parameter which none of the scenes' models has."""
    known = [declared(cls) for _, cls in _SHORTHANDS if cls is not Light]
    known += [declaration_of(material).parameters for material in materials_in(scenes)]
    names = {key: key.rpartition(".")[2] for key in keys if not key.startswith("lights.")}
    unused = [key for key, name in names.items() if not any(name in each for each in known)]
    return [key for key in unused if names[key] in builtin_parameters()]  # which reads every model


def is_action(scene: Scene, key: str) -> bool:
    return key in _ACTIONS and not _is_a_users(scene, key)


def in_full(scene: Scene, key: str) -> str:
    if _is_a_users(scene, key):
        return f"objects.*.material.{key}"
    head, known = key.partition(".")[0], []
    for name, prefix in _short_keys(scene):
        if name == head:
            return prefix + key
        known.append(name)
    raise unknown_key(key, dict.fromkeys(known))


def _is_a_users(scene: Scene, key: str) -> bool:
    return key in _YIELDING and any(key in declaration_of(each).parameters for each in materials_in([scene]))


def _short_keys(scene: Scene) -> Iterator[tuple[str, str]]:
    for prefix, cls in _SHORTHANDS:
        yield from ((name, prefix) for name in declared(cls))
        if cls is Material:
            in_use = [
                declaration_of(material) for item in scene.objects for material in front_materials(item)
            ]
            for declaration in in_use + [builtin(name) for name in builtin_names()]:
                yield from ((name, prefix) for name in declaration.parameters)
