"""Rewrites that guard a user's GLSL against undefined behaviour: zero initialisation, and loop exits."""

from viewer.glsl.call_graph import Definition
from viewer.glsl.tokens import Token, closing_bracket, tokenize
from viewer.glsl.tree import Node
from viewer.glsl.types import is_numeric
from viewer.shadertest.library import Library


def zero_initialize_locals(definition: Definition) -> list[Token]:
    """Return a function's tokens with its uninitialised locals and `out` parameters set to zero, as in WebGL.

    Arrays and structs are left undefined. Anything but a parsable function keeps its tokens unchanged.
    """
    function, tokens = definition.full_ast, list(definition.tokens)
    if not function or function.kind != "function":
        return tokens
    body = function.children[-1]
    blocks = {node for node in body.walk() if node.kind == "block"}
    uninitialized = [
        node for block in blocks for node in block.children if node.kind == "variable" and not node.children
    ]
    for node in sorted(uninitialized, key=lambda node: -node.name_index):  # backwards, so indices stay valid
        if is_numeric(node.type):
            tokens[node.name_index + 1 : node.name_index + 1] = tokenize(f"= {node.type}(0)", node.line)
    body_start = next(index for index, token in enumerate(tokens) if token.text == "{") + 1
    for node in function.parameters:
        if node.text and node.has_qualifier("out") and not node.has_qualifier("in") and is_numeric(node.type):
            line = tokens[body_start - 1].line
            tokens[body_start:body_start] = tokenize(f"{node.text} = {node.type}(0);", line)
    return tokens


def emit_zero_fill(
    library: Library, variable: Node, lvalue: str, enclosing_structs: tuple[str, ...] = ()
) -> str:
    """Return a GLSL statement that zeroes `lvalue`, a global or struct member that `variable` declares.

    Arrays and structs are zeroed recursively, but an unsized array gives "". `library` is the parsed source.
    `enclosing_structs` are the structs being zeroed, so that one that contains itself ends the recursion.
    """
    if any(size.kind == "unsized" for size in variable.sizes):
        return ""
    loops, type = "", variable.element_type
    for _ in variable.sizes:
        index = f"{library.prefix}i{lvalue.count('[')}"
        loops += f"for (int {index} = 0; {index} < {lvalue}.length(); {index}++) "
        lvalue += f"[{index}]"
    if is_numeric(type):
        return f"{loops}{lvalue} = {type}(0);"
    members = {} if type in enclosing_structs else library.symbols.members(type)
    statements = [
        emit_zero_fill(library, member, f"{lvalue}.{name}", (*enclosing_structs, type))
        for name, member in members.items()
    ]
    return f"{loops}{{ {' '.join(statements)} }}"


def add_loop_exits(tokens: list[Token], exit_condition: str) -> list[Token]:
    """Return the tokens with every loop also ending once the GLSL `exit_condition` holds, as after a discard.

    A compiler that can prove a loop infinite removes it, with all the code after it. The exit prevents that.
    """
    tokens = list(tokens)
    loops = [index for index, token in enumerate(tokens) if token.text in ("for", "while", "do")]
    for index in reversed(loops):
        keyword = tokens[index].text
        body = index + 1 if keyword == "do" else closing_bracket(tokens, index + 1) + 1
        line = tokens[index].line
        declares_variable = all(token.text.isidentifier() for token in tokens[index + 2 : index + 4])
        has_empty_body = [token.text for token in tokens[body : body + 1]] == [";"]
        # `while (...);` may be the end of a do-while loop, so the exit goes into its condition.
        if keyword == "while" and has_empty_body and not declares_variable:
            tokens[body - 1 : body - 1] = tokenize(f") && !{exit_condition}", line)
            tokens[index + 2 : index + 2] = tokenize("(", line)
        else:
            tokens[body:body] = tokenize(f"if ({exit_condition}) break; else", line)
    return tokens
