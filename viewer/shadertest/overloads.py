"""The functions of one name: their signatures, the choice among them, and the form of their results."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from viewer.errors import NoOpenGLError, ShaderError, ViewerError, suggestion
from viewer.glsl.parser import Parser
from viewer.glsl.source import without_comments
from viewer.glsl.tokens import tokenize
from viewer.glsl.tree import Node
from viewer.shadertest.batch import Request, compiled, refuse
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.library import Library
from viewer.shadertest.renaming import GENERATED
from viewer.shadertest.resolver import Resolver
from viewer.shadertest.signature import Call, Parameter, Signature, check_size, choose
from viewer.shadertest.uniform_values import flatten_argument
from viewer.shadertest.words import CUT_SHORT, DISCARDED


class Overloads:
    """Every overload that can be called, or the one whose parameter types `wanted` gives."""

    def __init__(self, library: Library, name: str, wanted: str | Sequence[str] | None) -> None:
        self.library, resolver = library, Resolver(library)
        functions, refusals = functions_named(library, name), []
        self._functions: dict[Signature, Node] = {}
        self._excerpts: dict[Signature, Excerpt] = {}
        for function in functions:
            try:
                signature = _signature(resolver, function)
            except NoOpenGLError:
                raise
            except ViewerError as error:
                refusals.append(f"{name}: {error}")
                continue
            if self._functions.setdefault(signature, function) is not function:
                let_the_driver_explain(library, [self._functions[signature], function])
        if not self._functions:
            let_the_driver_explain(library, functions)
            raise library.error(refusals[0])
        if wanted is not None:
            signature = self._named_by(resolver, wanted if isinstance(wanted, str) else ", ".join(wanted))
            self._functions = {signature: self._functions[signature]}
        self._compile_one()

    def __str__(self) -> str:
        return "; ".join(map(str, self._functions))

    def request(self, args: Sequence[Any], named: Mapping[str, Any], uniforms: dict[str, Any]) -> Request:
        library = self.library
        for name in named:
            inputs = (each.name for signature in self._functions for each in signature.inputs)
            if library.inner(name) in library.declared.variables and name not in inputs:
                raise library.error(f"{name!r} is no parameter; give it in uniforms")
        call = choose(list(self._functions), args, named)
        for index, value in call.opaque.items():
            variable = self._functions[call.signature].children[index]
            uniforms |= flatten_argument(library, f"{library.prefix}argument{index}", variable, value)
        return Request(self._excerpt(call.signature), call, uniforms)

    def result(self, call: Call, outputs: list[Any], status: np.ndarray) -> Any:
        refuse(call, status, CUT_SHORT, DISCARDED)
        return outputs[0] if call.signature.result and len(outputs) == 1 else tuple(outputs)

    def _excerpt(self, signature: Signature) -> Excerpt:
        if signature not in self._excerpts:
            self._excerpts[signature] = Excerpt.of(self.library, [self._functions[signature]])
        return self._excerpts[signature]

    def _compile_one(self) -> None:
        """The others are compiled when they are called."""
        errors = []
        for signature in self._functions:
            try:
                compiled(self._excerpt(signature), signature)
                return
            except ShaderError as error:
                errors.append(error)
        raise errors[0]

    def _named_by(self, resolver: Resolver, text: str) -> Signature:
        try:
            listed = re.search(r"(?s)\((?![^[]*\]).*", text)  # from the first ( that is in no array's length
            parser = Parser(tokenize(listed[0] if listed else f"({text})", 0))
            asked = [resolver.type(parameter) for parameter in parser.parameters()]
        except (ViewerError, ValueError):
            asked = None
        for signature in self._functions:
            if [parameter.type for parameter in signature.parameters] == asked:
                return signature
        name = next(iter(self._functions)).name
        raise self.library.error(f"no {name} has the signature {text!r}; choose from {self}")


def functions_named(library: Library, name: str) -> list[Node]:
    functions, inner = library.declared.functions, library.inner(name)
    if inner not in functions:
        let_the_driver_explain(library, library.graph.named(inner))
        known = [library.as_written(key) for key, each in functions.items() if each[0].line != GENERATED]
        hint = suggestion(name, known) if known else "it defines none that can be called"
        if re.search(rf"\b{re.escape(name)}\s*\([^;(){{}}]*\)\s*{{", without_comments(library.source.text)):
            hint = "it is in a branch of #if that the defines leave out"
        elif name == "main" and "brdf" in map(str.lower, known):
            hint = "this is a BRDF, which --model puts on a mesh"
        raise library.error(f"no function {name!r}; {hint}")
    return functions[inner]


def let_the_driver_explain(library: Library, roots: Iterable[Node]) -> None:
    """A fault in the code can hide a function or a type."""
    excerpt = Excerpt(library, Excerpt.of(library, roots).definitions, "void $nothing() {}")
    compiled(excerpt, Signature("$nothing", None, ()))


def _signature(resolver: Resolver, function: Node) -> Signature:
    as_written = resolver.library.as_written
    result = None if function.type == "void" else resolver.type(function)
    parameters = tuple(
        Parameter(as_written(variable.text), resolver.type(variable), _direction(variable))
        for variable in function.parameters
    )
    signature = Signature(as_written(function.text), result, parameters)
    if not signature.outputs:
        raise ViewerError("it returns nothing and has no out parameter")
    check_size(filter(None, (result, *(parameter.type for parameter in parameters))))
    return signature


def _direction(variable: Node) -> str:
    if variable.has("inout") or (variable.has("in") and variable.has("out")):
        return "inout"
    return "out" if variable.has("out") else "in"
