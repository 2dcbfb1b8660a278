"""The pretty-printer, which writes an AST as indented GLSL with its comments."""

from viewer.glsl.tree import ASSIGN, COMMA, POSTFIX, PRECEDENCE, TERNARY, UNARY, Node

_LINE_WIDTH = 110
_INDENT = "    "
_PRECEDENCE_BY_KIND = {"assign": ASSIGN, "ternary": TERNARY, "unary": UNARY}


def shader_text(shader: Node) -> str:
    """Return a shader's AST as GLSL: constants and structs, uniforms, inputs, outputs, and then the rest."""
    lines: list[str] = []
    previous = None
    for node in sorted(shader.children, key=_section_order):
        node_lines = _lines_with_comments(node)
        group = _section_order(node) if node.kind == "variable" else node
        lines += node_lines if group == previous else ["", *node_lines]
        previous = group
    return "".join(f"{line}\n" for line in lines)


def statement_text(statement: Node) -> str:
    """Return a statement as one line of GLSL. The statement must contain no comments."""
    return " ".join(_statement_lines(statement, 0))


def unparse(node: Node, min_precedence: int = COMMA) -> str:
    """Return an expression as one line of GLSL, in parentheses if its precedence is below the minimum."""
    level = PRECEDENCE[node.text] if node.kind == "binary" else _PRECEDENCE_BY_KIND.get(node.kind, POSTFIX)
    match node.kind, node.children:
        case "call", arguments:
            text = f"{_with_sizes(node.text, node)}({', '.join(unparse(arg, ASSIGN) for arg in arguments)})"
        case "list", elements:
            text = f"{{{', '.join(unparse(element, ASSIGN) for element in elements)}}}"
        case "member", [base] if base.kind == "literal":
            text = f"({base.text}).{node.text}"
        case "member", [base]:
            text = f"{unparse(base, POSTFIX)}.{node.text}"
        case "index", [base, index]:
            text = f"{unparse(base, POSTFIX)}[{unparse(index)}]"
        case "postfix", [operand]:
            text = unparse(operand, POSTFIX) + node.text
        case "unary", [operand]:
            text = node.text + unparse(operand, POSTFIX)
        case "binary", [left, right]:
            text = f"{unparse(left, level)} {node.text} {unparse(right, level + 1)}".replace(" , ", ", ")
        case "assign", [lvalue, value]:
            text = f"{unparse(lvalue, UNARY)} {node.text} {unparse(value, ASSIGN)}"
        case "ternary", [condition, yes, no]:
            text = f"{unparse(condition, TERNARY + 1)} ? {unparse(yes, TERNARY + 1)} : {unparse(no, TERNARY)}"
        case _:
            text = node.text
    if level == POSTFIX and text.startswith("-"):  # a negative literal binds as a unary minus does
        level = UNARY
    return f"({text})" if level < min_precedence else text


def _section_order(node: Node) -> int:
    """Return the sort key of a top-level declaration: which section of the shader it is printed in."""
    if node.kind == "struct" or node.has_qualifier("const"):
        return 0
    for order, qualifier in enumerate(("uniform", "in", "out"), 1):
        if node.has_qualifier(qualifier):
            return order
    return 4


def _with_sizes(text: str, node: Node) -> str:
    """Fill each `[]` in a type or declarator with the node's array sizes: `float[]` becomes `float[3]`."""
    return text.replace("[]", "[{}]").format(*map(unparse, node.sizes)) if node.sizes else text


def _declaration_text(variable: Node) -> str:
    """Return a variable's declaration without its initialiser, such as `uniform vec3 colors[4]`."""
    name = _with_sizes(variable.text + variable.type.removeprefix(variable.element_type), variable)
    return " ".join([*variable.qualifiers, variable.element_type, name])


def _lines_with_comments(node: Node, depth: int = 0) -> list[str]:
    """Return a statement's lines and comments. A trailing comment moves above a multi-line statement."""
    lines = _statement_lines(node, depth)
    if node.trailing_comment and len(lines) > 1:
        return [*node.leading_comments, node.trailing_comment, *lines]
    return [*node.leading_comments, *lines[:-1], f"{lines[-1]}  {node.trailing_comment}".rstrip()]


