"""What the simplifier must know of a shader: what is called, what is changed, and what has no effect."""

from viewer.glsl.expressions import COMPONENTWISE, Expressions
from viewer.glsl.tree import Node, path


class Facts(Expressions):
    def __init__(self, shader: Node) -> None:
        super().__init__(shader.children)
        self.globals = {node for node in shader.children if node.kind == "variable"}
        self._effects: dict[Node, bool] = {}
        self.assigned = [place for node in shader.walk() for place in self.lvalues(node)]
        self.written = {path(place)[-1].target for place in self.assigned}

    def callee(self, call: Node) -> Node | None:
        """The function that is called, unless its name is overloaded, built in or declared ahead."""
        match self.overloads.get(call.text) if call.kind == "call" else None:
            case [only] if only.kind == "function" and not COMPONENTWISE.fullmatch(call.text):
                return only if len(only.children) == len(call.children) + 1 else None
        return None

    def member(self, access: Node) -> Node | None:
        """The declaration of the struct member that `a.b` names."""
        return (
            self.members(self.type(access.children[0])).get(access.text) if access.kind == "member" else None
        )

    def is_pure(self, expression: Node) -> bool:
        """Whether leaving it out changes nothing else."""
        return not any(self.lvalues(node) or self._calls_for_effect(node) for node in expression.walk())

    def _calls_for_effect(self, node: Node) -> bool:
        return node.kind == "call" and any(map(self._has_effect, self.overloads.get(node.text, ())))

    def _has_effect(self, function: Node) -> bool:
        if function not in self._effects:
            self._effects[function] = False  # one overload may call another
            self._effects[function] = any(
                node.text == "discard"
                or self._calls_for_effect(node)
                or any(self._is_global(path(place)[-1]) for place in self.lvalues(node))
                for node in function.walk()
            )
        return self._effects[function]

    def _is_global(self, name: Node) -> bool:
        return name.target is None or name.target in self.globals
