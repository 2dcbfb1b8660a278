"""Reading preprocessed GLSL into a tree, with each name tied to its variable."""

import re
from collections import ChainMap
from collections.abc import Callable

from viewer.glsl.comments import Comments
from viewer.glsl.tokens import Code, Token, closing
from viewer.glsl.tree import ASSIGN, COMMA, PRECEDENCE, TERNARY, Node

STORAGE = ("in", "out", "inout", "uniform", "attribute", "varying")
_INTERFACE = ("layout", "flat", "smooth", "noperspective", "centroid", "invariant")
_QUALIFIERS = {*STORAGE, *_INTERFACE, "const", "highp", "mediump", "lowp", "precise"}
# These are also free to be names, until GLSL 4.
_LATER_QUALIFIERS = {"sample", "patch", "buffer", "shared", "coherent", "restrict", "readonly", "writeonly"}
_LOOK_AHEAD = 4
_ASSIGNMENTS = {f"{sign}=" for sign in ("", "<<", ">>", *"-+*/%&|^")}
_LITERAL = re.compile(r"\.?\d.*|true|false")


def parse(code: Code) -> Node:
    """A whole shader as a block, with its comments."""
    parser = Parser(code.tokens, Comments(code.source.text))
    try:
        return Node("block", children=parser.statements(until=""))
    except ValueError as error:
        raise code.source.origin(parser.line).error(str(error)) from None


