"""The overload set of a GLSL function, as an entry point to call from Python.

A library is a user's parsed source, and an excerpt is what tree shaking leaves of it for one overload.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from viewer.errors import NoOpenGLError, ShaderError, ViewerError, error_context, suggestion
from viewer.glsl.parser import Parser
from viewer.glsl.source import without_comments
from viewer.glsl.tokens import tokenize
from viewer.glsl.tree import Node
from viewer.shadertest.batch import Request, check_status, compile_wrapper
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.library import Library
from viewer.shadertest.lowering import GENERATED_LINE
from viewer.shadertest.runtime import DISCARDED, LOOP_LIMIT_HIT
from viewer.shadertest.signature import Call, Parameter, Signature, check_call_size, resolve_overload
from viewer.shadertest.type_resolver import TypeResolver
from viewer.shadertest.uniforms import flatten_opaque_argument


class OverloadSet:
    """Every overload of a function that Python can call, or only the one with the given `parameter_types`.

    The final values of the `observed` globals follow each overload's other results.
    Creating the set compiles one overload, and raises ViewerError if there is none to call.
    """

    def __init__(
        self,
        library: Library,
        name: str,
        parameter_types: str | Sequence[str] | None,
        observed: tuple[Parameter, ...],
    ) -> None:
        self.library, resolver = library, TypeResolver(library)
        functions, rejections = find_overloads(library, name), []
        self._functions: dict[Signature, Node] = {}
        self._excerpts: dict[Signature, Excerpt] = {}
        for function in functions:
            try:
                signature = _build_signature(resolver, function, observed)
            except NoOpenGLError:
                raise
            except ViewerError as error:
                rejections.append(f"{name}: {error}")
                continue
            if self._functions.setdefault(signature, function) is not function:  # a redefinition
                check_compiles(library, [self._functions[signature], function])
        if not self._functions:
            check_compiles(library, functions)
            raise library.error(rejections[0])
        if parameter_types is not None:
            text = parameter_types if isinstance(parameter_types, str) else ", ".join(parameter_types)
            signature = self._find_signature(resolver, text)
            self._functions = {signature: self._functions[signature]}
        self._compile_any_overload()

    def __str__(self) -> str:
        return "; ".join(map(str, self._functions))

    def build_request(
        self, args: Sequence[Any], named: Mapping[str, Any], uniforms: dict[str, Any]
    ) -> Request:
        """Resolve the overload for Python arguments, and return the batch of calls to run.

        Arguments that contain samplers are added to `uniforms`, in place.
        """
        library = self.library
        for name in named:
            inputs = (parameter.name for signature in self._functions for parameter in signature.inputs)
            if library.mangle(name) in library.symbols.variables and name not in inputs:
                raise library.error(f"{name!r} is a global, not a parameter; give it in uniforms")
        call = resolve_overload(list(self._functions), args, named)
        for index, value in call.opaque_arguments.items():
            variable = self._functions[call.signature].children[index]
            uniforms |= flatten_opaque_argument(library, f"{library.prefix}argument{index}", variable, value)
        return Request(self._excerpt_for(call.signature), call, uniforms)

    def build_result(self, call: Call, outputs: list[Any], status: np.ndarray) -> Any:
        """Return the function's return value, or a tuple of all its outputs if it has `out` parameters.

        Raise ViewerError if any call hit the loop limit or reached `discard`.
        """
        check_status(call, status, LOOP_LIMIT_HIT, DISCARDED)
        return outputs[0] if call.signature.return_type and len(outputs) == 1 else tuple(outputs)

    def _excerpt_for(self, signature: Signature) -> Excerpt:
        """Return the tree-shaken code of one overload, which is cached."""
        if signature not in self._excerpts:
            observed = (self.library.symbols.variables[output.global_name] for output in signature.observed)
            self._excerpts[signature] = Excerpt.from_roots(
                self.library, [self._functions[signature], *observed]
            )
        return self._excerpts[signature]

    def _compile_any_overload(self) -> None:
        """Compile overloads until one succeeds, or raise the first error. The rest compile when called."""
        errors = []
        for signature in self._functions:
            try:
                compile_wrapper(self._excerpt_for(signature), signature)
                return
            except ShaderError as error:
                errors.append(error)
        raise errors[0]

    def _find_signature(self, resolver: TypeResolver, text: str) -> Signature:
        """Return the overload whose parameter types are those in `text`, or raise ViewerError.

        `text` is a list of types such as "vec3, float", or a whole prototype.
        """
        try:
            # The parameter list starts at the first `(` that is not inside an array size.
            parameter_list = re.search(r"(?s)\((?![^[]*\]).*", text)
            parser = Parser(tokenize(parameter_list[0] if parameter_list else f"({text})", 0))
            types = [resolver.resolve(parameter) for parameter in parser.parse_parameters()]
        except (ViewerError, ValueError):
            types = None
        for signature in self._functions:
            if [parameter.type for parameter in signature.parameters] == types:
                return signature
        name = next(iter(self._functions)).name
        raise self.library.error(f"no {name} has the signature {text!r}; choose from {self}")


def find_overloads(library: Library, name: str) -> list[Node]:
    """Return every definition of the function `name`, or raise an error that suggests why there is none."""
    functions, mangled = library.symbols.functions, library.mangle(name)
    if mangled not in functions:
        check_compiles(library, library.call_graph.nodes_named(mangled))
        known = [library.demangle(key) for key, nodes in functions.items() if nodes[0].line != GENERATED_LINE]
        hint = suggestion(name, known) if known else "the source defines none that can be called"
        header_pattern = rf"\b{re.escape(name)}\s*\([^;(){{}}]*\)\s*{{"  # `name(...) {`
        if re.search(header_pattern, without_comments(library.source.text)):
            hint = "it is in a branch of #if that the defines leave out"
        elif name == "main" and "brdf" in map(str.lower, known):
            hint = "this is a BRDF, which --model puts on a mesh"
        raise library.error(f"no function {name!r}; {hint}")
    return functions[mangled]


def find_globals(library: Library, names: str | Iterable[str]) -> tuple[Parameter, ...]:
    """Return the global variables of one name or several, as outputs to observe, or raise ViewerError."""
    variables, resolver, found = library.symbols.variables, TypeResolver(library), []
    for name in [names] if isinstance(names, str) else names:
        node = variables.get(library.mangle(name))
        if node is None or node.has_qualifier("uniform", "const"):
            writable = (key for key, node in variables.items() if not node.has_qualifier("uniform", "const"))
            hint = suggestion(str(name), map(library.demangle, writable))
            raise library.error(f"outputs: no global {name!r} that can be written; {hint}")
        with error_context(f"{library.source.name}: outputs: {name}"):
            found.append(Parameter(name, resolver.resolve(node), "out", node.text))
    return tuple(found)


def check_compiles(library: Library, roots: Iterable[Node]) -> None:
    """Compile the code that `roots` reach, so that the driver raises ShaderError for any error in it.

    Call this before reporting a missing function or type, since a syntax error may be what hides it.
    """
    excerpt = Excerpt(library, Excerpt.from_roots(library, roots).definitions, "void $nothing() {}")
    compile_wrapper(excerpt, Signature("$nothing", None, ()))


def _build_signature(resolver: TypeResolver, function: Node, observed: tuple[Parameter, ...]) -> Signature:
    """Build a function's signature from its AST.

    Raise ViewerError if Python cannot call it: it has no outputs, or its types are unsupported or too large.
    """
    demangle = resolver.library.demangle
    return_type = None if function.type == "void" else resolver.resolve(function)
    parameters = tuple(
        Parameter(demangle(variable.text), resolver.resolve(variable), variable.direction)
        for variable in function.parameters
    )
    signature = Signature(demangle(function.text), return_type, parameters, observed)
    if not signature.outputs:
        raise ViewerError(
            "the function returns nothing and has no out parameter; outputs can name globals instead"
        )
    check_call_size(filter(None, (return_type, *(parameter.type for parameter in (*parameters, *observed)))))
    return signature
