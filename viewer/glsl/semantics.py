"""Semantic analysis of GLSL expressions: type inference, viable overloads, and the l-values written."""

import re

from viewer.glsl.declarations import SymbolTable
from viewer.glsl.tree import COMPARISONS, Node
from viewer.glsl.types import SCALAR_BY_PREFIX, is_numeric

# The built-in functions whose result has the type of their widest argument, when all are floats.
COMPONENTWISE = re.compile(
    r"a?(sin|cos|tan)|pow|(exp|log)2?|(inverse)?sqrt|abs|sign|floor|ceil|fract|mod|min|max|clamp|mix"
    r"|(smooth)?step|normalize|cross|reflect|refract"
)
_BOOLEAN_OPERATORS = {*COMPARISONS, "&&", "||", "^^"}
_VECTOR_TYPE = re.compile(r"([iub]?)vec\d")
_BUILT_INS_WITH_OUTPUTS = {"modf", "frexp", "uaddCarry", "usubBorrow", "umulExtended", "imulExtended"}


class ExpressionAnalyzer(SymbolTable):
    """A global symbol table that also analyses expressions.

    Types are GLSL type names. Inference is partial: "" is an unknown type, from which nothing is concluded.
    """

    def type_of(self, node: Node) -> str:
        """Infer the type of an expression, or return "" if it is unknown."""
        match node.kind, node.children:
            case "literal", _:
                return _literal_type(node.text)
            case "name", _:
                return variable.type if (variable := self.declaration_of(node)) else ""
            case "call", _:
                return self._return_type(node)
            case "member", [base] if node.text.isidentifier():
                if vector := _VECTOR_TYPE.fullmatch(type := self.type_of(base)):
                    prefix, size = vector[1], len(node.text)  # the member is a swizzle
                    return f"{prefix}vec{size}" if size > 1 else SCALAR_BY_PREFIX[prefix]
                return member.type if (member := self.members(type).get(node.text)) else ""
            case "index", [base, _]:
                return array[:-2] if (array := self.type_of(base)).endswith("[]") else ""
            case "unary", _ if node.text == "!":
                return "bool"
            case "unary" | "postfix" | "assign", [operand, *_]:
                return self.type_of(operand)
            case "binary", _ if node.text in _BOOLEAN_OPERATORS:
                return "bool"
            case "binary" | "ternary", [*_, left, right] if node.text != ",":
                return _promoted_type({self.type_of(left), self.type_of(right)})
        return node.type

    def declaration_of(self, name: Node) -> Node | None:
        """Return the local or global variable that an identifier refers to, or None if it is undeclared."""
        return name.target or self.variables.get(name.text)

    def viable_overloads(self, name: str, argument_types: list[str]) -> list[Node]:
        """Return the overloads of `name` that such arguments could call. The driver picks the best one."""
        return [
            function
            for function in self.overloads.get(name, ())
            if len(function.parameters) == len(argument_types)
            and all(
                not type or _conversion_class(type) == _conversion_class(parameter.type)
                for type, parameter in zip(argument_types, function.parameters, strict=True)
            )
        ]

    def possible_callees(self, call: Node) -> list[Node]:
        """Return a call's viable overloads, or all of them if an argument nests too deep to be typed."""
        try:
            return self.viable_overloads(call.text, list(map(self.type_of, call.children)))
        except RecursionError:
            return self.overloads.get(call.text, [])

    def lvalues(self, node: Node) -> list[Node]:
        """Return the expressions that a node writes: an assignment's target, or a call's `out` arguments.

        `inout` arguments count, for any viable overload. Writes nested inside the operands do not.
        """
        if node.is_assignment:
            return node.children[:1]
        if node.kind != "call":
            return []
        if node.text in _BUILT_INS_WITH_OUTPUTS:
            return node.children[1:]
        overloads = self.overloads.get(node.text, [])
        if len(overloads) > 1:
            overloads = self.possible_callees(node)
        return [
            argument
            for function in overloads
            for parameter, argument in zip(function.parameters, node.children, strict=False)
            if parameter.has_qualifier("out", "inout")
        ]

    def _return_type(self, call: Node) -> str:
        """Infer the type of a call of a constructor, a user's function or a common built-in, or return ""."""
        if call.text in self.structs or is_numeric(call.text) or call.text.endswith("[]"):
            return call.text
        argument_types = [self.type_of(argument) for argument in call.children]
        if results := {function.type for function in self.viable_overloads(call.text, argument_types)}:
            return results.pop() if len(results) == 1 and not COMPONENTWISE.fullmatch(call.text) else ""
        if COMPONENTWISE.fullmatch(call.text):
            promoted = _promoted_type(set(argument_types))
            return promoted if promoted.startswith(("float", "vec")) else ""
        return "float" if call.text in ("dot", "length", "distance") else ""


def _literal_type(text: str) -> str:
    """Return "bool", "uint", "int" or "float" for a literal's text."""
    if text in ("true", "false"):
        return "bool"
    if text[-1] in "uU":
        return "uint"
    return "int" if re.fullmatch(r"-?(\d+|0[xX]\w+)", text) else "float"


def _conversion_class(type: str) -> str:
    """Return a key that is equal for types that may convert implicitly, such as `ivec3` and `vec3`."""
    element, brackets = type.partition("[")[0], "[]" * type.count("[")
    if element in ("int", "uint", "float", "double"):
        return f"number{brackets}"
    shape = re.fullmatch(r"[iud]?(vec\d)|d?(mat)\d(?:x\d)?", element)  # matrices of all sizes share one key
    return (shape[1] or shape[2]) + brackets if shape else type


def _promoted_type(types: set[str]) -> str:
    """Return the type of arithmetic on operands of these types (`vec3` for `float` and `vec3`).

    Only the common mixtures are inferred. Any other gives "", for unknown.
    """
    if len(types) == 2 and "float" in types:
        (other,) = types - {"float"}
        if other == "int":
            return "float"
        return other if other.startswith("vec") else ""
    for size in (2, 3, 4):
        if types == {f"mat{size}", f"vec{size}"}:
            return f"vec{size}"
    return types.pop() if len(types) == 1 else ""