class Parser:
    """Recursive descent: each method reads one rule of the grammar, or raises ValueError."""

    def __init__(self, tokens: list[Token], comments: Comments | None = None) -> None:
        self.tokens = tokens + [Token("", tokens[-1].line if tokens else 0)] * _LOOK_AHEAD
        self.comments = comments or Comments("")
        self.index = 0
        self.scope: ChainMap[str, Node] = ChainMap()

    @property
    def line(self) -> int:
        return self.tokens[self.index].line

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[self.index + ahead].text

    def take(self, expected: str | None = None) -> str:
        text = self.tokens[self.index].text
        if not text or expected not in (None, text):
            raise ValueError(f"cannot parse this: unexpected {text!r}")
        self.index += 1
        return text

    def accept(self, text: str) -> bool:
        is_next = self.tokens[self.index].text == text
        self.index += is_next
        return is_next

    def past(self, opening: int) -> int:
        """The index after the bracket that closes the one at `opening`."""
        if (end := closing(self.tokens, opening)) == len(self.tokens):
            raise ValueError("cannot parse this: a bracket is not closed")
        return end + 1

    def past_sizes(self) -> str:
        """What comes after the next word and any square brackets."""
        ahead = 1
        while self.peek(ahead) == "[":
            ahead = self.past(self.index + ahead) - self.index
        return self.peek(ahead)

    def statements(self, until: str) -> list[Node]:
        nodes = []
        while self.peek() != until:
            above = self.comments.above.pop(self.line - 1, ())
            if found := self.statement():
                found[0].above = tuple(above)
                last, following = self.tokens[self.index - 1], self.tokens[self.index]
                if last.text == ";" and (following.line != last.line or not following.text):
                    found[-1].beside = self.comments.beside.pop(last.line, "")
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
            for _ in range(0 if word == ";" else 3):  # such as `precision highp float`
                self.take()
            self.take(";")
            return []
        if word in ("return", "case", "default", "break", "continue", "discard"):
            line = self.line
            kind = {"return": "return", "case": "case", "default": "case"}.get(self.take(), "jump")
            end = ":" if kind == "case" else ";"
            node = Node(kind, word, [] if self.peek() == end else [self.expression()], line=line)
            self.take(end)
            return [node]
        if (
            word in _QUALIFIERS
            or word == "struct"
            or (word.isidentifier() and self.past_sizes().isidentifier())
        ):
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
        """An interface block is read as a struct and its instance, or else as its members alone."""
        qualifiers, nodes = self.qualifiers(), []
        if self.accept(";"):
            return []
        if self.accept("struct"):
            nodes = [self.struct("" if self.peek() == "{" else self.take())]
        elif qualifiers and self.peek(1) == "{":
            nodes = [self.struct(f"{self.take()}_{qualifiers[-1].partition('(')[0]}_block")]
            is_unnamed = self.accept(";")
            for member in nodes[0].children:
                member.qualifiers = tuple(each for each in qualifiers if each in STORAGE and is_unnamed)
            if is_unnamed:
                self.scope |= {member.text: member for member in nodes[0].children}
                return nodes[0].children
        type, sizes = nodes[0].text if nodes else self.take(), self.sizes()
        if self.peek(1) == "(":
            return [self.scoped(lambda: self.function(type, sizes))]
        nodes += self.listed(lambda: self.variable(qualifiers, type, sizes), ";")
        if not all(node.text for node in nodes):
            raise ValueError("cannot parse this: only a parameter can do without a name")
        return nodes

    def struct(self, name: str) -> Node:
        line, members = self.line, self.block().children
        return Node("struct", name or f"type_of_{self.peek()}", members, line=line)

    def qualifiers(self) -> tuple[str, ...]:
        texts = []
        while self.peek() in _QUALIFIERS or (
            self.peek() in _LATER_QUALIFIERS and (self.peek(2).isidentifier() or self.peek(2) == "{")
        ):
            end = self.past(self.index + 1) if self.peek(1) == "(" else self.index + 1
            texts.append("".join(token.text for token in self.tokens[self.index : end]))
            self.index = end
        return tuple(texts)

    def sizes(self) -> list[Node]:
        sizes = []
        while self.accept("["):
            sizes.append(Node("unsized") if self.peek() == "]" else self.expression())
            self.take("]")
        return sizes

    def variable(self, qualifiers: tuple[str, ...], type: str, sizes: list[Node]) -> Node:
        line, place, name = self.line, self.index, self.take() if self.peek().isidentifier() else ""
        sizes = self.sizes() + [size.copy() for size in sizes]
        value = [self.expression(ASSIGN)] if self.accept("=") else []
        self.scope[name] = Node(
            "variable", name, value, type + "[]" * len(sizes), sizes, qualifiers, line=line, place=place
        )
        return self.scope[name]

    def function(self, type: str, sizes: list[Node]) -> Node:
        line, name, parameters = self.line, self.take(), self.parameters()
        if self.peek() not in (";", "{"):
            self.take("{")
        kind, body = ("prototype", []) if self.accept(";") else ("function", [self.block()])
        return Node(kind, name, parameters + body, type + "[]" * len(sizes), sizes, line=line)

    def parameters(self) -> list[Node]:
        self.take("(")
        self.accept("void")
        return self.listed(lambda: self.variable(self.qualifiers(), self.take(), self.sizes()), ")")

    def listed(self, read: Callable[[], Node], end: str) -> list[Node]:
        """With commas between them. Only a list in braces may end in one."""
        nodes = [] if self.peek() == end else [read()]
        while self.accept(",") and not self.peek() == end == "}":
            nodes.append(read())
        self.take(end)
        return nodes

    def bracketed(self, opening: str, end: str) -> Node:
        self.take(opening)
        node = self.expression()
        self.take(end)
        return node

    def expression(self, loosest: int = COMMA) -> Node:
        line, node = self.line, self.operand()
        while True:
            sign = self.peek()
            if PRECEDENCE.get(sign, -1) >= loosest:
                node = Node("binary", self.take(), [node, self.expression(PRECEDENCE[sign] + 1)])
            elif sign == "?" and loosest <= TERNARY:
                node = Node("ternary", "", [node, self.bracketed("?", ":"), self.expression(ASSIGN)])
            elif sign in _ASSIGNMENTS and loosest <= ASSIGN:
                node = Node("assign", self.take(), [node, self.expression(ASSIGN)], line=line)
            else:
                return node

    def operand(self) -> Node:
        if self.peek() in ("+", "-", "!", "~", "++", "--"):
            line = self.line
            return Node("unary", self.take(), [self.operand()], line=line)
        node = self.primary()
        while True:
            if self.accept("."):
                name = self.take() + (self.take() + self.take(")") if self.peek() == "(" else "")  # length()
                node = Node("member", name, [node])
            elif self.peek() == "[":
                node = Node("index", "", [node, self.bracketed("[", "]")])
            elif self.peek() in ("++", "--"):
                node = Node("postfix", self.take(), [node], line=self.tokens[self.index - 1].line)
            else:
                return node

    def primary(self) -> Node:
        if self.peek() == "(":
            return self.bracketed("(", ")")
        if _LITERAL.fullmatch(self.peek()):
            return Node("literal", self.take())
        if self.accept("{"):
            return Node("list", children=self.listed(lambda: self.expression(ASSIGN), "}"))
        is_call, word = self.past_sizes() == "(", self.take(None if self.peek().isidentifier() else "a name")
        if not is_call:
            return Node("name", word, target=self.scope.get(word))
        sizes = self.sizes()  # of an array's constructor
        self.take("(")
        self.accept("void")
        return Node(
            "call", word + "[]" * len(sizes), self.listed(lambda: self.expression(ASSIGN), ")"), sizes=sizes
        )
