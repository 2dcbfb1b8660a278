"""Reading preprocessed GLSL into a tree, with its comments, and with each name tied to its variable."""

import re
from collections import ChainMap
from collections.abc import Callable

from viewer.glsl.comments import plain
from viewer.glsl.declarations import QUALIFIERS
from viewer.glsl.preprocessor import Code
from viewer.glsl.source import COMMENT
from viewer.glsl.tokens import Token, closing
from viewer.glsl.tree import ASSIGN, COMMA, PRECEDENCE, TERNARY, Node

_ASSIGNMENT = re.compile(r"(<<|>>|[-+*/%&|^])?=")
_LITERAL = re.compile(r"\.?\d.*|true|false")
_TYPE = re.compile(r"bool|u?int|float|[iub]?vec\d|mat\d(x\d)?")


def parse(code: Code) -> Node:
    """A shader as a block. The members of a uniform block become plain uniforms."""
    parser = _Parser(code)
    return Node("block", children=parser.statements(until=""))


class _Parser:
    def __init__(self, code: Code) -> None:
        self.source = code.source
        self.tokens = [*code.tokens, *[Token("", len(code.source.origins))] * 2]
        self.index = 0
        self.scope: ChainMap[str, Node] = ChainMap()
        self.structs: set[str] = set()
        # Comments on lines of their own, by their last line; and those that follow code.
        self.above: dict[int, list[str]] = {}
        self.beside: dict[int, str] = {}
        text, line, position = code.source.text, 1, 0
        for comment in COMMENT.finditer(text):
            line, position = line + text.count("\n", position, comment.end()), comment.end()
            lines = [plain(each) for each in comment[0].split("\n")]
            if not text[text.rfind("\n", 0, comment.start()) + 1 : comment.start()].strip():
                self.above[line] = [*self.above.pop(line - len(lines), ()), *lines]
            elif len(lines) == 1:
                self.beside[line] = lines[0]

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[min(self.index + ahead, len(self.tokens) - 1)].text

    def take(self, expected: str | None = None) -> str:
        token = self.tokens[self.index]
        if not token.text or expected not in (None, token.text):
            raise self.source.origin(token.line).error(f"cannot export this: unexpected {token.text!r}")
        self.index += 1
        return token.text

    def accept(self, text: str) -> bool:
        return self.peek() == text and bool(self.take())

    def statements(self, until: str) -> list[Node]:
        nodes = []
        while self.peek() != until:
            above = self.above.pop(self.tokens[self.index].line - 1, ())
            if found := self.statement():
                found[0].above = tuple(above)
                last, following = self.tokens[self.index - 1], self.tokens[self.index]
                if last.text == ";" and (following.line != last.line or not following.text):
                    found[-1].beside = self.beside.pop(last.line, "")
            nodes += found
        return nodes

    def scoped(self, read: Callable[[], Node]) -> Node:
        self.scope = self.scope.new_child()
        node = read()
        self.scope = self.scope.parents
        return node

    def block(self) -> Node:
        """What is in braces, or a single statement as if it were."""
        if not self.accept("{"):
            return self.scoped(lambda: Node("block", children=self.statement()))
        node = self.scoped(lambda: Node("block", children=self.statements(until="}")))
        self.take("}")
        return node

    def statement(self) -> list[Node]:
        word = self.peek()
        if word == "{":
            return [self.block()]
        if word in ("if", "for", "while", "do", "switch"):
            return [self.scoped(self.control)]
        if word in (";", "precision"):
            while self.take() != ";":
                pass
            return []
        if word in ("return", "case", "default", "break", "continue", "discard"):
            kind = {"return": "return", "case": "case", "default": "case"}.get(self.take(), "jump")
            end = ":" if kind == "case" else ";"
            node = Node(kind, word, [] if self.peek() == end else [self.expression()])
            self.take(end)
            return [node]
        after = closing(self.tokens, self.index + 1) + 1 - self.index if self.peek(1) == "[" else 1
        if word in QUALIFIERS or (word.isidentifier() and self.peek(after).isidentifier()):
            return self.declaration()
        node = Node("expression", children=[self.expression()])
        self.take(";")
        return [node]

    def control(self) -> Node:
        word = self.take()
        if word == "do":
            body = self.block()
            self.take("while")
            node = Node(word, children=[body, self.bracketed("(", ")")])
            self.take(";")
            return node
        if word == "for":
            self.take("(")
            start = Node("block", children=self.statement())
            condition = Node("literal", "true") if self.peek() == ";" else self.expression()
            self.take(";")
            step = [] if self.peek() == ")" else [Node("expression", children=[self.expression()])]
            self.take(")")
            return Node(word, children=[start, condition, Node("block", children=step), self.block()])
        node = Node(word, children=[self.bracketed("(", ")"), self.block()])
        if word == "if":
            node.children.append(self.block() if self.accept("else") else Node("block"))
        return node

    def declaration(self) -> list[Node]:
        qualifiers, nodes = self.qualifiers(), []
        if self.accept("struct"):
            self.structs.add(type := self.take())
            nodes.append(Node("struct", type, self.block().children))
        elif "uniform" in qualifiers and self.peek(1) == "{":
            self.index += 2
            nodes = self.statements(until="}")
            for member in nodes:
                member.qualifiers = ("uniform",)
            self.take("}")
            self.take(";")
            return nodes
        else:
            type = self.take()
        type, size = self.array(type)
        if self.peek(1) == "(":
            return [self.scoped(lambda: self.function(type, size))]
        while not self.accept(";"):
            nodes.append(self.variable(qualifiers, type, size))
            self.accept(",")
        return nodes

    def qualifiers(self) -> tuple[str, ...]:
        words = []
        while self.peek() in QUALIFIERS:
            end = closing(self.tokens, self.index + 1) if self.peek() == "layout" else self.index
            words.append("".join(token.text for token in self.tokens[self.index : end + 1]))
            self.index = end + 1
        return tuple(words)

    def array(self, type: str, size: Node | None = None) -> tuple[str, Node | None]:
        if self.accept("["):
            type, size = f"{type}[]", None if self.peek() == "]" else self.expression()
            self.take("]")
        return type, size

    def variable(self, qualifiers: tuple[str, ...], type: str, size: Node | None) -> Node:
        name = "" if self.peek() in (",", ")") else self.take()
        type, size = self.array(type, size and size.copy())
        value = [self.expression(ASSIGN)] if self.accept("=") else []
        self.scope[name] = Node("variable", name, value, type, size, qualifiers)
        return self.scope[name]

    def function(self, type: str, size: Node | None) -> Node:
        node = Node("function", self.take(), type=type, size=size)
        self.take("(")
        self.accept("void")
        while not self.accept(")"):
            node.children.append(self.variable(self.qualifiers(), *self.array(self.take())))
            self.accept(",")
        if self.accept(";"):
            node.kind = "prototype"
        else:
            node.children.append(self.block())
        return node

    def bracketed(self, opening: str, ending: str) -> Node:
        self.take(opening)
        node = self.expression()
        self.take(ending)
        return node

    def expression(self, loosest: int = COMMA) -> Node:
        node = self.operand()
        while True:
            sign = self.peek()
            if PRECEDENCE.get(sign, -1) >= loosest:
                node = Node("binary", self.take(), [node, self.expression(PRECEDENCE[sign] + 1)])
            elif sign == "?" and loosest <= TERNARY:
                node = Node("ternary", "", [node, self.bracketed("?", ":"), self.expression(ASSIGN)])
            elif _ASSIGNMENT.fullmatch(sign) and loosest <= ASSIGN:
                node = Node("assign", self.take(), [node, self.expression(ASSIGN)])
            else:
                return node

    def operand(self) -> Node:
        if self.peek() in ("+", "-", "!", "~", "++", "--"):
            return Node("unary", self.take(), [self.operand()])
        node = self.primary()
        while True:
            if self.accept("."):
                name = self.take() + (self.take() + self.take(")") if self.peek() == "(" else "")  # length()
                node = Node("member", name, [node])
            elif self.peek() == "[":
                node = Node("index", "", [node, self.bracketed("[", "]")])
            elif self.peek() in ("++", "--"):
                node = Node("postfix", self.take(), [node])
            else:
                return node

    def primary(self) -> Node:
        if self.peek() == "(":
            return self.bracketed("(", ")")
        if _LITERAL.fullmatch(self.peek()):
            return Node("literal", self.take())
        word = self.take(None if self.peek().isidentifier() else "a name")
        word, size = self.array(word) if word in self.structs or _TYPE.fullmatch(word) else (word, None)
        if not self.accept("("):
            return Node("name", word, target=self.scope.get(word))
        node = Node("call", word, size=size)
        while not self.accept(")"):
            node.children.append(self.expression(ASSIGN))
            self.accept(",")
        return node
