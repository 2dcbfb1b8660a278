"""Removing go-betweens: functions and variables that folding has left with next to nothing to do."""

from collections import Counter
from dataclasses import dataclass

from viewer.export.simplifier.facts import Facts
from viewer.glsl.printer import unparse
from viewer.glsl.tree import Node, is_neutral, is_simple

_SHORT = 80  # characters of an expression that is read at a glance


def inline(shader: Node) -> None:
    facts = Facts(shader)
    for function in shader.children:
        if function.kind == "function":
            calls = Counter(node.text for node in shader.walk() if node.kind == "call")
            names = [node.text for node in function.walk() if node.kind == "variable"]
            function.rewritten(_Inliner(shader, facts, calls, names).shortened)


@dataclass
class _Inliner:
    """The rules, as they apply inside one function."""

    shader: Node
    facts: Facts
    calls: Counter[str]
    local_names: list[str]

    def shortened(self, node: Node) -> Node | None:
        if node.kind == "block" and not any(each.kind == "case" for each in node.children):
            for variable in [each for each in node.children if each.kind == "variable"]:
                if self.facts.is_pure(variable):
                    self._shorten_variable(variable, node.children)
        elif node.kind == "function":
            self._join_two_statements(node.children[-1].children)
        elif node.kind == "name" and node.target and node.target not in self.facts.globals:
            return self._copied_value(node.target)
        elif node.kind == "expression" and (function := self.facts.callee(node.children[0])):
            return self._spliced(function)
        elif function := self.facts.callee(node):
            return self._result(node, function)
        return None

    def _copied_value(self, variable: Node) -> Node | None:
        """What a variable holds, if that is for good 0, 1 or another variable that never changes."""
        facts = self.facts
        if not variable.children or variable in facts.written or variable.has("const"):
            return None
        value = variable.children[0]
        is_alias = value.target is not None and value.target not in facts.written
        is_visible = self.local_names.count(value.text) == (value.target not in facts.globals)
        if (is_neutral(value) or (is_alias and is_visible)) and facts.type(value) == variable.type:
            return value.copy()
        return None

    def _spliced(self, function: Node) -> Node | None:
        """The body of a procedure that has one caller, no parameters and only a few assignments."""
        *parameters, body = function.children
        is_plain = len(body.children) <= 3 and all(node.kind == "expression" for node in body.children)
        if parameters or not is_plain or self.calls[function.text] > 1 or self._is_hidden(body, []):
            return None
        return body.copy()

    def _result(self, call: Node, function: Node) -> Node | None:
        """What a call comes to, if the function is one `return` that is not worth a name."""
        facts, (*parameters, body) = self.facts, function.children
        if [node.kind for node in body.children] != ["return"] or not body.children[0].children:
            return None
        result = body.children[0].children[0]
        forwards = is_simple(result) or (result.kind == "call" and all(map(is_simple, result.children)))
        is_remnant = self.calls[function.text] == 1 and not function.above and len(unparse(result)) <= _SHORT
        if not (forwards or is_remnant) or facts.type(result) != function.type:
            return None
        if not (facts.is_pure(call) and facts.is_pure(result)) or self._is_hidden(result, parameters):
            return None
        arguments = dict(zip(parameters, call.children, strict=True))
        uses = Counter(node.target for node in result.walk())
        for parameter, argument in arguments.items():
            if facts.type(argument) != parameter.type or (uses[parameter] > 1 and not is_simple(argument)):
                return None
        inlined = _substituted(result.copy(), arguments)
        return inlined if forwards or len(unparse(inlined)) <= _SHORT else None

    def _is_hidden(self, moved: Node, parameters: list[Node]) -> bool:
        """Whether a local variable here would hide a name that the moved code uses."""
        names = (node for node in moved.walk() if node.kind in ("name", "call"))
        return any(node.text in self.local_names and node.target not in parameters for node in names)

    def _shorten_variable(self, variable: Node, statements: list[Node]) -> None:
        at = statements.index(variable)
        users = [node for node in statements[at + 1 :] if _uses(node, variable)]
        is_exact = bool(variable.children) and self.facts.type(variable.children[0]) == variable.type
        match users:
            case [Node("expression", _, [Node("assign", "=", [place, value])]) as first, *_] if (
                place.target is variable and not _uses(value, variable)
            ):  # T x = a; ...; x = b;  becomes  ...; T x = b;
                variable.children = [value]
                variable.above, variable.beside = variable.above + first.above, first.beside
                statements[statements.index(first)] = statements[at]
                del statements[at]
            case [Node("return", _, [value]) as last] if (
                value.target is variable and is_exact and statements[at + 1] is last
            ):  # T x = a; return x;  becomes  return a;
                last.children, last.above = variable.children, variable.above + last.above
                last.beside = last.beside or variable.beside
                del statements[at]
            case [Node("expression", _, [Node("assign", "=", [place, value]) as assignment]) as only] if (
                value.target is variable and is_exact and self._is_set_once(place, statements)
            ):  # T x = a; ...; output = x;  becomes  output = a; ...
                assignment.children[1], only.above = variable.children[0], variable.above + only.above
                statements.remove(only)
                statements[at] = only

    def _is_set_once(self, place: Node, statements: list[Node]) -> bool:
        """Whether it is a global that nothing else names, in code that runs straight through."""
        is_straight = all(node.kind in ("variable", "expression") for node in statements)
        return is_straight and place.target in self.facts.globals and _uses(self.shader, place.target) == 1

    def _join_two_statements(self, statements: list[Node]) -> None:
        """A body of `T x = a; return f(x);` becomes `return f(a);`, if that is short and loses no comment."""
        match statements:
            case [Node("variable", _, [value], above=(), beside="") as variable, Node("return") as last]:
                is_exact = self.facts.type(value) == variable.type and not variable.has("const")
                if is_exact and _uses(last, variable) == 1 and all(map(self.facts.is_pure, statements)):
                    joined = _substituted(last.copy(), {variable: value})
                    if len(unparse(joined.children[0])) <= _SHORT:
                        statements[:] = [joined]


def _uses(node: Node, variable: Node | None) -> int:
    return sum(part.target is variable for part in node.walk())


def _substituted(node: Node, values: dict[Node, Node]) -> Node:
    return node.rewritten(lambda part: values[part.target].copy() if part.target in values else None)
