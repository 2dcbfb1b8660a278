"""The keys and values of `--set`: parsing `KEY=VALUE`, and expanding short keys to full paths.

A full key is a dotted path from the scene, such as `lighting.shading` or `lights.*.diffuse`. A short key,
such as `shading`, leaves out the leading tables (the scene's dataclasses). An action, such as `orbit`, is a
key that runs an operation and is not stored.
"""

import dataclasses
import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from viewer.errors import ViewerError, unknown_key_error
from viewer.scene.animation import Animation
from viewer.scene.camera import Camera
from viewer.scene.declaration import builtin_model, builtin_model_names
from viewer.scene.display import Display, Pane
from viewer.scene.light import Light, Lighting
from viewer.scene.material import Material, builtin_parameters, declaration_of
from viewer.scene.object import Normals, Object, front_materials
from viewer.scene.program import Program
from viewer.scene.scene import Scene, materials_in
from viewer.scene.schema.fields import declared_settings
from viewer.scene.schema.setting import Kind, Setting

# The tables that are searched for a short key, in order, each with its path prefix.
_SHORT_KEY_SCOPES: tuple[tuple[str, type], ...] = (
    ("", Scene),
    ("lighting.", Lighting),
    ("display.", Display),
    ("camera.", Camera),
    ("objects.*.", Object),
    ("objects.*.normals.", Normals),
    ("objects.*.material.", Material),
    ("lights.*.", Light),
)
# The keys that a user's model shadows if it has a parameter of the same name. Every new short key must be
# added here, so that it breaks no existing model.
_SHADOWABLE_KEYS = (
    "animation",
    "animations",
    "cut",
    "difference",
    "fix_lights",
    "flat_normal",
    "flip_mirrored",
    "grid",
    "ground",
    "look",
    "mark_nan",
    "orbit",
    "pixel_aspect",
    "plots",
    "program",
    "shadows",
    "shift",
    "skew",
    "time",
    "tone_map",
    "unit",
)
PROGRAM_KEY = "objects.*.program"  # in full, since a model's parameter may shadow the short key
PROGRAM_PANE_LABELS = ["Built-in", "Yours"]
_ACTIONS = ("view", "orbit", "fix_lights", "look")
LIGHT_ORBIT_KEY = re.compile(r"lights\.(\*|[0-9]{1,9})\.orbit")  # an action too


class UnparsedValue(str):
    """A value from the command line, left unparsed until the type of its setting is known.

    For example, 1975 is a number for `shininess`, but text for `title`.
    """

    def parse(self, setting: Setting | None) -> Any:
        """Parse the text as the type that `setting` declares or, if that is None, by `parse_literal`.

        The result is not validated.
        """
        value, kind = parse_literal(str(self)), setting and setting.kind
        is_name = kind in (Kind.TEXT, Kind.CHOICE, Kind.ASSET, Kind.SHADER, Kind.NAME_OR_INDEX)
        is_stem = setting and setting.holds is Program and not isinstance(value, dict | list)
        if (is_name or is_stem) and not isinstance(value, str):
            return str(self)
        return [value] if kind is Kind.INDICES and isinstance(value, int) else value


def parse_assignment(text: str) -> tuple[str, UnparsedValue]:
    """Split `KEY=VALUE` from a command line into the key and its unparsed value."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise ViewerError(f"expected KEY=VALUE, got {text!r}")
    return key.strip(), UnparsedValue(value)


def split_values(text: str) -> tuple[str, list[str]]:
    """Split `KEY=A,B,C` into the key and the values' texts. Commas in brackets do not split."""
    key, _, value_list = text.partition("=")
    # A value is a run of `[...]` groups, `{...}` groups and characters other than a comma.
    values = [value.strip() for value in re.findall(r"(?:\[[^\]]*\]+|\{[^}]*\}|[^,])+", value_list)]
    if not key.strip() or not values:
        raise ViewerError(f"expected KEY=A,B,C, got {text!r}")
    return key.strip(), values


def comparison_panes(text: str) -> list[Pane]:
    """Build one labelled pane for each value of `--compare KEY=A,B,C`."""
    key, values = split_values(text)
    return [Pane(f"{key} = {value}", {key: UnparsedValue(value)}) for value in values]


def program_comparison_panes(scene: Scene) -> list[Pane]:
    """Build two panes: the built-in shading, and the objects' own programs. Raise if there is no program."""
    if not any(item.program for item in scene.objects):
        raise ViewerError("no object has a program to compare with the built-in shading")
    return [Pane(PROGRAM_PANE_LABELS[0], {PROGRAM_KEY: "none"}), Pane(PROGRAM_PANE_LABELS[1])]


def parse_literal(text: str) -> Any:
    """Parse text as comma-separated numbers or as a TOML value. Return it unchanged if it is neither."""
    try:
        numbers = [
            int(part) if part.strip().isdigit() else float(part) for part in text.strip("[]").split(",")
        ]
        return numbers if len(numbers) > 1 or text.startswith("[") else numbers[0]
    except ValueError:
        pass
    try:
        table = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text
    return table["value"] if len(table) == 1 else text


def parse_value(scene: Scene, key: str, value: Any) -> Any:
    """Parse an `UnparsedValue` as the type of the setting that `key` names. Other values pass through."""
    return value.parse(setting_for_key(scene, key)) if isinstance(value, UnparsedValue) else value


