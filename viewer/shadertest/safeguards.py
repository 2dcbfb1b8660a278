"""Code that keeps a driver from giving arbitrary values: variables start at zero, and loops can end."""

from viewer.glsl.reach import Definition
from viewer.glsl.tokens import Token, closing, tokenize
from viewer.glsl.tree import Node
from viewer.glsl.types import is_numeric
from viewer.shadertest.library import Library


def initialised(definition: Definition) -> list[Token]:
    """A function in which numbers start at zero, as in WebGL. A driver would leave them to chance."""
    function, tokens = definition.tree, list(definition.tokens)
    if not function or function.kind != "function":
        return tokens
    body = function.children[-1]
    blocks = {node for node in body.walk() if node.kind == "block"}
    unset = [
        node for block in blocks for node in block.children if node.kind == "variable" and not node.children
    ]
    for node in sorted(unset, key=lambda node: -node.place):
        if is_numeric(node.type):
            tokens[node.place + 1 : node.place + 1] = tokenize(f"= {node.type}(0)", node.line)
    first = next(index for index, token in enumerate(tokens) if token.text == "{") + 1
    for node in function.parameters:
        if node.text and node.has("out") and not node.has("in") and is_numeric(node.type):
            tokens[first:first] = tokenize(f"{node.text} = {node.type}(0);", tokens[first - 1].line)
    return tokens


def zeroing(library: Library, variable: Node, place: str, within: tuple[str, ...] = ()) -> str:
    """A statement that sets all of a global, or of one of its members, to zero."""
    if any(size.kind == "unsized" for size in variable.sizes):
        return ""
    loops, type = "", variable.element
    for _ in variable.sizes:
        index = f"{library.prefix}i{place.count('[')}"
        loops += f"for (int {index} = 0; {index} < {place}.length(); {index}++) "
        place += f"[{index}]"
    if is_numeric(type):
        return f"{loops}{place} = {type}(0);"
    members = {} if type in within else library.declared.members(type)
    parts = [zeroing(library, each, f"{place}.{name}", (*within, type)) for name, each in members.items()]
    return f"{loops}{{ {' '.join(parts)} }}"


def with_exits(tokens: list[Token], is_over: str) -> list[Token]:
    """Each loop ends if `is_over`, as after a discard.

    A compiler that can prove a loop endless drops it, with all that follows. Now it cannot.
    """
    tokens = list(tokens)
    for index in reversed(
        [index for index, token in enumerate(tokens) if token.text in ("for", "while", "do")]
    ):
        word = tokens[index].text
        body = index + 1 if word == "do" else closing(tokens, index + 1) + 1
        line = tokens[index].line
        is_declaration = all(token.text.isidentifier() for token in tokens[index + 2 : index + 4])
        is_empty = [token.text for token in tokens[body : body + 1]] == [";"]
        if word == "while" and is_empty and not is_declaration:  # it may be the end of a `do`
            tokens[body - 1 : body - 1] = tokenize(f") && !{is_over}", line)
            tokens[index + 2 : index + 2] = tokenize("(", line)
        else:
            tokens[body:body] = tokenize(f"if ({is_over}) break; else", line)
    return tokens
