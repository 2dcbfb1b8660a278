"""A function's signature, and matching Python arguments to one of several."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from viewer.errors import ViewerError, suggestion
from viewer.glsl.types import Type, holds_sampler
from viewer.shadertest.values import Leaf, leaves

_MAX_WORDS = 16_384  # of all parameters and the result of one call; more belongs in a texture

# How far numpy's kind of number is from each GLSL scalar. A pair that is not here changes the meaning.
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
    name: str
    type: Type
    direction: str = "in"
    variable: str = ""  # the global that it is, if it is one of a shader's inputs or outputs

    @cached_property
    def is_opaque(self) -> bool:
        """Whether it holds a sampler. Such an argument travels as a uniform, the same for every call."""
        return holds_sampler(self.type)

    def __str__(self) -> str:
        return f"{self.direction} {self.type} {self.name}".removeprefix("in ").strip()


@dataclass(frozen=True)
class Signature:
    name: str
    result: Type | None
    parameters: tuple[Parameter, ...]

    @cached_property
    def inputs(self) -> list[Parameter]:
        return [parameter for parameter in self.parameters if parameter.direction != "out"]

    @cached_property
    def globals(self) -> set[str]:
        return {parameter.variable for parameter in self.parameters if parameter.variable}

    @cached_property
    def outputs(self) -> list[Type]:
        written = [parameter.type for parameter in self.parameters if parameter.direction != "in"]
        return [self.result, *written] if self.result else written

    def __str__(self) -> str:
        return f"{self.result or 'void'} {self.name}({', '.join(map(str, self.parameters))})"


@dataclass(frozen=True)
class Call:
    """Arguments matched to a signature. The opaque ones are keyed by their place among the parameters."""

    signature: Signature
    leaves: list[Leaf]
    opaque: dict[int, Any]

    def misfit(self) -> tuple[int, int, int]:
        """Least for the likeliest overload: no change of meaning, then the most axes, then the least cost."""
        costs = [_CONVERSION_COST.get((leaf.given.dtype.kind, leaf.type.scalar)) for leaf in self.leaves]
        axes = sum(len(leaf.type.shape) for leaf in self.leaves)
        return costs.count(None), -axes, sum(filter(None, costs))


def check_size(types: Iterable[Type]) -> None:
    if (words := sum(type.words for type in types)) > _MAX_WORDS:
        raise ViewerError(f"it takes and gives {words:,} numbers, over the limit of {_MAX_WORDS:,}")


def choose(signatures: Sequence[Signature], args: Sequence[Any], named: Mapping[str, Any]) -> Call:
    """The overload that the arguments fit best."""
    if len(signatures) == 1:
        return _match(signatures[0], args, named)
    calls = []
    for signature in signatures:
        try:
            calls.append(_match(signature, args, named))
        except ViewerError:
            continue
    name = signatures[0].name
    if not calls:
        raise ViewerError(f"{name}: the arguments fit none of {'; '.join(map(str, signatures))}")
    best, *others = sorted(calls, key=Call.misfit)
    if others and others[0].misfit() == best.misfit():
        both = f"{best.signature} and {others[0].signature}"
        raise ViewerError(f"{name}: the arguments fit both {both}; choose with signature=")
    return best


def _match(signature: Signature, args: Sequence[Any], named: Mapping[str, Any]) -> Call:
    inputs, values = signature.inputs, list(args)
    names = [parameter.name for parameter in inputs]
    for name in named:
        if name not in names:
            raise ViewerError(f"{signature}: no input is named {name!r}; {suggestion(name, names)}")
        if names.index(name) < len(args):
            raise ViewerError(f"{signature}: {name!r} is given twice")
    if len(args) + len(named) != len(inputs):
        count = f"{len(inputs)} argument{'s' * (len(inputs) != 1)}"
        hint = "; its out parameters are returned" * (len(inputs) < len(signature.parameters))
        raise ViewerError(f"{signature}: takes {count}, not {len(args) + len(named)}{hint}")
    values += [named[name] for name in names[len(args) :]]

    call = Call(signature, [], {})
    for index, (parameter, value) in enumerate(zip(inputs, values, strict=True)):
        if parameter.is_opaque:
            call.opaque[signature.parameters.index(parameter)] = value
        else:
            call.leaves.extend(leaves(parameter.type, value, f"{signature.name}: {parameter.name or index}"))
    return call
