"""Specialising a vertex and fragment shader to given uniform values: the simplifier's entry point.

A "switch" is an int or bool uniform, which becomes a constant. In the AST, a "literal" node may be folded,
whereas a "data" node may not: it is a uniform's initial value, which the application can change.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.export.simplifier.dead_code import eliminate_dead_code
from viewer.export.simplifier.folding import fold_constants
from viewer.export.simplifier.inlining import inline
from viewer.export.simplifier.structs import replace_constant_members, unwrap_single_member_struct
from viewer.glsl.parser import parse
from viewer.glsl.preprocessor import preprocess
from viewer.glsl.printer import shader_text
from viewer.glsl.source import Source
from viewer.glsl.tree import Node, literal
from viewer.glsl.types import Numeric, built_in_type

_SWITCH_TYPES = ("int", "bool")
_FLOAT_MAX = float(np.finfo(np.float32).max)


@dataclass(frozen=True)
class SpecializedPair:
    """The source of two specialised shaders, and the names of the samplers that they still use."""

    vertex: str
    fragment: str
    samplers: tuple[str, ...]


def specialize(
    vertex: Source,
    fragment: Source,
    uniforms: Mapping[str, Any] | None,
    *,
    constant_members: Collection[str] = (),
    named_defines: Collection[str] = (),
    notes: Mapping[str, str] | None = None,
) -> SpecializedPair:
    """Return the two shaders with their switches made constant and all dead code removed.

    The result renders the same image. `uniforms`, in the form that `set_uniforms` takes, gives each uniform's
    initialiser. If it is None, all uniforms stay variable and keep their initialisers, and no comment is
    dropped for a folded branch.

    `constant_members` lists struct members to make constant as well, such as "Fog.front". The integer macros
    in `named_defines` become named constants instead of being expanded. `notes` maps the names of globals to
    their trailing comments. The vertex attributes that remain are given locations, counting from 0.
    """
    try:
        parsed = [_parse_shader(source, named_defines) for source in (vertex, fragment)]
        directives, shaders = zip(*parsed, strict=True)
        for shader in shaders:
            if uniforms is None:
                _protect_initializers(shader)
            else:
                _set_initializers(shader, uniforms, constant_members)
        _simplify(shaders[0], shaders[1], keeps_comments=uniforms is None)
    except RecursionError:
        raise ViewerError(f"{fragment.name}: macros or brackets nest too deep to export") from None

    variables = [node for shader in shaders for node in shader.children if node.kind == "variable"]
    for node in variables:
        if notes and node.text in notes:
            node.trailing_comment = f"// {notes[node.text]}"
    for location, node in enumerate(node for node in shaders[0].children if node.has_qualifier("in")):
        node.qualifiers = (f"layout(location = {location})", "in")
    samplers = [node.text for node in variables if node.has_qualifier("uniform") and "sampler" in node.type]
    vertex_text = directives[0] + shader_text(shaders[0])
    fragment_text = directives[1] + shader_text(shaders[1])
    return SpecializedPair(vertex_text, fragment_text, tuple(dict.fromkeys(samplers)))


def _parse_shader(source: Source, named_defines: Collection[str]) -> tuple[str, Node]:
    """Preprocess and parse a shader, and return the directives that must stay (as text) and the AST.

    Each macro in `named_defines` that the shader uses is declared as a `const int`.
    """
    code = preprocess(source)
    tokens, constants = [], {}
    for token in code.tokens:
        if name := next((name for name in named_defines if name in token.macros), None):
            constants[name] = [
                token._replace(text=text, line=0) for text in f"const int {name} = {token.text} ;".split()
            ]
        tokens.append(token._replace(text=name) if name else token)
    declarations = [token for declaration in constants.values() for token in declaration]
    directives = "".join(f"{line.text}\n" for line in code.directives)
    return directives, parse(code._replace(tokens=declarations + tokens))


def _simplify(vertex: Node, fragment: Node, keeps_comments: bool) -> None:
    """Run all passes on both shaders, in place, until their text stops changing: each enables the others.

    Unless `keeps_comments`, a node loses its leading comments if a branch inside it is folded away.
    """
    shaders, previous_texts = (vertex, fragment), None
    commented = [
        node for shader in shaders for node in shader.walk() if node.leading_comments and not keeps_comments
    ]
    branch_counts = {node: _count_branches(node) for node in commented}
    while (texts := [shader_text(shader) for shader in shaders]) != previous_texts:
        previous_texts = texts
        for shader in shaders:
            fold_constants(shader)
        for node in commented:
            if _count_branches(node) < branch_counts[node]:
                node.leading_comments = ()  # the comment may describe a branch that was removed
        eliminate_dead_code(vertex, fragment)
        replace_constant_members(shaders)
        for shader in shaders:
            inline(shader)
            unwrap_single_member_struct(shader)


def _count_branches(node: Node) -> int:
    return sum(part.kind in ("if", "ternary") for part in node.walk())


def _protect_initializers(shader: Node) -> None:
    """Mark literals in global struct initialisers as "data", and add each member's name as a comment."""
    structs = {node.text: node.children for node in shader.children if node.kind == "struct"}
    for variable in shader.children:
        if variable.kind == "variable" and variable.element_type in structs:
            for node in variable.walk():
                if node.kind == "literal":
                    node.kind = "data"
                for value, member in zip(node.children, structs.get(node.text, ()), strict=False):
                    value.trailing_comment = f"// {member.text}"