def _block_lines(head: str, statements: list[Node], depth: int, end: str = "}") -> list[str]:
    """Return the lines of `head { statements }`, with the statements indented."""
    lines = [line for node in statements for line in _lines_with_comments(node, depth + 1)]
    return [f"{head} {{".lstrip(), *(_INDENT + line for line in lines), end]


def _statement_lines(node: Node, depth: int) -> list[str]:
    """Return a statement's lines, for the caller to indent. Its nesting `depth` decides where they wrap."""
    match node.kind, node.children:
        case "block", statements:
            return _block_lines("", statements, depth)
        case "struct", members:
            return _block_lines(f"struct {node.text}", members, depth, "};")
        case "prototype", parameters:
            return [_function_header(node, parameters) + ";"]
        case "function", [*parameters, body]:
            return _block_lines(_function_header(node, parameters), body.children, depth)
        case "if", [condition, then, otherwise]:
            lines = _block_lines(f"if ({unparse(condition)})", then.children, depth)
            if otherwise.children:
                is_else_if = len(otherwise.children) == 1 and otherwise.children[0].kind == "if"
                first, *rest = _statement_lines(otherwise.children[0] if is_else_if else otherwise, depth)
                lines[-1:] = [f"}} else {first}", *rest]
            return lines
        case "for", [init, condition, step, body]:
            head = f"for ({_for_clause(init)}; {unparse(condition)}; {_for_clause(step)})"
            return _block_lines(head, body.children, depth)
        case "switch", [condition, Node(children=[*_, Node("case")]) as body]:  # a label needs a statement
            return _block_lines(
                f"switch ({unparse(condition)})", [*body.children, Node("jump", "break")], depth
            )
        case "while" | "switch", [condition, body]:
            return _block_lines(f"{node.kind} ({unparse(condition)})", body.children, depth)
        case "do", [body, condition]:
            return _block_lines("do", body.children, depth, f"}} while ({unparse(condition)});")
        case "case", label:
            return [" ".join([node.text, *map(unparse, label)]) + ":"]
        case "variable", [value]:
            return _wrap_expression(f"{_declaration_text(node)} = ", value, ";", depth)
        case "variable", []:
            return [f"{_declaration_text(node)};"]
        case "expression", [Node("assign", operator, [lvalue, value])]:
            return _wrap_expression(f"{unparse(lvalue)} {operator} ", value, ";", depth)
        case "expression" | "return", [value]:
            return _wrap_expression(f"{node.text} ".lstrip(), value, ";", depth)
    return [f"{node.text};"]


def _function_header(function: Node, parameters: list[Node]) -> str:
    """Return a function's return type, name and parameter list as GLSL."""
    return_type = _with_sizes(function.type, function)
    return f"{return_type} {function.text}({', '.join(map(_declaration_text, parameters))})"


def _for_clause(block: Node) -> str:
    """Return the init or step clause of a `for` loop. Several variables share one type: `int i, j`."""
    parts = [statement_text(node).removesuffix(";") for node in block.children]
    return ", ".join(parts[:1] + [part.partition(f"{block.children[0].type} ")[2] for part in parts[1:]])


def _wrap_expression(head: str, value: Node, tail: str, depth: int) -> list[str]:
    """Return the lines of an expression between the texts `head` and `tail`.

    A call that is too long for one line, or has comments inside, gets a line for each argument.
    """
    line = head + unparse(value, ASSIGN) + tail
    has_comments = any(node.trailing_comment for node in value.walk() if node is not value)
    if value.kind != "call" or not (has_comments or len(_INDENT * depth + line) > _LINE_WIDTH):
        return [line]
    opening = f"{head}{_with_sizes(value.text, value)}("
    if value.text.endswith("[]") and len(value.children) == 1:  # an array of one wraps inside its element
        return _wrap_expression(opening, value.children[0], f"){tail}", depth)
    lines = [opening]
    for argument in value.children:
        comma = "" if argument is value.children[-1] else ","
        *inner, last = _wrap_expression("", argument, comma, depth + 1)
        lines += [_INDENT + text for text in [*inner, f"{last}  {argument.trailing_comment}".rstrip()]]
    return [*lines, f"){tail}"]
