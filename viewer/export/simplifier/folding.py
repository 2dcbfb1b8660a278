"""Working out what constants decide: conditions, branches, and sums and products with 0 and 1."""

from functools import partial

from viewer.export.simplifier.facts import Facts
from viewer.glsl.printer import unparse
from viewer.glsl.tree import COMPARISONS, Node, constant, is_neutral, literal

# For each operator, the operand that leaves the other as it is, and whether it may stand on the left too.
_IDENTITIES = {
    "+": (0, True),
    "-": (0, False),
    "*": (1, True),
    "/": (1, False),
    "&&": (1, True),
    "||": (0, True),
}


def fold(shader: Node) -> None:
    facts = Facts(shader)
    shader.rewritten(partial(_expression, facts))
    global_names = [node.text for node in shader.children]
    for function in shader.children:
        names = global_names + [node.text for node in function.walk() if node.kind == "variable"]
        function.rewritten(partial(_statement, facts, names))


def _expression(facts: Facts, node: Node) -> Node | None:
    match node.kind, node.text, node.children:
        case "name", _, _ if facts.type(node) == "bool" and (value := constant(node)) is not None:
            return literal(value)
        case "unary", "!", [operand] if (value := constant(operand)) is not None:
            return literal(not value)
        case "binary", _, [left, right]:
            return _binary(facts, node, left, right)
        case "ternary", _, [Node("unary", "!", [condition]), yes, no]:
            node.children = [condition, no, yes]
        case "ternary", _, [condition, yes, no]:
            value = constant(condition)
            if value is not None or (unparse(yes) == unparse(no) and facts.is_pure(condition)):
                chosen = yes if value else no
                # An int beside a float was converted, and has to be still.
                converted = facts.type(chosen) == "int" and facts.type(node) == "float"
                return Node("call", "float", [chosen]) if converted else chosen
        case "member", _, [whole] if is_neutral(whole) and (type := facts.type(node)):
            number = literal(float(constant(whole) or 0))
            return (
                number if type == "float" else Node("call", type, [number]) if "vec" in whole.text else None
            )
        case "call", "mix", [low, high, share] if (constant(low), constant(high)) == (0, 1):
            return _in_place_of(facts, node, share)
    return None


def _binary(facts: Facts, node: Node, left: Node, right: Node) -> Node | None:
    sign, a, b = node.text, constant(left), constant(right)
    if sign in COMPARISONS and isinstance(a, int) and isinstance(b, int):  # Python's floats are too wide
        return literal(COMPARISONS[sign](a, b))
    if sign in ("&&", "||"):
        decisive = sign == "||"
        if a is decisive or (b is decisive and facts.is_pure(left)):
            return literal(decisive)
    if sign in _IDENTITIES:
        identity, commutes = _IDENTITIES[sign]
        if b == identity and is_neutral(right):
            return _in_place_of(facts, node, left)
        if a == identity and is_neutral(left) and commutes:
            return _in_place_of(facts, node, right)
    return None


def _in_place_of(facts: Facts, whole: Node, part: Node) -> Node | None:
    """The part, if it has the whole's type: `vec3(1.0) * x` is not `x` for a float."""
    return part if whole.text in ("&&", "||") or facts.type(part) == facts.type(whole) != "" else None


def _statement(facts: Facts, names: list[str], node: Node) -> Node | None:
    match node.kind, node.children:
        case "if", [condition, yes, no] if (value := constant(condition)) is not None:
            return yes if value else no
        case "if", [condition, yes, no] if not yes.children + no.children and facts.is_pure(condition):
            return Node("block")
        case "for", [Node(children=[Node("variable", children=[first]) as counter]), condition, _, _]:
            if constant(first) == 0 and is_neutral(first) and unparse(condition) == f"{counter.text} < 0":
                return Node("block")
        case "expression", [Node("assign", "=", [place, value])] if unparse(place) == unparse(value):
            return Node("block") if facts.is_pure(value) else None
        case "block", statements:
            node.children = _reachable([each for inner in statements for each in _unwrapped(inner, names)])
    return None


def _unwrapped(node: Node, names: list[str]) -> list[Node]:
    """A bare block's statements, unless one of its variables would then clash with another."""
    declared = (each.text for each in node.children if each.kind == "variable")
    return (
        node.children if node.kind == "block" and all(names.count(name) == 1 for name in declared) else [node]
    )


def _reachable(statements: list[Node]) -> list[Node]:
    if not any(node.kind == "case" for node in statements):
        for index, node in enumerate(statements):
            if node.kind == "return":
                return statements[: index + 1]
    return statements