def setting_for_key(scene: Scene, key: str) -> Setting | None:
    """Return the setting that a key assigns, or None for an action or a name that the scene lacks."""
    if is_action(scene, key):
        return None
    *path, name = full_key(scene, key).split(".")
    settings, parent = declared_settings(Scene), None
    for step in path:  # list indices and `*` match no setting
        if (parent := settings.get(step)) and parent.kind in (Kind.TABLE, Kind.TABLES):
            settings = declared_settings(parent.holds)
        elif parent and parent.kind in (Kind.ASSIGNMENTS, Kind.UNIFORMS):  # the rest names one of its entries
            return parent
    if parent and parent.kind is Kind.TABLES:  # `name` is an index
        return dataclasses.replace(parent, kind=Kind.TABLE)
    if name in settings:
        return settings[name]
    models = map(declaration_of, materials_in([scene]))
    return next((model.parameters[name] for model in models if name in model.parameters), None)


def unused_parameter_keys(scenes: list[Scene], keys: Iterable[str]) -> list[str]:
    """Return the keys that set a built-in model's parameter which no model in the scenes has."""
    known_settings = [declared_settings(cls) for _, cls in _SHORT_KEY_SCOPES if cls is not Light]
    known_settings += [declaration_of(material).parameters for material in materials_in(scenes)]
    material_keys = [key for key in keys if not key.startswith("lights.") and "program." not in key]
    names = {key: key.rpartition(".")[2] for key in material_keys}
    unknown_keys = [key for key, name in names.items() if not any(name in table for table in known_settings)]
    # `builtin_parameters` parses every model's GLSL, so it is tested last.
    return [key for key in unknown_keys if names[key] in builtin_parameters()]


def without_keyframes(scene: Scene, animations: list[Animation], key: str) -> list[Animation]:
    """Return some animations, less the keyframes of the settings that a key assigns.

    If the key names one entry of a list, an animation of all the entries goes on for the others.
    """
    kept, assigned = [], _setting_path(scene, key) if animations else []
    for animation in animations:
        path = _setting_path(scene, animation.key)
        steps = zip(path, assigned, strict=False)
        if not (0 < len(assigned) <= len(path) and all(a == b or "*" in (a, b) for a, b in steps)):
            kept.append(animation)
        elif path[2:] and path[1] == "*" and assigned[1:2] not in ([], ["*"]):
            name, _, rest = full_key(scene, animation.key).split(".", 2)
            others = (index for index in range(len(getattr(scene, name))) if str(index) != assigned[1])
            kept += [dataclasses.replace(animation, key=f"{name}.{index}.{rest}") for index in others]
    return kept


def _setting_path(scene: Scene, key: str) -> list[str]:
    """Return the steps of a full key, with an object's materials as one. An action has none."""
    with suppress(ViewerError):  # an unknown key is reported where it is applied
        if not is_action(scene, key):
            return re.sub(r"materials\.(\d+|\*)", "material", full_key(scene, key)).split(".")
    return []


def renumbered_key(key: str, list_name: str, index: int, step: int) -> str | None:
    """Return a key as it is after an insertion (`step` 1) or a removal (-1) at `index` of a list.

    Return None for a key into the removed entry.
    """
    head, number, *rest = [*key.split("."), ""]  # padded, since a key may have no dot
    if head != list_name or not number.isdigit() or int(number) < index:
        return key
    if step < 0 and int(number) == index:
        return None
    return ".".join([head, str(int(number) + step), *rest[:-1]])


def is_clip_key(key: str) -> bool:
    """Return whether a short or a full key chooses an object's animation clip."""
    return key.rpartition(".")[2] == "animation"


def is_action(scene: Scene, key: str) -> bool:
    """Return whether `key` is an action, such as `view` or `orbit`, and not a setting."""
    return bool(LIGHT_ORBIT_KEY.fullmatch(key)) or (key in _ACTIONS and not _is_shadowed(scene, key))


def full_key(scene: Scene, key: str) -> str:
    """Expand a short key to its full dotted path. Raise `ViewerError` if its first name is unknown."""
    if _is_shadowed(scene, key):
        return f"objects.*.material.{key}"
    head, known_names = key.partition(".")[0], []
    for name, prefix in _short_keys(scene):
        if name == head:
            return prefix + key
        known_names.append(name)
    raise unknown_key_error(key, dict.fromkeys(known_names))


def _is_shadowed(scene: Scene, key: str) -> bool:
    """Return whether a model in the scene has a parameter that shadows the short key `key`."""
    return key in _SHADOWABLE_KEYS and any(
        key in declaration_of(material).parameters for material in materials_in([scene])
    )


def _short_keys(scene: Scene) -> Iterator[tuple[str, str]]:
    """Yield every short key as (name, path prefix), in order of precedence."""
    for prefix, cls in _SHORT_KEY_SCOPES:
        # The short key `name` is the material's.
        yield from ((name, prefix) for name in declared_settings(cls) if (cls, name) != (Object, "name"))
        if cls is Material:
            materials = [material for item in scene.objects for material in front_materials(item)]
            for declaration in [*map(declaration_of, materials), *map(builtin_model, builtin_model_names())]:
                yield from ((name, prefix) for name in declaration.parameters)
