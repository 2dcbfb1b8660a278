"""A vertex and a fragment shader, specialised, with their uniforms' values as initialisers."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.export.simplifier.folding import fold
from viewer.export.simplifier.inlining import inline
from viewer.export.simplifier.pruning import prune
from viewer.export.simplifier.structs import replace_constant_members, unwrap_single_members
from viewer.glsl.parser import parse
from viewer.glsl.preprocessor import preprocess
from viewer.glsl.printer import shader_text
from viewer.glsl.source import Source
from viewer.glsl.tree import Node, literal
from viewer.glsl.types import Numeric, built_in

_SWITCHES = ("int", "bool")
_FLOAT_MAX = float(np.finfo(np.float32).max)


@dataclass(frozen=True)
class Pair:
    vertex: str
    fragment: str
    samplers: tuple[str, ...]


def specialise(
    vertex: Source,
    fragment: Source,
    uniforms: Mapping[str, Any] | None,
    *,
    fixed: Collection[str] = (),
    named: Collection[str] = (),
    notes: Mapping[str, str] | None = None,
) -> Pair:
    """What is left of two shaders once their switches are applied. It computes the same picture.

    `uniforms` is as for `set_uniforms`. Ints and bools become constants, as do the struct members in `fixed`,
    such as "Fog.front". The integer defines in `named` keep their names. `notes` are comments for globals.
    With None for `uniforms`, all stay uniforms and start as the source has them, and comments stay too.
    """
    try:
        heads, shaders = zip(*(_read(source, named) for source in (vertex, fragment)), strict=True)
        for shader in shaders:
            if uniforms is None:
                _keep_values(shader)
            else:
                _give_values(shader, uniforms, fixed)
        _simplify(shaders[0], shaders[1], keeps_comments=uniforms is None)
    except RecursionError:
        raise ViewerError(f"{fragment.name}: macros or brackets nest too deep to export") from None

    declared = [node for shader in shaders for node in shader.children if node.kind == "variable"]
    for node in declared:
        node.beside = f"// {notes[node.text]}" if notes and node.text in notes else node.beside
    for location, node in enumerate(node for node in shaders[0].children if node.has("in")):
        node.qualifiers = (f"layout(location = {location})", "in")
    samplers = {node.text: None for node in declared if node.has("uniform") and "sampler" in node.type}
    vertex_text, fragment_text = (head + shader_text(s) for head, s in zip(heads, shaders, strict=True))
    return Pair(vertex_text, fragment_text, tuple(samplers))


def _read(source: Source, named: Collection[str]) -> tuple[str, Node]:
    """The directives that have to stay, and the tree."""
    code = preprocess(source)
    tokens, constants = [], {}
    for token in code.tokens:
        if name := next((name for name in named if name in token.macros), None):
            constants[name] = [
                token._replace(text=word, line=0) for word in f"const int {name} = {token.text} ;".split()
            ]
        tokens.append(token._replace(text=name) if name else token)
    declarations = [token for each in constants.values() for token in each]
    head = "".join(f"{line.text}\n" for line in code.directives)
    return head, parse(code._replace(tokens=declarations + tokens))


def _simplify(vertex: Node, fragment: Node, keeps_comments: bool) -> None:
    """Each step makes work for the others, so they go round until the text stays the same."""
    shaders, before = (vertex, fragment), None
    commented = [node for shader in shaders for node in shader.walk() if node.above and not keeps_comments]
    branches = {node: _branches(node) for node in commented}
    while before != (before := [shader_text(shader) for shader in shaders]):
        for shader in shaders:
            fold(shader)
        for node in commented:
            if _branches(node) < branches[node]:
                node.above = ()  # it may speak of what is gone
        prune(vertex, fragment)
        replace_constant_members(shaders)
        for shader in shaders:
            inline(shader)
            unwrap_single_members(shader)


def _branches(node: Node) -> int:
    return sum(part.kind in ("if", "ternary") for part in node.walk())


def _keep_values(shader: Node) -> None:
    """What a global struct starts with is then no constant to fold."""
    structs = {node.text: node.children for node in shader.children if node.kind == "struct"}
    for variable in shader.children:
        if variable.kind == "variable" and variable.element in structs:
            for node in variable.walk():
                node.kind = "data" if node.kind == "literal" else node.kind
                for value, member in zip(node.children, structs.get(node.text, ()), strict=False):
                    value.beside = f"// {member.text}"


def _give_values(shader: Node, uniforms: Mapping[str, Any], fixed: Collection[str]) -> None:
    structs = {node.text: node.children for node in shader.children if node.kind == "struct"}

    def initialiser(type: str, name: str, value: Any, is_fixed: bool = False) -> Node:
        if type.endswith("[]"):
            elements = [initialiser(type[:-2], name, each) for each in (value if np.size(value) else [None])]
            return Node("call", type, elements)
        if type not in structs:
            return _numbers(type, value, is_fixed)
        node = Node("call", type)
        for member in structs[type]:
            path = f"{name}.{member.text}"
            given = uniforms.get(path) if value is None else value.get(member.text)
            is_fixed = member.type in _SWITCHES or f"{type}.{member.text}" in fixed
            node.children.append(initialiser(member.type, path, given, is_fixed))
            node.children[-1].beside = f"// {member.text}"
        return node

    for node in shader.children:
        if node.has("uniform") and "sampler" not in node.type:
            value = uniforms.get(node.text)
            if value is not None or not (node.children or node.sizes):
                node.children = [initialiser(node.type, node.text, value, node.type in _SWITCHES)]
            if node.type in _SWITCHES:
                node.qualifiers = ("const",)


def _numbers(type: str, value: Any, is_fixed: bool) -> Node:
    """A scalar, a vector or a matrix, in the fewest digits that give the same float32. None is zero."""
    numeric = built_in(type)
    assert isinstance(numeric, Numeric), type
    array = np.zeros(numeric.shape) if value is None else np.asarray(value).reshape(numeric.shape)

    def number(x: Any) -> Node:
        if numeric.scalar == "float":
            text = str(np.float32(np.clip(float(x) + 0.0, -_FLOAT_MAX, _FLOAT_MAX)))
        else:
            text = literal(bool(x) if numeric.scalar == "bool" else int(x)).text + "u" * (type[0] == "u")
        return Node("literal" if is_fixed else "data", text, type=numeric.scalar)

    def vector(name: str, values: np.ndarray) -> Node:
        return Node("call", name, [number(x) for x in (values[:1] if len(set(values)) == 1 else values)])

    if array.ndim == 2:
        if np.array_equal(array, np.eye(len(array))):
            return Node("call", type, [number(1)])
        return Node("call", type, [vector(f"vec{len(column)}", column) for column in array.T])
    return vector(type, array) if array.ndim else number(array)
