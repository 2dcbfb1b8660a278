"""A user's model in GLSL: one function, with uniforms for parameters. See docs/user-models.md."""

import dataclasses
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from viewer.errors import NoOpenGLError, ShaderError
from viewer.files import bundled, read_text
from viewer.glsl.declarations import declarations, statements
from viewer.glsl.includes import expand
from viewer.glsl.isolation import as_written, is_from_library, isolated, renamed
from viewer.glsl.preprocessor import preprocess
from viewer.glsl.source import MAX_FILE_BYTES, Define, Origin, Snippet, Source
from viewer.glsl.tokens import Code
from viewer.gpu.headless import headless
from viewer.scene.declaration import MATERIAL_TERMS, Declaration, summary_of
from viewer.scene.material import RESERVED_KEYS
from viewer.scene.parameters import parameter_of, without_counts
from viewer.scene.schema.setting import Kind, Setting

MAX_ROWS = 128  # half of the vectors that OpenGL 3.3 promises to a shader

_ENTRIES = ("brdf", "BRDF")
# A material's table already gives these keys a meaning.
_TAKEN = {*RESERVED_KEYS, "diffuse", "preset", "factorize", "version"}


def read(path: Path) -> Declaration:
    return user_declaration(read_text(path, MAX_FILE_BYTES), path, {})


def user_declaration(text: str, path: Path, host_uniforms: Mapping[str, tuple[str, Setting]]) -> Declaration:
    """`host_uniforms` are parameters, each with its GLSL type, that the text uses and does not declare."""
    try:
        code = preprocess(expand(Snippet(text, path)))
    except RecursionError:
        raise ShaderError(f"{path}: macros or brackets nest too deep") from None
    own: dict[str, tuple[str, Setting]] = dict(host_uniforms)
    rest = []
    for statement in statements(code):
        is_uniform = any(node.has("uniform") for node in statement.nodes)
        if not is_uniform or is_from_library(code.source, statement):
            rest.append(statement)
            continue
        line = code.source.origin(statement.tokens[-1].line)
        for node in statement.nodes:
            if node.text in own:
                raise line.error(f"{node.text} is declared twice")
            own[node.text] = node.element, (setting := parameter_of(node, line))
            if (setting.most or 0) > MAX_ROWS:
                raise line.error(f"{node.text}: {setting.most:,} rows, over the limit of {MAX_ROWS}")

    # A colour named `diffuse` is the material's own, so that textures and vertex colours reach it.
    has_body = "diffuse" in own and own["diffuse"][0] == "vec3" and own["diffuse"][1].kind is not Kind.ROWS
    head, parameters, glsl_names = [], {}, list(own)
    for name, (glsl_type, setting) in own.items():
        if name == "diffuse" and has_body:
            head.append(f"vec3 {renamed(name)};")
            parameters[name] = dataclasses.replace(MATERIAL_TERMS[name], default=setting.default)
            continue
        head.append(f"uniform {glsl_type} {renamed(name)}{f'[{setting.most}]' if setting.most else ''};")
        if setting.kind is Kind.ROWS and f"{name}_count" not in own:
            head.append(f"uniform int {renamed(name)}_count;")
            glsl_names.append(f"{name}_count")
        key = name
        while key in _TAKEN or (key != name and key in own):
            key = f"model_{key}"
        parameters[key] = dataclasses.replace(setting, name=key, uniform=renamed(name))

    generated = Origin(str(path))
    lines = [(line, generated) for line in head] + isolated(code.source, rest, glsl_names)
    macros = _entry_macros(code, path) | {"USER_HAS_DIFFUSE": has_body}
    _compile_alone(lines, macros, path)
    source = "".join(f"{line}\n" for line, _ in lines) + '#include "brdf/user.glsl"\n'
    return Declaration(
        path.name, source, summary_of(text), without_counts(parameters), path=path.absolute(), macros=macros
    )


def _entry_macros(code: Code, path: Path) -> dict[str, Define]:
    """How `shaders/brdf/user.glsl` is to call the file's function."""
    functions = declarations(code).functions
    for name in _ENTRIES:
        for function in functions.get(name, []):
            types = [each.type for each in function.parameters]
            if function.type == "vec3" and types in (["vec3"] * 2, ["vec3"] * 5):
                return {"USER_FUNCTION": renamed(name), "USER_TAKES_FRAME": len(types) == 5}
    cause = "expected vec3 brdf(vec3 l, vec3 v), or vec3 BRDF(vec3 L, vec3 V, vec3 N, vec3 X, vec3 Y)"
    if broken := next((statement for statement in statements(code) if not statement.is_parsed), None):
        raise code.source.origin(broken.tokens[0].line).error("syntax error in what starts here")
    near = next((functions[name][0] for name in _ENTRIES if name in functions), None)
    raise (code.source.origin(near.line) if near else Origin(str(path))).error(cause)


def _compile_alone(lines: list[tuple[str, Origin]], macros: Mapping[str, Define], path: Path) -> None:
    """Let the driver judge it now, while each line still knows the file that it came from."""
    main = expand(bundled("shaders/brdf/user_check.glsl"), defines=macros)
    version, *rest = zip(main.text.splitlines(), main.origins, strict=True)
    source = Source.of_lines([version, *lines, *rest], str(path))
    with suppress(NoOpenGLError):  # a scene can be read and saved without it
        device = headless()
        try:
            device.run(device.program, source)
        except ShaderError as error:
            raise ShaderError(as_written(str(error))) from None
