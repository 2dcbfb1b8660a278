"""Turning a shader of any stage into a library of functions that a vertex shader can call.

`main` goes. Inputs and uniform blocks become plain uniforms, and outputs plain globals.
"""

from dataclasses import dataclass

from viewer.glsl import declarations
from viewer.glsl.declarations import INTERFACE, STORAGE, Declarations, take_qualifiers
from viewer.glsl.preprocessor import Code
from viewer.glsl.source import Origin, Source
from viewer.glsl.tokens import Token, closing, lines_of, split, tokenize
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
    words = {token.text for token in code.tokens}
    prefix = "shadeview_"
    while any(word.startswith(prefix) for word in words):
        prefix += "x_"

    tokens, own_functions = [], set()
    for statement in declarations.statements(code):
        if not (function := declarations.read_function(statement)):
            tokens += _plain_declaration(statement, prefix, is_vertex_shader="gl_Position" in words)
        elif function.result.name != "main":
            tokens += statement
            own_functions.add(function.result.name)

    replaced = sorted({token.text for token in tokens} & STAND_INS.keys() - own_functions)
    stand_ins = tokenize(" ".join(STAND_INS[word].replace("$", prefix + word) for word in replaced), 1)
    tokens = [
        token._replace(text=prefix + token.text + "()" * (token.text == "discard"))
        if token.text in replaced
        else token
        for token in _without_bias(tokens, own_functions)
    ]
    library = Code(code.source, code.directives, stand_ins + tokens)
    declared = declarations.read_declarations(library)
    return Library(library, declared, prefix, "discard" in replaced, has_loops=bool(words & {"for", "while"}))


def _plain_declaration(statement: list[Token], prefix: str, is_vertex_shader: bool) -> list[Token]:
    qualifiers, rest = take_qualifiers(statement)
    if not qualifiers & (STORAGE | INTERFACE):
        return statement
    if len(rest) <= 2 or any(token.text.startswith("gl_") for token in rest[:2]):
        return []  # it only qualifies the stage, a built-in or an earlier variable
    is_output = "out" in qualifiers or ("varying" in qualifiers and is_vertex_shader)
    line = rest[0].line
    storage = [] if is_output else [Token("uniform", line)]
    if rest[1].text != "{" or rest[0].text == "struct":
        return storage + rest

    end = closing(rest, 1)
    members = [take_qualifiers(member)[1] for member in split(rest[2:end], ";") if member]
    members = [[*member, Token(";", member[-1].line)] for member in members if member]
    if len(rest) - end <= 2:  # a block with no instance name: its members are globals
        return [token for member in members for token in storage + member]
    struct = tokenize(f"struct {prefix}{'out' if is_output else 'in'}_{rest[0].text} {{", line)
    return storage + struct + [token for member in members for token in member] + rest[end:]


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
