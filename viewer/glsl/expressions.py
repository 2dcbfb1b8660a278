"""What a shader's declarations say about its expressions: their types, callees and what they assign to."""

import re

from viewer.glsl.declarations import Declarations
from viewer.glsl.tree import COMPARISONS, Node
from viewer.glsl.types import VECTOR_SCALARS, is_numeric

# The built-in functions whose result has the type of their widest argument, when all are floats.
COMPONENTWISE = re.compile(
    r"a?(sin|cos|tan)|pow|(exp|log)2?|(inverse)?sqrt|abs|sign|floor|ceil|fract|mod|min|max|clamp|mix"
    r"|(smooth)?step|normalize|cross|reflect|refract"
)
_GIVING_BOOL = {*COMPARISONS, "&&", "||", "^^"}
_VECTOR = re.compile(r"([iub]?)vec\d")
_WRITING_BUILT_INS = {"modf", "frexp", "uaddCarry", "usubBorrow", "umulExtended", "imulExtended"}


class Expressions(Declarations):
    """A type is "" where it is not known, and then nothing that depends on it is concluded."""

    def type(self, node: Node) -> str:
        match node.kind, node.children:
            case "literal", _:
                return _literal_type(node.text)
            case "name", _:
                return variable.type if (variable := self.variable(node)) else ""
            case "call", _:
                return self._result(node)
            case "member", [whole] if node.text.isidentifier():
                if vector := _VECTOR.fullmatch(type := self.type(whole)):
                    return f"{vector[1]}vec{len(node.text)}" if node.text[1:] else VECTOR_SCALARS[vector[1]]
                return member.type if (member := self.members(type).get(node.text)) else ""
            case "index", [whole, _]:
                return array[:-2] if (array := self.type(whole)).endswith("[]") else ""
            case "unary", _ if node.text == "!":
                return "bool"
            case "unary" | "postfix" | "assign", [operand, *_]:
                return self.type(operand)
            case "binary", _ if node.text in _GIVING_BOOL:
                return "bool"
            case "binary" | "ternary", [*_, left, right] if node.text != ",":
                return _widest({self.type(left), self.type(right)})
        return node.type

    def variable(self, name: Node) -> Node | None:
        return name.target or self.variables.get(name.text)

    def candidates(self, name: str, arguments: list[str]) -> list[Node]:
        """The overloads that arguments of these types may call. The choice among them is the driver's."""
        return [
            function
            for function in self.overloads.get(name, ())
            if len(function.parameters) == len(arguments)
            and all(
                not type or _form(type) == _form(parameter.type)
                for type, parameter in zip(arguments, function.parameters, strict=True)
            )
        ]

    def callees(self, call: Node) -> list[Node]:
        """The candidates for a call. If an argument is too deep to tell its type, such as a long sum, all."""
        try:
            return self.candidates(call.text, list(map(self.type, call.children)))
        except RecursionError:
            return self.overloads.get(call.text, [])

    def lvalues(self, node: Node) -> list[Node]:
        """What this one operation assigns to, leaving aside its operands' own operations."""
        if node.is_assignment:
            return node.children[:1]
        if node.kind != "call":
            return []
        if node.text in _WRITING_BUILT_INS:
            return node.children[1:]
        overloads = self.overloads.get(node.text, [])
        if len(overloads) > 1:
            overloads = self.callees(node)
        return [
            argument
            for function in overloads
            for parameter, argument in zip(function.parameters, node.children, strict=False)
            if parameter.has("out", "inout")
        ]

    def _result(self, call: Node) -> str:
        if call.text in self.structs or is_numeric(call.text) or call.text.endswith("[]"):
            return call.text
        arguments = [self.type(argument) for argument in call.children]
        if results := {function.type for function in self.candidates(call.text, arguments)}:
            return results.pop() if len(results) == 1 and not COMPONENTWISE.fullmatch(call.text) else ""
        if COMPONENTWISE.fullmatch(call.text):
            widest = _widest(set(arguments))
            return widest if widest.startswith(("float", "vec")) else ""
        return "float" if call.text in ("dot", "length", "distance") else ""


def _literal_type(text: str) -> str:
    if text in ("true", "false"):
        return "bool"
    if text[-1] in "uU":
        return "uint"
    return "int" if re.fullmatch(r"-?(\d+|0[xX]\w+)", text) else "float"


def _form(type: str) -> str:
    """What no implicit conversion changes."""
    element, brackets = type.partition("[")[0], "[]" * type.count("[")
    if element in ("int", "uint", "float", "double"):
        return f"number{brackets}"
    shape = re.fullmatch(r"[iud]?(vec\d)|d?(mat)\d(?:x\d)?", element)
    return (shape[1] or shape[2]) + brackets if shape else type


def _widest(types: set[str]) -> str:
    if len(types) == 2 and "float" in types:
        (other,) = types - {"float"}
        return other if other.startswith("vec") else "float" if other == "int" else ""
    for size in (2, 3, 4):
        if types == {f"mat{size}", f"vec{size}"}:
            return f"vec{size}"
    return types.pop() if len(types) == 1 else ""
