"""Two changes to a function's tokens, which keep a driver from giving arbitrary values."""

from viewer.glsl.expressions import NUMERIC
from viewer.glsl.reach import Definition
from viewer.glsl.tokens import Token, closing, tokenize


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
        if NUMERIC.fullmatch(node.type):
            tokens[node.place + 1 : node.place + 1] = tokenize(f"= {node.type}(0)", node.line)
    first = next(index for index, token in enumerate(tokens) if token.text == "{") + 1
    for node in function.parameters:
        if node.text and node.has("out") and not node.has("in") and NUMERIC.fullmatch(node.type):
            tokens[first:first] = tokenize(f"{node.text} = {node.type}(0);", tokens[first - 1].line)
    return tokens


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
        ends_a_do = word == "while" and [token.text for token in tokens[body : body + 1]] == [";"]
        if not ends_a_do:
            tokens[body:body] = tokenize(f"if ({is_over}) break; else", tokens[index].line)
    return tokens
