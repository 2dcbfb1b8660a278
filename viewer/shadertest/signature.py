"""GLSL function signatures, and overload resolution for Python arguments.

A leaf is a numeric part of an argument: the whole of it, or a scalar, vector, matrix or array in a struct.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from viewer.errors import ViewerError, suggestion
from viewer.glsl.types import Type, contains_sampler
from viewer.shadertest.values import Leaf, split_into_leaves

_MAX_WORDS = 16_384  # 32-bit words in one call's parameters and return value; more data belongs in a texture

# The cost of converting a numpy dtype kind to a GLSL scalar type. A pair that is not listed, such as float to
# int, may change the value's meaning.
_CONVERSION_COST = {
    ("f", "float"): 0,
    ("i", "int"): 0,
    ("u", "uint"): 0,
    ("b", "bool"): 0,
    ("u", "int"): 1,
    ("i", "float"): 2,
    ("u", "float"): 2,
    ("i", "uint"): 3,
}


@dataclass(frozen=True)
class Parameter:
    """A function's parameter, or a shader's input or output variable treated as a parameter of `main`."""

    name: str
    type: Type
    direction: str = "in"  # "in", "out" or "inout"
    global_name: str = ""  # for a shader's input or output, the mangled name of its global variable

    @cached_property
    def is_opaque(self) -> bool:
        """Whether the type contains a sampler. Such an argument is a uniform, the same for every call."""
        return contains_sampler(self.type)

    def __str__(self) -> str:
        return f"{self.direction} {self.type} {self.name}".removeprefix("in ").strip()


@dataclass(frozen=True)
class Signature:
    """A function's name, return type (None for `void`) and parameters. It prints as a GLSL prototype."""

    name: str
    return_type: Type | None
    parameters: tuple[Parameter, ...]
    observed: tuple[Parameter, ...] = ()  # the globals whose values after the call are results too

    @cached_property
    def inputs(self) -> list[Parameter]:
        """The `in` and `inout` parameters."""
        return [parameter for parameter in self.parameters if parameter.direction != "out"]

    @cached_property
    def globals(self) -> set[str]:
        """The names of the global variables that are treated as parameters."""
        return {parameter.global_name for parameter in self.parameters if parameter.global_name}

    @cached_property
    def outputs(self) -> list[Type]:
        """The types of a call's results: any return value, the `out` and `inout` parameters, `observed`."""
        written = [parameter.type for parameter in self.parameters if parameter.direction != "in"]
        written += [variable.type for variable in self.observed]
        return [self.return_type, *written] if self.return_type else written

    def __str__(self) -> str:
        return f"{self.return_type or 'void'} {self.name}({', '.join(map(str, self.parameters))})"


@dataclass(frozen=True)
class Call:
    """Python arguments bound to a signature. With leading axes, they stand for a whole batch of calls."""

    signature: Signature
    leaves: list[Leaf]
    opaque_arguments: dict[int, Any]  # the arguments that contain samplers, by parameter index

    def rank(self) -> tuple[int, int, int]:
        """Return the sort key for overload resolution, which is lowest for the best match.

        The best has the fewest conversions outside `_CONVERSION_COST`. Ties go to the types with the most
        axes, so that three floats are one `vec3`, and then to the lowest total cost.
        """
        costs = [_CONVERSION_COST.get((leaf.array.dtype.kind, leaf.type.scalar)) for leaf in self.leaves]
        axes = sum(len(leaf.type.shape) for leaf in self.leaves)
        return costs.count(None), -axes, sum(filter(None, costs))


def check_call_size(types: Iterable[Type]) -> None:
    """Raise ViewerError if the types of one call's inputs and outputs together exceed `_MAX_WORDS`."""
    if (words := sum(type.word_count for type in types)) > _MAX_WORDS:
        raise ViewerError(f"the inputs and outputs hold {words:,} numbers, over the limit of {_MAX_WORDS:,}")


def resolve_overload(signatures: Sequence[Signature], args: Sequence[Any], named: Mapping[str, Any]) -> Call:
    """Bind the arguments to the overload that fits them best. Raise ViewerError if none fits, or on a tie."""
    if len(signatures) == 1:
        return _bind_arguments(signatures[0], args, named)
    calls = []
    for signature in signatures:
        try:
            calls.append(_bind_arguments(signature, args, named))
        except ViewerError:
            continue
    name = signatures[0].name
    if not calls:
        raise ViewerError(f"{name}: the arguments fit none of {'; '.join(map(str, signatures))}")
    best, *others = sorted(calls, key=Call.rank)
    if others and others[0].rank() == best.rank():
        both = f"{best.signature} and {others[0].signature}"
        raise ViewerError(f"{name}: the arguments fit both {both}; choose with signature=")
    return best


def _bind_arguments(signature: Signature, args: Sequence[Any], named: Mapping[str, Any]) -> Call:
    """Bind positional and named arguments to one signature. Raise ViewerError if they do not fit it."""
    inputs, values = signature.inputs, list(args)
    names = [parameter.name for parameter in inputs]
    for name in named:
        if name not in names:
            raise ViewerError(f"{signature}: no input is named {name!r}; {suggestion(name, names)}")
        if names.index(name) < len(args):
            raise ViewerError(f"{signature}: {name!r} is given twice")
    if len(args) + len(named) != len(inputs):
        count = f"{len(inputs)} argument{'s' * (len(inputs) != 1)}"
        hint = "; its out parameters are returned" if len(inputs) < len(signature.parameters) else ""
        raise ViewerError(f"{signature}: takes {count}, not {len(args) + len(named)}{hint}")
    values += [named[name] for name in names[len(args) :]]

    call = Call(signature, [], {})
    for index, (parameter, value) in enumerate(zip(inputs, values, strict=True)):
        if parameter.is_opaque:
            call.opaque_arguments[signature.parameters.index(parameter)] = value
        else:
            label = f"{signature.name}: {parameter.name or index}"
            call.leaves.extend(split_into_leaves(parameter.type, value, label))
    return call
