"""The signatures of the functions of one name, with every type and array length worked out."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from viewer.errors import ViewerError, suggestion
from viewer.glsl import conditions
from viewer.glsl.declarations import Function, Variable, read_parameters
from viewer.glsl.tokens import closing, find, tokenize
from viewer.gpu.calling import types
from viewer.gpu.calling.batch import run_batch
from viewer.gpu.calling.library import Library
from viewer.gpu.calling.signature import Parameter, Signature
from viewer.gpu.calling.wrapper import wrap
from viewer.gpu.device import headless

MAX_WORDS = 16_384  # of all parameters and the result of one call; more belongs in a texture


def find_overloads(
    library: Library, name: str, wanted: str | Sequence[str] | None
) -> dict[Signature, Function]:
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
    tokens = tokenize(text, 0)
    if (start := find(tokens, "(")) is not None:
        tokens = tokens[start + 1 : closing(tokens, start)]
    try:
        asked = [resolver.type(parameter) for parameter in read_parameters(tokens)]
    except ViewerError:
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

    def signature(self, function: Function) -> Signature:
        result = None if function.result.type == "void" else self.type(function.result)
        parameters = tuple(
            Parameter(variable.name, self.type(variable), _direction(variable))
            for variable in function.parameters
        )
        signature = Signature(function.result.name, result, parameters)
        if not signature.outputs:
            raise ViewerError("it returns nothing and has no out parameter")
        words = sum(parameter.type.words for parameter in parameters) + (result.words if result else 0)
        if words > MAX_WORDS:
            raise ViewerError(f"it takes and gives {words:,} numbers, over the limit of {MAX_WORDS:,}")
        return signature

    def type(self, variable: Variable, within: tuple[str, ...] = ()) -> types.Type:
        members = self.library.declared.structs.get(variable.type)
        type = types.built_in(variable.type)
        if members and variable.type not in within:
            within += (variable.type,)
            type = types.Struct(
                variable.type, tuple((member.name, self.type(member, within)) for member in members)
            )
        if type is None:
            raise ViewerError(f"{variable.type} is not a type of GLSL 3.30")
        for size in reversed(variable.sizes):
            if size not in self.lengths:
                self.lengths[size] = self._length(size)
            type = types.array_of(type, self.lengths[size])
        return type

    def _length(self, expression: str) -> int:
        """A constant expression may use any built-in function, so the driver works it out."""
        try:
            length = conditions.integer(expression)
        except ValueError:
            library, name = self.library, f"{self.library.prefix}length"
            getter = tokenize(f"int {name}() {{ return int({expression}); }}", 1)
            library = replace(library, code=replace(library.code, tokens=library.code.tokens + getter))
            wrapper = wrap(library, Signature(name, types.Numeric("int"), ()))
            length = int(headless().run(run_batch, headless(), wrapper, 1, [], {}).view("i4")[0, 0])
        if length < 1:
            raise ViewerError(f"an array cannot have length {length}")
        return length


def _direction(variable: Variable) -> str:
    if "inout" in variable.qualifiers or {"in", "out"} <= variable.qualifiers:
        return "inout"
    return "out" if "out" in variable.qualifiers else "in"
