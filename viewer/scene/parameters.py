"""A model's parameters, read from its uniforms and their comments:

uniform vec2 roughness = vec2(0.3);  // 0.001..4 (0.01..1): the legal range, a slider's, the help
uniform int masking = 0;             // v-groove | smith: a choice, by its position
uniform vec3 f0 = vec3(0.04);        // color 0..1: a colour
uniform vec3 lobes[8];               // up to 8 rows; the GLSL also gets `uniform int lobes_count`
"""

import dataclasses
import re
from typing import Any

from viewer.errors import ViewerError
from viewer.glsl.printer import unparse
from viewer.glsl.source import Origin
from viewer.glsl.tree import Node
from viewer.scene.schema.setting import Kind, Setting

_KINDS = {
    "float": Kind.NUMBER,
    "int": Kind.INTEGER,
    "bool": Kind.BOOL,
    **dict.fromkeys(("vec2", "vec3", "vec4"), Kind.VECTOR),
}
_NUMBER = r"[-+]?(?:\d+(?:\.(?!\.)\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_COMMENT = re.compile(
    rf"\s*(?:(?P<choices>[\w-]+(?:\s*\|\s*[\w-]+)+)|(?P<color>colou?r\b)?\s*"
    rf"(?:(?P<low>{_NUMBER})\.\.(?P<high>{_NUMBER})?\s*(?:\((?P<start>{_NUMBER})\.\.(?P<end>{_NUMBER})\))?)?)"
    r"\s*(?::|$)(?P<help>.*)"
)


def without_counts(parameters: dict[str, Setting]) -> dict[str, Setting]:
    """`NAME_count` follows from the rows that NAME is given."""
    counts = {f"{name}_count" for name, parameter in parameters.items() if parameter.kind is Kind.ROWS}
    return {name: parameter for name, parameter in parameters.items() if name not in counts}


def adjusted(parameter: Setting, changes: Any) -> Setting:
    """The parameter with another default, or with the fields in the table `changes`."""
    changed = dataclasses.replace(
        parameter, **(changes if isinstance(changes, dict) else {"default": changes})
    )
    return dataclasses.replace(changed, default=changed.checked(changed.default))


def parameter_of(uniform: Node, line: Origin) -> Setting:
    """The parameter that a uniform declares, with the comment on its line."""
    kind, rows = _KINDS.get(uniform.element), ",".join(map(unparse, uniform.sizes))
    if kind is None or (uniform.sizes and not (kind is Kind.VECTOR and rows.isdigit())):
        raise line.error(
            "a parameter is a float, int, bool, vec2, vec3 or vec4, or an array of vectors, "
            "and each uniform of a model and of its includes is a parameter"
        )
    name, comment = uniform.text, line.text.partition("//")[2]
    match = _COMMENT.match(comment)
    notes = match.groupdict() if match else {"help": comment}
    details: dict[str, Any] = {key: float(notes[key]) for key in ("low", "high") if notes.get(key)}
    if notes.get("start"):
        details["slider"] = (float(notes["start"]), float(notes["end"]))

    default = _initial_value(uniform, line)
    if kind is Kind.VECTOR:
        details.update(size=int(uniform.element[3]), spread=True)
        if rows:
            kind, default, details["most"] = Kind.ROWS, (), int(rows)
        elif notes.get("color") and details["size"] > 2:
            kind = Kind.COLOR
    elif kind is Kind.INTEGER and notes.get("choices"):
        kind, details["choices"] = Kind.CHOICE, tuple(re.split(r"\s*\|\s*", notes["choices"]))
        default = dict(enumerate(details["choices"])).get(default, default)
    try:
        return adjusted(Setting(name, kind, None, notes["help"].strip(), uniform=name, **details), default)
    except ViewerError as error:
        raise line.error(f"{name}: {error}") from None


def _initial_value(uniform: Node, line: Origin) -> Any:
    """The numbers of an initialiser such as `0.5`, `true` or `vec3(1, 0.5, 0)`."""
    value = uniform.children[0] if uniform.children else Node("literal", "0")
    parts = map(unparse, value.children if value.kind == "call" else [value])
    try:
        numbers = [float({"true": "1", "false": "0"}.get(part, part).rstrip("fF")) for part in parts]
    except ValueError:
        raise line.error(
            f"{uniform.text}: the default must be plain numbers, got {unparse(value)!r}"
        ) from None
    return numbers[0] if len(numbers) == 1 else numbers
