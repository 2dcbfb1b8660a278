"""Constant folding on a shader's AST: constant conditions, dead branches, and identities such as x * 1.

Each `_fold_...` function is a rewrite rule, which returns a node's replacement, or None to keep the node.
"""

from functools import partial

from viewer.export.simplifier.analysis import ShaderAnalysis
from viewer.glsl.printer import unparse
from viewer.glsl.tree import COMPARISONS, Node, constant_value, is_zero_or_one, literal

# Each operator's right identity element, and whether that is a left identity too.
_IDENTITIES = {
    "+": (0, True),
    "-": (0, False),
    "*": (1, True),
    "/": (1, False),
    "&&": (1, True),
    "||": (0, True),
}


def fold_constants(shader: Node) -> None:
    """Fold the constant expressions and statements of a shader, in place."""
    analysis = ShaderAnalysis(shader)
    shader.rewrite(partial(_fold_expression, analysis))
    global_names = [node.text for node in shader.children]
    for function in shader.children:
        names = global_names + [node.text for node in function.walk() if node.kind == "variable"]
        function.rewrite(partial(_fold_statement, analysis, names))


def _fold_expression(analysis: ShaderAnalysis, node: Node) -> Node | None:
    """Fold a boolean constant, a negation, a binary or ternary operator, a swizzle of 0 or 1, or a `mix`."""
    match node.kind, node.text, node.children:
        case "name", _, _ if analysis.type_of(node) == "bool" and (value := constant_value(node)) is not None:
            return literal(value)
        case "unary", "!", [operand] if (value := constant_value(operand)) is not None:
            return literal(not value)
        case "binary", _, [left, right]:
            return _fold_binary(analysis, node, left, right)
        case "ternary", _, [Node("unary", "!", [condition]), if_true, if_false]:
            node.children = [condition, if_false, if_true]
        case "ternary", _, [condition, if_true, if_false]:
            value = constant_value(condition)
            if value is not None or (unparse(if_true) == unparse(if_false) and analysis.is_pure(condition)):
                chosen = if_true if value else if_false
                # With one int and one float branch, the int was implicitly converted. Keep that conversion.
                is_converted = analysis.type_of(chosen) == "int" and analysis.type_of(node) == "float"
                return Node("call", "float", [chosen]) if is_converted else chosen
        case "member", _, [base] if is_zero_or_one(base) and (type := analysis.type_of(node)):
            number = literal(float(constant_value(base) or 0))
            if type == "float":
                return number
            return Node("call", type, [number]) if "vec" in base.text else None
        case "call", "mix", [low, high, weight] if (constant_value(low), constant_value(high)) == (0, 1):
            return _operand_if_same_type(analysis, node, weight)
    return None


def _fold_binary(analysis: ShaderAnalysis, node: Node, left: Node, right: Node) -> Node | None:
    """Fold an integer comparison, a short-circuiting `&&` or `||`, or an operation with its identity."""
    operator, a, b = node.text, constant_value(left), constant_value(right)
    # Float comparisons are not folded, because Python's float64 could disagree with GLSL's float32.
    if operator in COMPARISONS and isinstance(a, int) and isinstance(b, int):
        return literal(COMPARISONS[operator](a, b))
    if operator in ("&&", "||"):
        short_circuit_value = operator == "||"
        if a is short_circuit_value or (b is short_circuit_value and analysis.is_pure(left)):
            return literal(short_circuit_value)
    if operator in _IDENTITIES:
        identity, commutes = _IDENTITIES[operator]
        if b == identity and is_zero_or_one(right):
            return _operand_if_same_type(analysis, node, left)
        if a == identity and is_zero_or_one(left) and commutes:
            return _operand_if_same_type(analysis, node, right)
    return None


def _operand_if_same_type(analysis: ShaderAnalysis, expression: Node, operand: Node) -> Node | None:
    """Return `operand` if it has the type of `expression`, else None: `vec3(1.0) * x` is not a float `x`."""
    if expression.text in ("&&", "||"):
        return operand
    operand_type = analysis.type_of(operand)  # "" if unknown
    return operand if operand_type and operand_type == analysis.type_of(expression) else None


def _fold_statement(analysis: ShaderAnalysis, names: list[str], node: Node) -> Node | None:
    """Fold a constant or empty `if`, a loop of zero iterations, a self-assignment, or a block.

    Nested blocks are flattened, and statements after a `return` are dropped. `names` lists the shader's
    global names and every variable declared in the enclosing function.
    """
    match node.kind, node.children:
        case "if", [condition, if_true, if_false] if (value := constant_value(condition)) is not None:
            return if_true if value else if_false
        case "if", [condition, if_true, if_false] if (
            not if_true.children + if_false.children and analysis.is_pure(condition)
        ):
            return Node("block")
        case "for", [Node(children=[Node("variable", children=[first]) as counter]), condition, _, _]:
            starts_at_zero = constant_value(first) == 0 and is_zero_or_one(first)
            if starts_at_zero and unparse(condition) == f"{counter.text} < 0":
                return Node("block")
        case "expression", [Node("assign", "=", [lvalue, value])] if unparse(lvalue) == unparse(value):
            return Node("block") if analysis.is_pure(value) else None
        case "block", statements:
            flattened = [statement for inner in statements for statement in _flatten_block(inner, names)]
            node.children = _reachable_statements(flattened)
    return None


def _flatten_block(node: Node, names: list[str]) -> list[Node]:
    """Return a block's statements, or `[node]` for a non-block or if its variables would clash in `names`."""
    if node.kind != "block":
        return [node]
    declared = (child.text for child in node.children if child.kind == "variable")
    return node.children if all(names.count(name) == 1 for name in declared) else [node]


def _reachable_statements(statements: list[Node]) -> list[Node]:
    """Drop the statements after a `return`, except in a `switch` body, where a later case is reachable."""
    if not any(node.kind == "case" for node in statements):
        for index, node in enumerate(statements):
            if node.kind == "return":
                return statements[: index + 1]
    return statements
