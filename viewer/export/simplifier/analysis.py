"""Static analysis of a shader's AST for the simplifier: callees, assigned variables and side effects."""

from viewer.glsl.semantics import COMPONENTWISE, ExpressionAnalyzer
from viewer.glsl.tree import Node, access_chain


class ShaderAnalysis(ExpressionAnalyzer):
    """The types, assignments and side effects of one shader, as its AST was at construction."""

    def __init__(self, shader: Node) -> None:
        super().__init__(shader.children)
        self.globals = {node for node in shader.children if node.kind == "variable"}
        self._side_effects: dict[Node, bool] = {}
        self.assigned_lvalues = [lvalue for node in shader.walk() for lvalue in self.lvalues(node)]
        self.written_variables = {access_chain(lvalue)[-1].target for lvalue in self.assigned_lvalues}

    def callee(self, call: Node) -> Node | None:
        """Return the definition of the function that a call node invokes.

        The result is None for any other node, or if the name is overloaded, built in or forward-declared.
        """
        match self.overloads.get(call.text) if call.kind == "call" else None:
            case [function] if function.kind == "function" and not COMPONENTWISE.fullmatch(call.text):
                return function if len(function.parameters) == len(call.children) else None
        return None

    def member(self, access: Node) -> Node | None:
        """Return the declaration of the struct member that `a.b` accesses, or None for any other node."""
        if access.kind != "member":
            return None
        return self.members(self.type_of(access.children[0])).get(access.text)

    def is_pure(self, expression: Node) -> bool:
        """Return whether an expression has no side effects, and so can be removed."""
        return not any(self.lvalues(node) or self._is_impure_call(node) for node in expression.walk())

    def _is_impure_call(self, node: Node) -> bool:
        """Return whether a node calls a function of which any overload has side effects."""
        return node.kind == "call" and any(map(self._has_side_effects, self.overloads.get(node.text, ())))

    def _has_side_effects(self, function: Node) -> bool:
        """Return whether a function discards or writes a global, directly or through its calls."""
        if function not in self._side_effects:
            self._side_effects[function] = False  # stops the recursion when one overload calls another
            self._side_effects[function] = any(
                node.text == "discard"
                or self._is_impure_call(node)
                or any(self._is_global(access_chain(lvalue)[-1]) for lvalue in self.lvalues(node))
                for node in function.walk()
            )
        return self._side_effects[function]

    def _is_global(self, name: Node) -> bool:
        """Return whether a name refers to a global. An unresolved one, such as `gl_Position`, does."""
        return name.target is None or name.target in self.globals
