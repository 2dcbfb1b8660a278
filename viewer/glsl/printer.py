"""Writing a tree as GLSL, laid out as a person would."""

from viewer.glsl.tree import ASSIGN, COMMA, POSTFIX, PRECEDENCE, TERNARY, UNARY, Node

_WIDTH = 110
_INDENT = "    "
_BINDING = {"assign": ASSIGN, "ternary": TERNARY, "unary": UNARY}


def shader_text(shader: Node) -> str:
    """Constants and types first, then the interface, then the functions."""
    lines: list[str] = []
    previous = None
    for node in sorted(shader.children, key=_section):
        own = _lines(node)
        group = _section(node) if node.kind == "variable" else node
        lines += own if group == previous else ["", *own]
        previous = group
    return "".join(f"{line}\n" for line in lines)


def one_line(statement: Node) -> str:
    """A statement that has no comments."""
    return " ".join(_statement(statement, 0))


def unparse(node: Node, loosest: int = COMMA) -> str:
    """An expression on one line, in brackets if it binds more loosely than its place allows."""
    binding = PRECEDENCE[node.text] if node.kind == "binary" else _BINDING.get(node.kind, POSTFIX)
    match node.kind, node.children:
        case "call", arguments:
            text = f"{_sized(node.text, node)}({', '.join(unparse(each, ASSIGN) for each in arguments)})"
        case "list", elements:
            text = f"{{{', '.join(unparse(each, ASSIGN) for each in elements)}}}"
        case "member", [whole]:
            text = f"{unparse(whole, POSTFIX + (whole.kind == 'literal'))}.{node.text}"
        case "index", [whole, index]:
            text = f"{unparse(whole, POSTFIX)}[{unparse(index)}]"
        case "postfix", [operand]:
            text = unparse(operand, POSTFIX) + node.text
        case "unary", [operand]:
            text = node.text + unparse(operand, POSTFIX)
        case "binary", [left, right]:
            text = f"{unparse(left, binding)} {node.text} {unparse(right, binding + 1)}".replace(" , ", ", ")
        case "assign", [place, value]:
            text = f"{unparse(place, UNARY)} {node.text} {unparse(value, ASSIGN)}"
        case "ternary", [condition, yes, no]:
            text = f"{unparse(condition, TERNARY + 1)} ? {unparse(yes, TERNARY + 1)} : {unparse(no, TERNARY)}"
        case _:
            text = node.text
    return f"({text})" if binding < loosest or (text[:1] == "-" and binding == POSTFIX <= loosest) else text


def _section(node: Node) -> int:
    if node.kind == "struct" or node.has("const"):
        return 0
    return 1 if node.has("uniform") else 2 if node.has("in") else 3 if node.has("out") else 4


def _sized(type: str, node: Node) -> str:
    return type.replace("[]", "[{}]").format(*map(unparse, node.sizes)) if node.sizes else type


def _declared(variable: Node) -> str:
    name = _sized(variable.text + variable.type.removeprefix(variable.element), variable)
    return " ".join([*variable.qualifiers, variable.element, name])


def _lines(node: Node, depth: int = 0) -> list[str]:
    lines = _statement(node, depth)
    if node.beside and len(lines) > 1:
        return [*node.above, node.beside, *lines]
    return [*node.above, *lines[:-1], f"{lines[-1]}  {node.beside}".rstrip()]


def _braced(head: str, contents: list[Node], depth: int, end: str = "}") -> list[str]:
    lines = [line for node in contents for line in _lines(node, depth + 1)]
    return [f"{head} {{".lstrip(), *(_INDENT + line for line in lines), end]


def _statement(node: Node, depth: int) -> list[str]:
    match node.kind, node.children:
        case "block", contents:
            return _braced("", contents, depth)
        case "struct", members:
            return _braced(f"struct {node.text}", members, depth, "};")
        case "prototype", parameters:
            return [_header(node, parameters) + ";"]
        case "function", [*parameters, body]:
            return _braced(_header(node, parameters), body.children, depth)
        case "if", [condition, yes, no]:
            lines = _braced(f"if ({unparse(condition)})", yes.children, depth)
            if no.children:
                chained = len(no.children) == 1 and no.children[0].kind == "if"
                first, *rest = _statement(no.children[0] if chained else no, depth)
                lines[-1:] = [f"}} else {first}", *rest]
            return lines
        case "for", [start, condition, step, body]:
            head = f"for ({_clause(start)}; {unparse(condition)}; {_clause(step)})"
            return _braced(head, body.children, depth)
        case "while" | "switch", [condition, body]:
            return _braced(f"{node.kind} ({unparse(condition)})", body.children, depth)
        case "do", [body, condition]:
            return _braced("do", body.children, depth, f"}} while ({unparse(condition)});")
        case "case", label:
            return [" ".join([node.text, *map(unparse, label)]) + ":"]
        case "variable", [value]:
            return _wrapped(f"{_declared(node)} = ", value, ";", depth)
        case "variable", []:
            return [f"{_declared(node)};"]
        case "expression", [Node("assign", sign, [place, value])]:
            return _wrapped(f"{unparse(place)} {sign} ", value, ";", depth)
        case "expression" | "return", [value]:
            return _wrapped(f"{node.text} ".lstrip(), value, ";", depth)
    return [f"{node.text};"]


def _header(function: Node, parameters: list[Node]) -> str:
    return f"{_sized(function.type, function)} {function.text}({', '.join(map(_declared, parameters))})"


def _clause(block: Node) -> str:
    """The start or the step of a `for`. Several variables there share one type."""
    parts = [one_line(node).removesuffix(";") for node in block.children]
    return ", ".join(parts[:1] + [part.partition(f"{block.children[0].type} ")[2] for part in parts[1:]])


def _wrapped(head: str, value: Node, tail: str, depth: int) -> list[str]:
    """A value between two texts. A call that is too long, or has comments, gets a line for each argument."""
    line = head + unparse(value, ASSIGN) + tail
    commented = any(part.beside for part in value.walk() if part is not value)
    if value.kind != "call" or not (commented or len(_INDENT * depth + line) > _WIDTH):
        return [line]
    if value.text.endswith("[]") and len(value.children) == 1:
        return _wrapped(f"{head}{_sized(value.text, value)}(", value.children[0], f"){tail}", depth)
    lines = [f"{head}{_sized(value.text, value)}("]
    for argument in value.children:
        *inner, last = _wrapped("", argument, "," * (argument is not value.children[-1]), depth + 1)
        lines += [_INDENT + each for each in [*inner, f"{last}  {argument.beside}".rstrip()]]
    return [*lines, f"){tail}"]
