"""The signatures of the functions of one name, with every type and array length worked out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from viewer.errors import ViewerError, suggestion
from viewer.glsl.parser import Parser
from viewer.glsl.printer import spelt
from viewer.glsl.tokens import tokenize
from viewer.glsl.tree import Node, integer
from viewer.gpu.calling import types
from viewer.gpu.calling.batch import run_batch
from viewer.gpu.calling.library import Library
from viewer.gpu.calling.signature import Parameter, Signature
from viewer.gpu.calling.wrapper import wrap
from viewer.gpu.device import headless

MAX_WORDS = 16_384  # of all parameters and the result of one call; more belongs in a texture


def find_overloads(library: Library, name: str, wanted: str | Sequence[str] | None) -> dict[Signature, Node]:
    """Every overload that can be called, or the one whose parameter types `wanted` gives."""
    file, functions = library.code.source.name, library.declared.functions
    if name == "main":
        raise ViewerError(f"{file}: main returns nothing; move what is to be tested into a function")
    if name not in functions:
        known = [known for known in functions if not known.startswith(library.prefix)]
        hint = suggestion(name, known) if known else "it defines none that can be called"
        raise ViewerError(f"{file}: no function {name!r}; {hint}")

    resolver, overloads, refusals = _Resolver(library), {}, []
    for function in functions[name]:
        try:
            overloads[resolver.signature(function)] = function
        except ViewerError as error:
            refusals.append(f"{file}: {name}: {error}")
    if not overloads:
        raise ViewerError(refusals[0])
    if wanted is None:
        return overloads

    text = wanted if isinstance(wanted, str) else ", ".join(wanted)
    try:
        listed = re.search(r"(?s)\((?![^[]*\]).*", text)  # from the first ( that is in no array's length
        parser = Parser(tokenize(listed[0] if listed else f"({text})", 0))
        asked = [resolver.type(parameter) for parameter in parser.parameters()]
    except (ViewerError, ValueError):
        asked = None
    for signature, function in overloads.items():
        if [parameter.type for parameter in signature.parameters] == asked:
            return {signature: function}
    raise ViewerError(
        f"{file}: no {name} has the signature {text!r}; choose from {'; '.join(map(str, overloads))}"
    )


@dataclass
class _Resolver:
    library: Library
    lengths: dict[str, int] = field(default_factory=dict)

    def signature(self, function: Node) -> Signature:
        result = None if function.type == "void" else self.type(function)
        parameters = tuple(
            Parameter(variable.text, self.type(variable), _direction(variable))
            for variable in function.children[:-1]
        )
        signature = Signature(function.text, result, parameters)
        if not signature.outputs:
            raise ViewerError("it returns nothing and has no out parameter")
        words = sum(parameter.type.words for parameter in parameters) + (result.words if result else 0)
        if words > MAX_WORDS:
            raise ViewerError(f"it takes and gives {words:,} numbers, over the limit of {MAX_WORDS:,}")
        return signature

    def type(self, variable: Node, within: tuple[str, ...] = ()) -> types.Type:
        members = self.library.declared.structs.get(variable.element)
        type = types.built_in(variable.element)
        if members and variable.element not in within:
            within += (variable.element,)
            type = types.Struct(
                variable.element, tuple((name, self.type(member, within)) for name, member in members.items())
            )
        if type is None:
            raise ViewerError(f"{variable.element} is not a type of GLSL 3.30")
        for size in map(spelt, reversed(variable.sizes)):
            if size not in self.lengths:
                self.lengths[size] = self._length(size)
            type = types.array_of(type, self.lengths[size])
        return type

    def _length(self, expression: str) -> int:
        """A constant expression may use any built-in function, so the driver works it out."""
        try:
            length = integer(expression)
        except ValueError:
            library, name = self.library, f"{self.library.prefix}length"
            getter = tokenize(f"int {name}() {{ return int({expression}); }}", 1)
            library = replace(library, code=library.code._replace(tokens=library.code.tokens + getter))
            wrapper = wrap(library, Signature(name, types.Numeric("int"), ()))
            length = int(headless().run(run_batch, headless(), wrapper, 1, [], {}).view("i4")[0, 0])
        if length < 1:
            raise ViewerError(f"an array cannot have length {length}")
        return length


def _direction(variable: Node) -> str:
    if variable.has("inout") or (variable.has("in") and variable.has("out")):
        return "inout"
    return "out" if variable.has("out") else "in"
