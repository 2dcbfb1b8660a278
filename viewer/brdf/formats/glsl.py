"""Reader for a user's BRDF in GLSL: one function, whose uniforms are the model's parameters.

The user's code shares a program with shadeview's shaders, so every name that it declares is mangled. See
docs/user-models.md for the format.
"""

import dataclasses
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from viewer.errors import NoOpenGLError, ShaderError
from viewer.files import bundled_path, read_text
from viewer.glsl.declarations import build_symbol_table, split_statements
from viewer.glsl.includes import expand_includes
from viewer.glsl.mangling import demangle_message, is_from_library, mangle, mangle_statements
from viewer.glsl.preprocessor import preprocess
from viewer.glsl.source import MAX_FILE_BYTES, Define, Origin, Snippet, Source
from viewer.glsl.tokens import TranslationUnit, reject_stray_hash
from viewer.gpu.headless import headless
from viewer.scene.declaration import (
    MATERIAL_TERMS,
    Declaration,
    parameter_from_uniform,
    summary_comment,
    without_row_counts,
)
from viewer.scene.material import RESERVED_KEYS
from viewer.scene.schema.setting import Kind, Setting

MAX_ROWS = 128  # the longest uniform array: half of the uniform vectors that OpenGL 3.3 guarantees

_ENTRY_POINTS = ("brdf", "BRDF")
# These keys already mean something in a material's table, so such a parameter gets the prefix `model_`.
_MATERIAL_KEYS = {*RESERVED_KEYS, "diffuse", "preset", "factorize", "version"}


def read(path: Path) -> Declaration:
    """Read a `.glsl` file as a user's model."""
    return user_declaration(read_text(path, MAX_FILE_BYTES), path, {})


def user_declaration(text: str, path: Path, host_uniforms: Mapping[str, tuple[str, Setting]]) -> Declaration:
    """Build a model from a user's GLSL: turn its uniforms into parameters, mangle its names and compile it.

    `host_uniforms` maps the names of further uniforms, which `text` uses without declaring, to their GLSL
    types and settings. A `Setting` describes a parameter: its type, default and range. Invalid code raises
    `ShaderError`, although the driver's own check is skipped if there is no OpenGL.
    """
    try:
        code = preprocess(expand_includes(Snippet(text, path)))
    except RecursionError:
        raise ShaderError(f"{path}: macros or brackets nest too deep") from None
    uniforms: dict[str, tuple[str, Setting]] = dict(host_uniforms)
    other_statements = []
    for statement in split_statements(code):
        reject_stray_hash(statement.tokens, code.source)  # the text is expanded again for each program
        is_uniform = any(node.has_qualifier("uniform") for node in statement.nodes)
        if not is_uniform or is_from_library(code.source, statement):
            other_statements.append(statement)
            continue
        line = code.source.origin(statement.tokens[-1].line)
        for node in statement.nodes:
            if node.text in uniforms:
                raise line.error(f"{node.text} is declared twice")
            uniforms[node.text] = node.element_type, (setting := parameter_from_uniform(node, line))
            if (setting.max_entries or 0) > MAX_ROWS:
                raise line.error(f"{node.text}: {setting.max_entries:,} rows, over the limit of {MAX_ROWS}")

    # A vec3 named `diffuse` is bound to the material's diffuse colour, so textures and vertex colours apply.
    has_diffuse = (
        "diffuse" in uniforms
        and uniforms["diffuse"][0] == "vec3"
        and uniforms["diffuse"][1].kind is not Kind.ROWS
    )
    preamble, parameters, glsl_names = [], {}, list(uniforms)
    for name, (glsl_type, setting) in uniforms.items():
        if name == "diffuse" and has_diffuse:
            preamble.append(f"vec3 {mangle(name)};")
            parameters[name] = dataclasses.replace(MATERIAL_TERMS[name], default=setting.default)
            continue
        array_size = f"[{setting.max_entries}]" if setting.max_entries else ""
        preamble.append(f"uniform {glsl_type} {mangle(name)}{array_size};")
        if setting.kind is Kind.ROWS and f"{name}_count" not in uniforms:
            preamble.append(f"uniform int {mangle(name)}_count;")
            glsl_names.append(f"{name}_count")
        key = name
        while key in _MATERIAL_KEYS or (key != name and key in uniforms):
            key = f"model_{key}"
        parameters[key] = dataclasses.replace(setting, name=key, uniform=mangle(name))

    generated = Origin(str(path))
    lines = [(line, generated) for line in preamble]
    lines += mangle_statements(code.source, other_statements, glsl_names)
    macros = _entry_macros(code, path) | {"USER_HAS_DIFFUSE": has_diffuse}
    _check_compiles(lines, macros, path)
    source = "".join(f"{line}\n" for line, _ in lines) + '#include "brdf/user.glsl"\n'
    return Declaration(
        path.name,
        source,
        summary_comment(text),
        without_row_counts(parameters),
        path=path.absolute(),
        macros=macros,
    )


def _entry_macros(code: TranslationUnit, path: Path) -> dict[str, Define]:
    """Find the user's BRDF function, and return the macros by which `shaders/brdf/user.glsl` calls it."""
    functions = build_symbol_table(code).functions
    for name in _ENTRY_POINTS:
        for function in functions.get(name, []):
            types = [parameter.type for parameter in function.parameters]
            if function.type == "vec3" and types in (["vec3"] * 2, ["vec3"] * 5):
                return {"USER_FUNCTION": mangle(name), "USER_TAKES_FRAME": len(types) == 5}
    cause = "expected vec3 brdf(vec3 l, vec3 v), or vec3 BRDF(vec3 L, vec3 V, vec3 N, vec3 X, vec3 Y)"
    if unparsed := next((statement for statement in split_statements(code) if not statement.is_parsed), None):
        line = code.source.origin(unparsed.tokens[0].line)
        raise line.error("syntax error in the declaration that starts here")
    wrong_signature = next((functions[name][0] for name in _ENTRY_POINTS if name in functions), None)
    raise (code.source.origin(wrong_signature.line) if wrong_signature else Origin(str(path))).error(cause)


def _check_compiles(lines: list[tuple[str, Origin]], macros: Mapping[str, Define], path: Path) -> None:
    """Compile the user's code on its own, to raise any `ShaderError` with the user's files and lines."""
    main = expand_includes(bundled_path("shaders/brdf/user_check.glsl"), defines=macros)
    version, *rest = zip(main.text.splitlines(), main.origins, strict=True)
    source = Source.from_lines([version, *lines, *rest], str(path))
    with suppress(NoOpenGLError):  # a scene can be loaded and saved without OpenGL
        device = headless()
        try:
            device.run(device.program, source)
        except ShaderError as error:
            raise ShaderError(demangle_message(str(error))) from None
