"""Type resolution: from a declaration's AST to its type, with structs looked up and array sizes evaluated."""

from viewer.errors import ViewerError
from viewer.glsl import types
from viewer.glsl.printer import unparse
from viewer.glsl.tree import Node, parse_integer
from viewer.shadertest.batch import Request, run_batch
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.library import Library
from viewer.shadertest.signature import Call, Signature


class TypeResolver:
    """A resolver for the declarations of one library (a user's parsed source)."""

    def __init__(self, library: Library) -> None:
        self.library, self.symbols = library, library.symbols
        self._constant_cache: dict[str, int] = {}

    def resolve(self, declaration: Node, enclosing_structs: tuple[str, ...] = ()) -> types.Type:
        """Return a variable's type or a function's return type. Raise ViewerError if it is not supported.

        `enclosing_structs` are the structs being resolved, so that one that contains itself is an error.
        """
        name = declaration.element_type
        type = types.built_in_type(name)
        if name in self.symbols.structs and name not in enclosing_structs:
            members = self.symbols.structs[name].members.items()
            resolved = (
                (self.library.demangle(key), self.resolve(member, (*enclosing_structs, name)))
                for key, member in members
            )
            type = types.Struct(name, tuple(resolved))
        if type is None:
            raise ViewerError(f"{name} is not a type of GLSL 3.30")
        for size in reversed(declaration.sizes):
            length = self._array_length(declaration, size)
            if length < 1:
                raise ViewerError(f"an array cannot have length {length}")
            type = types.array_of(type, length)
        return type

    def _array_length(self, array: Node, size: Node) -> int:
        """Return the value of one of an array's sizes. `[]` takes the length of the array's initialiser."""
        if size.kind == "unsized" and array.kind == "variable" and array.children:
            sizes = dict(zip(array.sizes, self.symbols.array_sizes(array.children[0]), strict=False))
            size = sizes.get(size, size)
        if size.kind == "unsized":
            raise ViewerError(f"the array {self.library.demangle(array.text)} needs an explicit size")
        return self.evaluate_constant(size)

    def evaluate_constant(self, node: Node) -> int:
        """Return the value of an integer constant expression.

        Such an expression may call any built-in function, so the driver evaluates all but a plain literal.
        Raise ShaderError if it does not compile.
        """
        expression = unparse(node.copy().rewrite(_inline_local_constant))
        try:
            return parse_integer(expression)
        except ValueError:
            if expression not in self._constant_cache:
                self._constant_cache[expression] = self._evaluate_on_gpu(expression)
            return self._constant_cache[expression]

    def _evaluate_on_gpu(self, expression: str) -> int:
        """Compile and call a generated function that returns the GLSL expression as an int."""
        getter = self.library.parse_generated(f"int $length() {{ return int({expression}); }}")
        excerpt = Excerpt(self.library, self.library.call_graph.reachable_from(getter) + getter)
        call = Call(Signature("$length", types.Numeric("int"), ()), [], {})
        return int(run_batch(Request(excerpt, call, {}))[0][0])


def _inline_local_constant(node: Node) -> Node | None:
    """Return the initialiser that replaces the name of a local `const`, or None for any other node."""
    if node.target and node.target.has_qualifier("const") and node.target.children:
        value = node.target.children[0].copy().rewrite(_inline_local_constant)
        if node.target.type in ("int", f"{node.target.element_type}[]"):
            return value
        return Node("call", node.target.type, [value])  # a constructor keeps any implicit conversion
    return None