def _set_initializers(shader: Node, uniforms: Mapping[str, Any], constant_members: Collection[str]) -> None:
    """Initialise each non-sampler uniform with its value from `uniforms`, and make switches `const`.

    A uniform with no value keeps any initialiser that it has. Otherwise it is zero, unless it is an array.
    """
    structs = {node.text: node.children for node in shader.children if node.kind == "struct"}

    def initializer(type: str, name: str, value: Any, is_constant: bool = False) -> Node:
        """Build the initialiser of an array, a struct or a numeric value. Anything missing is zero."""
        if type.endswith("[]"):
            elements = value if np.size(value) else [None]  # GLSL has no empty arrays
            return Node("call", type, [initializer(type[:-2], name, element) for element in elements])
        if type not in structs:
            return _numeric_literal(type, value, is_constant)
        node = Node("call", type)
        for member in structs[type]:
            path = f"{name}.{member.text}"
            member_value = uniforms.get(path) if value is None else value.get(member.text)
            is_constant = member.type in _SWITCH_TYPES or f"{type}.{member.text}" in constant_members
            node.children.append(initializer(member.type, path, member_value, is_constant))
            node.children[-1].trailing_comment = f"// {member.text}"
        return node

    for node in shader.children:
        if node.has_qualifier("uniform") and "sampler" not in node.type:
            value = uniforms.get(node.text)
            if value is not None or not (node.children or node.sizes):
                node.children = [initializer(node.type, node.text, value, node.type in _SWITCH_TYPES)]
            if node.type in _SWITCH_TYPES:
                node.qualifiers = ("const",)


def _numeric_literal(type: str, value: Any, is_constant: bool) -> Node:
    """Build the AST of a scalar, vector or matrix, in the fewest digits that give the same float32.

    A `value` of None is zero, and infinity is clamped. The numbers are "literal" nodes if `is_constant`, and
    otherwise "data" nodes.
    """
    numeric = built_in_type(type)
    assert isinstance(numeric, Numeric), type
    array = np.zeros(numeric.shape) if value is None else np.asarray(value).reshape(numeric.shape)

    def number(x: Any) -> Node:
        if numeric.scalar == "float":
            text = str(np.float32(np.clip(float(x) + 0.0, -_FLOAT_MAX, _FLOAT_MAX)))
        else:
            suffix = "u" if type.startswith("u") else ""  # uint and uvecN
            text = literal(bool(x) if numeric.scalar == "bool" else int(x)).text + suffix
        return Node("literal" if is_constant else "data", text, type=numeric.scalar)

    def vector(name: str, values: np.ndarray) -> Node:
        return Node("call", name, [number(x) for x in (values[:1] if len(set(values)) == 1 else values)])

    if array.ndim == 2:
        if np.array_equal(array, np.eye(len(array))):
            return Node("call", type, [number(1)])
        return Node("call", type, [vector(f"vec{len(column)}", column) for column in array.T])
    return vector(type, array) if array.ndim else number(array)
