"""What a shader's declarations say about its expressions: their types, and what they change."""

import re

from viewer.glsl.tree import COMPARISONS, Node, constant, path
from viewer.gpu.calling.types import VECTOR_SCALARS

_GIVING_BOOL = {*COMPARISONS, "&&", "||", "^^"}
_VECTOR = re.compile(r"([iub]?)vec\d")
_CONSTRUCTOR = re.compile(r"bool|u?int|float|[iub]?vec\d|mat\d(x\d)?|\w+\[\]")
# The built-in functions whose result has the type of their widest argument, when all are floats.
_COMPONENTWISE = re.compile(
    r"a?(sin|cos|tan)|pow|(exp|log)2?|(inverse)?sqrt|abs|sign|floor|ceil|fract|mod|min|max|clamp|mix"
    r"|(smooth)?step|normalize|cross|reflect|refract"
)
_WRITING_BUILT_INS = {"modf", "frexp", "uaddCarry", "usubBorrow", "umulExtended", "imulExtended"}


class Facts:
    """A type is "" where it is not known, and then no rule that depends on it applies."""

    def __init__(self, shader: Node) -> None:
        self.globals = {node for node in shader.children if node.kind == "variable"}
        self.structs = {node.text: node for node in shader.children if node.kind == "struct"}
        self.overloads: dict[str, list[Node]] = {}  # with the prototypes
        for node in shader.children:
            if node.kind in ("function", "prototype"):
                self.overloads.setdefault(node.text, []).append(node)
        self._effects: dict[Node, bool] = {}
        self.assigned = [place for node in shader.walk() for place in self.places_written(node)]
        self.written = {path(place)[-1].target for place in self.assigned}

    def callee(self, call: Node) -> Node | None:
        """The function that is called, unless its name is overloaded, built in or declared ahead."""
        match self.overloads.get(call.text) if call.kind == "call" else None:
            case [only] if only.kind == "function" and not _COMPONENTWISE.fullmatch(call.text):
                return only if len(only.children) == len(call.children) + 1 else None
        return None

    def member(self, access: Node) -> Node | None:
        """The declaration of the struct member that `a.b` names."""
        struct = self.structs.get(self.type(access.children[0])) if access.kind == "member" else None
        return struct and next((each for each in struct.children if each.text == access.text), None)

    def type(self, node: Node) -> str:
        match node.kind, node.children:
            case "literal", _:
                return "uint" if node.text[-1] in "uU" else type(constant(node)).__name__
            case "name", _:
                return node.target.type if node.target else ""
            case "call", _:
                return self._result(node)
            case "member", [whole]:
                if vector := _VECTOR.fullmatch(self.type(whole)):
                    return f"{vector[1]}vec{len(node.text)}" if node.text[1:] else VECTOR_SCALARS[vector[1]]
                return member.type if (member := self.member(node)) else ""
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

    def places_written(self, node: Node) -> list[Node]:
        """What this one operation assigns to, leaving aside its operands' own operations."""
        if node.kind == "assign" or node.text in ("++", "--"):
            return node.children[:1]
        if node.kind != "call":
            return []
        if node.text in _WRITING_BUILT_INS:
            return node.children[1:]
        return [
            argument
            for function in self.overloads.get(node.text, ())
            for parameter, argument in zip(function.children, node.children, strict=False)
            if parameter.has("out", "inout")
        ]

    def is_pure(self, expression: Node) -> bool:
        """Whether leaving it out changes nothing else."""
        return not any(
            self.places_written(node) or self._calls_for_effect(node) for node in expression.walk()
        )

    def _calls_for_effect(self, node: Node) -> bool:
        return node.kind == "call" and any(map(self._has_effect, self.overloads.get(node.text, ())))

    def _has_effect(self, function: Node) -> bool:
        if function not in self._effects:
            self._effects[function] = False  # one overload may call another
            self._effects[function] = any(
                node.text == "discard"
                or self._calls_for_effect(node)
                or any(self._is_global(path(place)[-1]) for place in self.places_written(node))
                for node in function.walk()
            )
        return self._effects[function]

    def _is_global(self, name: Node) -> bool:
        return name.target is None or name.target in self.globals

    def _result(self, call: Node) -> str:
        if call.text in self.structs or _CONSTRUCTOR.fullmatch(call.text):
            return call.text
        if call.text in self.overloads:
            results = {function.type for function in self.overloads[call.text]}
            return results.pop() if len(results) == 1 and not _COMPONENTWISE.fullmatch(call.text) else ""
        if _COMPONENTWISE.fullmatch(call.text):
            widest = _widest({self.type(argument) for argument in call.children})
            return widest if widest.startswith(("float", "vec")) else ""
        return "float" if call.text in ("dot", "length", "distance") else ""


def _widest(types: set[str]) -> str:
    if len(types) == 2 and "float" in types:
        other = min(types - {"float"})
        return other if other.startswith("vec") else "float" if other == "int" else ""
    if types in ({f"mat{size}", f"vec{size}"} for size in (2, 3, 4)):
        return max(types)
    return types.pop() if len(types) == 1 else ""
