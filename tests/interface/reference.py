"""The text of docs/reference.md."""

import re

import viewer
from tests.interface.declarations import TABLES
from viewer.rendering.programs.conventions import CONVENTIONS
from viewer.rendering.programs.sources import ATTRIBUTE_SOURCES, SOURCES
from viewer.scene.declaration import builtin_model, builtin_model_names
from viewer.scene.schema.fields import REQUIRED, declared_settings
from viewer.scene.schema.setting import Kind

_HEAD = """# Reference

Every key of [a scene file](scenes.md), which is also a field of the Python class that heads its table.
`make reference` writes this page from the declarations in the code.
"""
_SOURCES_HEAD = """What `bind` can give [your own shaders](programs.md). `*` is a light's index.
Each 4 × 4 matrix also has `.inverse`, `.transpose` and `.inverse_transpose`, and `back_material` has all that
`material` has.
"""
_USUAL_HEAD = """These need no `bind`, and nor does the rest of the compatibility profile's matrices, lights,
materials and fog. Beside LearnOpenGL's `model`, `normalMatrix` is the `world_normal_matrix`. `albedo` beside
`camPos` and `color` beside `m_proj` are `material.diffuse`, and `ambient` beside `colDiffuse` is `ambient`.
"""


def _sources_table():
    is_derived = re.compile(r"back_material|\.inverse|\.transpose").search
    sources = {name: source for name, source in (ATTRIBUTE_SOURCES | SOURCES).items() if not is_derived(name)}
    rows = "".join(f"| `{name}` | {source.meaning} |\n" for name, source in sources.items())
    return f"| Source | Meaning |\n|---|---|\n{rows}"


def _usual_names(names):
    by_source = {}
    for name, sources in names.items():
        if not re.match(r"gl_(Front|Back|Fog|LightSource|ModelView|Projection)", name):
            by_source.setdefault(" or ".join(sources.split()), []).append(f"`{name}`")
    return "; ".join(f"{', '.join(names)}: {source}" for source, names in by_source.items()) + "."


def reference():
    parts = [_HEAD]
    for cls, place in TABLES.items():
        parts += [f"## {cls.__name__}\n", f"{place}.\n", _table(declared_settings(cls).values())]
    parts += ["## Sources for a program\n", _SOURCES_HEAD, _sources_table(), "### Usual names\n", _USUAL_HEAD]
    parts += [f"- **{engine}.** {_usual_names(names)}\n" for engine, names in CONVENTIONS.items()]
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
