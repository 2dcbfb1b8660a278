"""Turning a shader of any stage into a library of functions that a vertex shader can call.

`main` goes. Inputs and uniform blocks become plain uniforms, and outputs plain globals.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from viewer.gpu.calling import declarations
from viewer.gpu.calling.declarations import INTERFACE, STORAGE, Declarations, take_qualifiers
from viewer.gpu.calling.preprocessor import Code
from viewer.gpu.calling.tokens import Token, closing, split, tokenize
from viewer.gpu.source import Origin, Source

# What takes the place of another stage's built-ins. `$` is the stand-in's name.
_STAND_INS = {
    "gl_FragCoord": "uniform vec4 $ = vec4(0.5, 0.5, 0.0, 1.0);",
    "gl_FrontFacing": "uniform bool $ = true;",
    "gl_PointCoord": "uniform vec2 $;",
    "gl_PrimitiveID": "uniform int $;",
    "gl_VertexID": "uniform int $;",
    "gl_InstanceID": "uniform int $;",
    "gl_FragColor": "vec4 $;",
    "gl_FragData": "vec4 $[8];",
    "gl_FragDepth": "float $;",
    "discard": "bool $ed = false; void $() { $ed = true; }",
    **dict.fromkeys(("EmitVertex", "EndPrimitive"), "void $() {}"),
    # A call has no neighbours, so nothing changes across it.
    **dict.fromkeys(
        ("dFdx", "dFdy", "fwidth"),
        " ".join(
            f"{type} $({type} x) {{ return {type}(0.0); }}" for type in ("float", "vec2", "vec3", "vec4")
        ),
    ),
}
# Only a fragment shader takes a bias. Without derivatives, the bias is the level of detail.
_BIASED = {"texture": "textureLod", "texture2D": "textureLod", "textureProj": "textureProjLod"}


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
        lines = [
            (" ".join(token.text for token in tokens), source.origin(line))
            for line, tokens in groupby(self.code.tokens, key=lambda token: token.line)
        ]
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

    replaced = sorted({token.text for token in tokens} & _STAND_INS.keys() - own_functions)
    stand_ins = tokenize(" ".join(_STAND_INS[word].replace("$", prefix + word) for word in replaced), 1)
    library = Code(code.source, code.directives, [*stand_ins, *_in_vertex_stage(tokens, replaced, prefix)])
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


def _in_vertex_stage(tokens: list[Token], replaced: list[str], prefix: str) -> Iterator[Token]:
    for index, token in enumerate(tokens):
        if token.text in replaced:
            yield token._replace(text=prefix + token.text + "()" * (token.text == "discard"))
        elif token.text in _BIASED and _is_biased_lookup(tokens, index):
            yield token._replace(text=_BIASED[token.text])
        else:
            yield token


def _is_biased_lookup(tokens: list[Token], index: int) -> bool:
    call = tokens[index + 1 : closing(tokens, index + 1)]
    return bool(call) and call[0].text == "(" and len(split(call[1:], ",")) == 3
