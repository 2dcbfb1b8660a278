"""The type of a declaration, with its structs looked up and its arrays' lengths worked out."""

from collections.abc import Mapping

from viewer.errors import ViewerError
from viewer.glsl import types
from viewer.glsl.printer import unparse
from viewer.glsl.tree import Node, integer
from viewer.shadertest.batch import Request, evaluate
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.library import Library
from viewer.shadertest.signature import Call, Signature


class Resolver:
    def __init__(self, library: Library) -> None:
        self.library = library
        self.structs: Mapping[str, Node] = library.declared.structs
        self._integers: dict[str, int] = {}

    def type(self, variable: Node, within: tuple[str, ...] = ()) -> types.Type:
        name = variable.element
        type = types.built_in(name)
        if name in self.structs and name not in within:
            members = self.structs[name].members.items()
            resolved = (
                (self.library.as_written(key), self.type(each, (*within, name))) for key, each in members
            )
            type = types.Struct(name, tuple(resolved))
        if type is None:
            raise ViewerError(f"{name} is not a type of GLSL 3.30")
        for size in reversed(variable.sizes):
            length = self._implied(variable) if size.kind == "unsized" else self.integer(size)
            if length < 1:
                raise ViewerError(f"an array cannot have length {length}")
            type = types.array_of(type, length)
        return type

    def _implied(self, array: Node) -> int:
        """The length of an array that has it from its initialiser."""
        match array.children:
            case [Node("list", _, elements)]:
                return len(elements)
            case [Node("call", name, elements)] if name.endswith("[]"):
                return len(elements)
            case [Node("name") as name] if other := self.library.declared.variable(name):
                return (
                    self._implied(other) if other.sizes[0].kind == "unsized" else self.integer(other.sizes[0])
                )
        raise ViewerError(f"{self.library.as_written(array.text)} needs a stated length")

    def integer(self, size: Node) -> int:
        """A constant expression may use any built-in function, so the driver works it out."""
        expression = unparse(size.copy().rewritten(_without_locals))
        try:
            return integer(expression)
        except ValueError:
            if expression not in self._integers:
                self._integers[expression] = self._evaluated(expression)
            return self._integers[expression]

    def _evaluated(self, expression: str) -> int:
        getter = self.library.parsed(f"int $length() {{ return int({expression}); }}")
        excerpt = Excerpt(self.library, self.library.graph.reached(getter) + getter)
        call = Call(Signature("$length", types.Numeric("int"), ()), [], {})
        return int(evaluate(Request(excerpt, call, {}))[0][0])


def _without_locals(node: Node) -> Node | None:
    """A local constant's value, in the place of its name."""
    if node.target and node.target.has("const") and node.target.children:
        value = node.target.children[0].copy().rewritten(_without_locals)
        return (
            value
            if node.target.type in ("int", f"{node.target.element}[]")
            else Node("call", node.target.type, [value])
        )
    return None
