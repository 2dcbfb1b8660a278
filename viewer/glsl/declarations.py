"""Finding the functions, structs and uniforms at the top level of preprocessed GLSL.

Judging the code is left to the driver: what cannot be read here is passed over.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from viewer.glsl.preprocessor import Code
from viewer.glsl.tokens import Token, closing, find, spell, split

STORAGE = frozenset({"in", "out", "inout", "uniform", "attribute", "varying"})
INTERFACE = frozenset({"layout", "flat", "smooth", "noperspective", "centroid", "invariant"})
QUALIFIERS = STORAGE | INTERFACE | {"const", "highp", "mediump", "lowp", "precise"}


@dataclass(frozen=True)
class Variable:
    """A parameter, a member or a global. `sizes` are an array's length expressions, outermost first."""

    name: str
    type: str
    sizes: tuple[str, ...] = ()
    qualifiers: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Function:
    """A function's header: `result` holds its name and its return type."""

    result: Variable
    parameters: tuple[Variable, ...]
    line: int


@dataclass
class Declarations:
    functions: dict[str, list[Function]] = field(default_factory=dict)
    structs: dict[str, list[Variable]] = field(default_factory=dict)
    uniforms: dict[str, Variable] = field(default_factory=dict)


def statements(code: Code) -> Iterator[list[Token]]:
    """Each top-level declaration with its semicolon, or function with its body."""
    current: list[Token] = []
    depth, in_function = 0, False
    for token in code.tokens:
        if token.text == "{" and depth == 0:
            in_function = bool(current) and current[-1].text == ")"
        depth += (token.text == "{") - (token.text == "}")
        current.append(token)
        if depth < 0:
            raise code.source.origin(token.line).error("syntax error, this '}' closes nothing")
        if depth == 0 and (token.text == ";" or (token.text == "}" and in_function)):
            yield current
            current = []
    if current:
        cause = "a '}' is missing from what starts here" if depth else "unexpected end of file"
        raise code.source.origin(current[0 if depth else -1].line).error(f"syntax error, {cause}")


def read_declarations(code: Code) -> Declarations:
    found = Declarations()
    for statement in statements(code):
        if function := read_function(statement):
            found.functions.setdefault(function.result.name, []).append(function)
            continue
        for variable in _variables(statement[:-1], found.structs):
            if "uniform" in variable.qualifiers:
                found.uniforms[variable.name] = variable
    return found


def read_function(statement: list[Token]) -> Function | None:
    """The header of a statement that defines a function. A prototype defines none."""
    start = find(statement, "(")
    if statement[-1].text != "}" or not start or not (result := _variables(statement[:start], {})):
        return None
    parameters = read_parameters(statement[start + 1 : closing(statement, start)])
    return Function(result[0], parameters, statement[start - 1].line)


def read_parameters(tokens: list[Token]) -> tuple[Variable, ...]:
    parameters = (variable for part in split(tokens, ",") for variable in _variables(part, {}))
    return tuple(parameter for parameter in parameters if parameter.type != "void")


def take_qualifiers(tokens: list[Token]) -> tuple[frozenset[str], list[Token]]:
    """The qualifiers that a declaration starts with, and the rest of it."""
    words, index = set(), 0
    while index < len(tokens) and tokens[index].text in QUALIFIERS:
        words.add(tokens[index].text)
        index = closing(tokens, index + 1) + 1 if tokens[index].text == "layout" else index + 1
    return frozenset(words), tokens[index:]


def _variables(tokens: list[Token], structs: dict[str, list[Variable]]) -> list[Variable]:
    """The variables of `qualifiers type a, b[2] = ...`. A struct defined in passing goes into `structs`."""
    qualifiers, tokens = take_qualifiers(tokens)
    if not tokens:
        return []
    type_name, rest = tokens[0].text, tokens[1:]
    if type_name == "struct" and (start := find(rest, "{")) is not None:
        end = closing(rest, start)
        type_name = spell(rest[:start]) or f"struct {spell(rest[end + 1 :])}"
        members = split(rest[start + 1 : end], ";")
        structs[type_name] = [variable for member in members for variable in _variables(member, structs)]
        rest = rest[end + 1 :]
    type_sizes, rest = _take_sizes(rest)
    return [
        Variable(spell(part[:1]), type_name, _take_sizes(part[1:])[0] + type_sizes, qualifiers)
        for part in split(rest, ",")
    ]


def _take_sizes(tokens: list[Token]) -> tuple[tuple[str, ...], list[Token]]:
    sizes = []
    while tokens and tokens[0].text == "[":
        end = closing(tokens, 0)
        sizes.append(spell(tokens[1:end]))
        tokens = tokens[end + 1 :]
    return tuple(sizes), tokens
