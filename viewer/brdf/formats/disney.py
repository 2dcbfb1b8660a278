"""Reader for the `.brdf` files of Disney's BRDF Explorer: a list of parameters, and a GLSL shader."""

import re
from itertools import dropwhile
from pathlib import Path

from viewer.brdf.formats.glsl import user_declaration
from viewer.errors import ViewerError, warn
from viewer.files import read_text
from viewer.glsl.source import MAX_FILE_BYTES, Origin
from viewer.scene.declaration import Declaration, override_parameter
from viewer.scene.schema.setting import Kind, Setting

_SECTIONS = ("parameters", "shader", "isFunc")  # isFunc is for importance sampling, and is ignored
_PARAMETER_SYNTAX = {
    "float": "float NAME MIN MAX DEFAULT",
    "bool": "bool NAME 0|1",
    "color": "color NAME R G B",
}


def read(path: Path) -> Declaration:
    """Read a `.brdf` file as a user's GLSL model, with a uniform for each parameter."""
    lines = read_text(path, MAX_FILE_BYTES).split("\n")
    numbered = [Origin(str(path), number, text) for number, text in enumerate(lines, 1)]
    sections = _split_sections(numbered, path)
    if "shader" not in sections:
        raise ViewerError(f"{path}: no '::begin shader' section")
    uniforms = {}
    for line in sections.get("parameters", []):
        if tokens := re.split("#|//", line.text)[0].split():  # without any comment
            glsl_type, setting = _parse_parameter(tokens, line)
            if setting.name in uniforms:
                raise line.error(f"{setting.name} is declared twice")
            uniforms[setting.name] = glsl_type, setting
    shader = [""] * len(lines)  # blank padding preserves line numbers for compiler errors
    for line in sections["shader"]:
        shader[line.number - 1] = line.text
    return user_declaration("\n".join(shader), path, uniforms)


def _split_sections(lines: list[Origin], path: Path) -> dict[str, list[Origin]]:
    """Check the `analytic` header, and return each `::begin NAME` ... `::end` section's lines, by name."""
    # As in the Explorer, a line that starts with # is a comment even in the shader.
    lines = [line for line in lines if line.text.strip() and not line.text.startswith("#")]
    lines = list(dropwhile(lambda line: line.text.startswith("//"), lines))
    if not lines or lines[0].text.split()[0] not in ("analytic", "bparam"):
        raise (lines[0] if lines else Origin(str(path))).error("expected 'analytic' as the first line")
    sections: dict[str, list[Origin]] = {}
    name, opening = "", lines[0]
    for line in lines[1:]:
        keyword, label, *_ = [*line.text.split(), ""]
        if keyword == "::begin" and label and not name:
            name, opening = label, line
            sections.setdefault(name, [])
            if name not in _SECTIONS:
                warn(f"{path}:{line.number}: unknown section {name!r}", stacklevel=2)
        elif keyword == "::end" and name and label in (name, ""):
            name = ""
        elif keyword in ("::begin", "::end"):
            raise line.error(f"expected '::end {name}'" if name else "expected '::begin NAME'")
        elif name:
            sections[name].append(line)
    if name:
        raise opening.error(f"this section has no '::end {name}'")
    return sections


def _parse_parameter(tokens: list[str], line: Origin) -> tuple[str, Setting]:
    """Parse one line of the parameters section, and return the parameter's GLSL type and its setting.

    A float's range only limits its slider, because existing files have defaults outside their ranges.
    """
    kind, name, *rest = [*tokens, ""] if len(tokens) == 1 else tokens
    syntax = _PARAMETER_SYNTAX.get(kind, ", or ".join(_PARAMETER_SYNTAX.values()))
    try:
        numbers = [float({"true": "1", "false": "0"}.get(token, token)) for token in rest]
    except ValueError:
        numbers = []
    number_count = len(syntax.split()) - 2  # all that follows the type and the name
    is_identifier = name.isascii() and name.isidentifier()
    if kind not in _PARAMETER_SYNTAX or len(numbers) != number_count or not is_identifier:
        raise line.error(f"expected {syntax}")
    if kind == "float":
        setting = Setting(name, Kind.NUMBER, numbers[2], "", slider=(numbers[0], numbers[1]))
    elif kind == "bool":
        setting = Setting(name, Kind.BOOL, numbers[0] != 0, "")
    else:
        setting = Setting(name, Kind.COLOR, numbers, "")
    try:
        for bound in setting.slider or ():
            setting.validate(bound)
        return "vec3" if kind == "color" else kind, override_parameter(setting, setting.default)
    except ViewerError as error:
        raise line.error(f"{name}: {error}") from None
