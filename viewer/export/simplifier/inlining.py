"""Inlining and copy propagation on a shader's AST, for what constant folding has left trivial."""

from collections import Counter
from dataclasses import dataclass

from viewer.export.simplifier.analysis import ShaderAnalysis
from viewer.glsl.printer import unparse
from viewer.glsl.tree import Node, is_cheap_to_repeat, is_zero_or_one

_MAX_INLINE_LENGTH = 80  # in characters; a longer expression is easier to read with a name


def inline(shader: Node) -> None:
    """Inline the trivial functions and variables of a shader, in place."""
    analysis = ShaderAnalysis(shader)
    for function in shader.children:
        if function.kind == "function":
            calls = Counter(node.text for node in shader.walk() if node.kind == "call")
            names = [node.text for node in function.walk() if node.kind == "variable"]
            function.rewrite(_Inliner(shader, analysis, calls, names).rewrite)


@dataclass
class _Inliner:
    """The inlining rules, with the context that they need inside one function."""

    shader: Node
    analysis: ShaderAnalysis
    calls: Counter[str]  # the number of calls to each function, in the whole shader
    local_names: list[str]  # the function's parameters and local variables

    def rewrite(self, node: Node) -> Node | None:
        """Apply the rule that suits a node. Return its replacement, or None to keep the node."""
        if node.kind == "block" and not any(child.kind == "case" for child in node.children):
            for variable in [child for child in node.children if child.kind == "variable"]:
                if self.analysis.is_pure(variable):
                    self._merge_declaration(variable, node.children)
        elif node.kind == "function":
            self._inline_into_return(node.children[-1].children)
        elif node.kind == "name" and node.target and node.target not in self.analysis.globals:
            return self._propagated_value(node.target)
        elif node.kind == "expression" and (function := self.analysis.callee(node.children[0])):
            return self._inlined_body(function)
        elif function := self.analysis.callee(node):
            return self._inlined_call(node, function)
        return None

    def _propagated_value(self, variable: Node) -> Node | None:
        """Return the initialiser that can replace a read of a local variable, or None.

        The variable must never be assigned to, and its initialiser must be 0, 1 or another such variable.
        """
        analysis = self.analysis
        if not variable.children or variable in analysis.written_variables or variable.has_qualifier("const"):
            return None
        value = variable.children[0]
        is_alias = value.target is not None and value.target not in analysis.written_variables
        # No other local may have the aliased variable's name, since that could shadow it.
        is_visible = self.local_names.count(value.text) == (0 if value.target in analysis.globals else 1)
        if (is_zero_or_one(value) or (is_alias and is_visible)) and analysis.type_of(value) == variable.type:
            return value.copy()
        return None

    def _inlined_body(self, function: Node) -> Node | None:
        """Return the block that replaces a call statement, or None.

        The function must be called only once, take no parameters, and be at most three expression statements.
        """
        *parameters, body = function.children
        is_trivial = len(body.children) <= 3 and all(node.kind == "expression" for node in body.children)
        if parameters or not is_trivial or self.calls[function.text] > 1 or self._is_shadowed(body, []):
            return None
        return body.copy()

    def _inlined_call(self, call: Node, function: Node) -> Node | None:
        """Return the expression that replaces a call to a function whose body is one `return`, or None.

        The function must be pure, and either a thin wrapper, or short, uncommented and called only once.
        """
        analysis = self.analysis
        *parameters, body = function.children
        if [node.kind for node in body.children] != ["return"] or not body.children[0].children:
            return None
        result = body.children[0].children[0]
        is_wrapper = is_cheap_to_repeat(result) or (
            result.kind == "call" and all(map(is_cheap_to_repeat, result.children))
        )
        is_short_single_use = (
            self.calls[function.text] == 1
            and not function.leading_comments
            and len(unparse(result)) <= _MAX_INLINE_LENGTH
        )
        if not (is_wrapper or is_short_single_use) or analysis.type_of(result) != function.type:
            return None
        if not (analysis.is_pure(call) and analysis.is_pure(result)) or self._is_shadowed(result, parameters):
            return None
        arguments = dict(zip(parameters, call.children, strict=True))
        uses = Counter(node.target for node in result.walk())
        for parameter, argument in arguments.items():
            repeats_work = uses[parameter] > 1 and not is_cheap_to_repeat(argument)
            if repeats_work or analysis.type_of(argument) != parameter.type:
                return None
        inlined = _substitute(result.copy(), arguments)
        return inlined if is_wrapper or len(unparse(inlined)) <= _MAX_INLINE_LENGTH else None

    def _is_shadowed(self, inlined: Node, parameters: list[Node]) -> bool:
        """Return whether a local of this function would shadow a name in the `inlined` code.

        The callee's `parameters` do not count, because arguments replace them.
        """
        names = (node for node in inlined.walk() if node.kind in ("name", "call"))
        return any(node.text in self.local_names and node.target not in parameters for node in names)

    def _merge_declaration(self, variable: Node, statements: list[Node]) -> None:
        """Merge a declaration into its first use, if that overwrites it, returns it or copies it to a global.

        `statements` is the block that holds the declaration, and is edited in place.
        """
        index = statements.index(variable)
        users = [node for node in statements[index + 1 :] if _count_uses(node, variable)]
        types_match = bool(variable.children) and self.analysis.type_of(variable.children[0]) == variable.type
        match users:
            case [Node("expression", _, [Node("assign", "=", [lvalue, value])]) as first, *_] if (
                lvalue.target is variable and not _count_uses(value, variable)
            ):  # T x = a; ...; x = b;  becomes  ...; T x = b;
                variable.children = [value]
                variable.leading_comments += first.leading_comments
                variable.trailing_comment = first.trailing_comment
                statements[statements.index(first)] = statements[index]
                del statements[index]
            case [Node("return", _, [value]) as last] if (
                value.target is variable and types_match and statements[index + 1] is last
            ):  # T x = a; return x;  becomes  return a;
                last.children = variable.children
                last.leading_comments = variable.leading_comments + last.leading_comments
                last.trailing_comment = last.trailing_comment or variable.trailing_comment
                del statements[index]
            case [Node("expression", _, [Node("assign", "=", [lvalue, value]) as assignment]) as only] if (
                value.target is variable and types_match and self._is_sole_global_use(lvalue, statements)
            ):  # T x = a; ...; output = x;  becomes  output = a; ...
                assignment.children[1] = variable.children[0]
                only.leading_comments = variable.leading_comments + only.leading_comments
                statements.remove(only)
                statements[index] = only

    def _is_sole_global_use(self, lvalue: Node, statements: list[Node]) -> bool:
        """Return whether `lvalue` is a global that is used nowhere else, and `statements` never branch."""
        is_straight_line = all(node.kind in ("variable", "expression") for node in statements)
        is_global = lvalue.target in self.analysis.globals
        return is_straight_line and is_global and _count_uses(self.shader, lvalue.target) == 1

    def _inline_into_return(self, statements: list[Node]) -> None:
        """Rewrite a body `T x = a; return f(x);` as `return f(a);`, if that is short and loses no comment."""
        match statements:
            case [
                Node("variable", _, [value], leading_comments=(), trailing_comment="") as variable,
                Node("return") as last,
            ]:
                if (
                    self.analysis.type_of(value) == variable.type
                    and not variable.has_qualifier("const")
                    and _count_uses(last, variable) == 1
                    and all(map(self.analysis.is_pure, statements))
                ):
                    joined = _substitute(last.copy(), {variable: value})
                    if len(unparse(joined.children[0])) <= _MAX_INLINE_LENGTH:
                        statements[:] = [joined]


def _count_uses(node: Node, variable: Node | None) -> int:
    """Count the references to a variable in a subtree."""
    return sum(part.target is variable for part in node.walk())


def _substitute(node: Node, values: dict[Node, Node]) -> Node:
    """Replace each reference to a variable in `values` with a copy of its value, and return the new root."""
    return node.rewrite(lambda part: values[part.target].copy() if part.target in values else None)
