"""The text of docs/reference.md."""

import viewer
from tests.interface.declarations import TABLES
from viewer.scene.declaration import builtin_model, builtin_model_names
from viewer.scene.schema.fields import REQUIRED, declared_settings
from viewer.scene.schema.setting import Kind

_HEAD = """# Reference

Every key of [a scene file](scenes.md), which is also a field of the Python class that heads its table.
`make reference` writes this page from the declarations in the code.
"""


def reference():
    parts = [_HEAD]
    for cls, place in TABLES.items():
        parts += [f"## {cls.__name__}\n", f"{place}.\n", _table(declared_settings(cls).values())]
    parts += ["## Models\n", "[The laboratory](brdf.md#models) gives their formulas.\n"]
    for model in map(builtin_model, builtin_model_names()):
        parts += [f"### {model.name}\n", f"{model.summary}\n", _table(model.parameters.values())]
    parts += ["## Presets\n", "`physical-` can be left out where no other preset has the name.\n"]
    presets = {}
    for name in viewer.preset_names():
        presets.setdefault(viewer.preset(name).model, []).append(f"`{name}`")
    rows = "".join(f"| `{model}` | {', '.join(names)} |\n" for model, names in presets.items())
    return "\n".join([*parts, f"| Model | Presets |\n|---|---|\n{rows}"])


def _table(settings):
    rows = [(f"`{each.name}`", _takes(each), _default(each), each.help) for each in settings]
    lines = [" | ".join(cell.replace("|", "\\|") for cell in row) for row in rows]
    return "| Key | Takes | Default | Meaning |\n|---|---|---|---|\n" + "".join(f"| {x} |\n" for x in lines)


def _takes(setting):
    if setting.choices:
        return ", ".join(f"`{choice}`" for choice in setting.choices)
    kind = setting.kind.value
    if setting.kind is Kind.VECTOR:
        kind = f"{'1 or ' * setting.spread}{setting.size} numbers"
    return f"{kind}, {setting.limits}" if setting.limits else kind


def _default(setting):
    if setting.default is REQUIRED:
        return "required"
    return "" if setting.default in (None, "", ()) else f"`{_toml(setting.default)}`"


def _toml(value):
    if isinstance(value, tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value).lower()
