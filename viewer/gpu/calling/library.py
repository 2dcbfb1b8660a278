"""Turning a shader of any stage into a library of functions that a vertex shader can call.

`main` goes. Inputs and uniform blocks become plain uniforms, and outputs plain globals.
"""

from dataclasses import dataclass

from viewer.glsl.declarations import Declarations, Statement, statements
from viewer.glsl.parser import STORAGE
from viewer.glsl.printer import one_line
from viewer.glsl.source import Origin, Source
from viewer.glsl.tokens import Code, Token, closing, lines_of, split, tokenize
from viewer.glsl.tree import Node
from viewer.gpu.calling.stand_ins import BIASED_LOOKUPS, STAND_INS


@dataclass(frozen=True)
class Library:
    """A source's functions. None of its own names starts with `prefix`, which generated code uses."""

    code: Code
    declared: Declarations
    prefix: str
    can_discard: bool
    has_loops: bool

    def shader(self, before: str, after: str) -> Source:
        """The library between two pieces of generated code, in which `$` stands for the prefix."""
        source = self.code.source

        def generated(text: str) -> list[tuple[str, Origin]]:
            return [(line, Origin(source.name)) for line in text.replace("$", self.prefix).split("\n")]

        directives = [(token.text, source.origin(token.line)) for token in self.code.directives]
        lines = lines_of(self.code.tokens, source)
        return Source.of_lines(directives + generated(before) + lines + generated(after), source.name)


def as_library(code: Code) -> Library:
    texts = {token.text for token in code.tokens}
    prefix = "shadeview_"
    while any(word.startswith(prefix) for word in texts):
        prefix += "x_"

    tokens, own_functions = [], set()
    for statement in statements(code):
        functions = {node.text for node in statement.nodes if node.kind == "function"}
        if "main" not in functions:
            tokens += _without_interface(statement, is_vertex_shader="gl_Position" in texts)
            own_functions |= functions

    replaced = sorted({token.text for token in tokens} & STAND_INS.keys() - own_functions)
    stand_ins = tokenize(" ".join(STAND_INS[word].replace("$", prefix + word) for word in replaced), 1)
    tokens = [
        token._replace(text=prefix + token.text + "()" * (token.text == "discard"))
        if token.text in replaced
        else token
        for token in _without_bias(tokens, own_functions)
    ]
    has_loops = bool(texts & {"for", "while"})
    library = Code(code.source, code.directives, stand_ins + tokens)
    return Library(library, Declarations(library), prefix, "discard" in replaced, has_loops)


def _without_interface(statement: Statement, is_vertex_shader: bool) -> list[Token]:
    if statement.is_parsed and all(node.text.startswith("gl_") for node in statement.nodes[-1:]):
        return []  # it only qualifies the stage, a built-in or an earlier variable
    first, _, third, *_ = *(token.text for token in statement.tokens[:3]), "", ""
    if (first == "uniform" and third != "{") or not any(node.has(*STORAGE) for node in statement.nodes):
        return statement.tokens
    for node in statement.nodes:
        if node.kind == "variable":
            is_output = node.has("out") or (node.has("varying") and is_vertex_shader)
            node.qualifiers = () if is_output else ("uniform",)
    return [token for node in statement.nodes for token in _tokens_of(node)]


def _tokens_of(node: Node) -> list[Token]:
    """Each member of a struct stays on its own line, for errors to cite."""
    if node.kind != "struct":
        return tokenize(one_line(node), node.line)
    members = [token for member in node.children for token in _tokens_of(member)]
    return tokenize(f"struct {node.text} {{", node.line) + members + tokenize("};", node.line)


def _without_bias(tokens: list[Token], own_functions: set[str]) -> list[Token]:
    tokens = list(tokens)
    for index in reversed(range(len(tokens) - 1)):  # backwards, so that inner calls come first
        name = tokens[index]
        if name.text in BIASED_LOOKUPS and name.text not in own_functions and tokens[index + 1].text == "(":
            twin, order = BIASED_LOOKUPS[name.text]
            end = closing(tokens, index + 1)
            arguments = split(tokens[index + 2 : end], ",")
            if len(arguments) == len(order):
                listed = [token for place in order for token in (*arguments[place], name._replace(text=","))]
                tokens[index:end] = [name._replace(text=twin), tokens[index + 1], *listed[:-1]]
    return tokens
