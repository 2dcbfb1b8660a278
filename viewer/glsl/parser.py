"""A recursive-descent parser from preprocessed GLSL tokens to an AST.

Each use of a variable is linked to its declaration by scope. Function and type names are not resolved.
"""

import re
from collections import ChainMap
from collections.abc import Callable

from viewer.glsl.source import CommentIndex
from viewer.glsl.tokens import Token, TranslationUnit, closing_bracket
from viewer.glsl.tree import ASSIGN, COMMA, PRECEDENCE, TERNARY, Node
from viewer.glsl.types import is_numeric

_STORAGE_QUALIFIERS = ("in", "out", "inout", "uniform", "attribute", "varying")
_INTERFACE_QUALIFIERS = ("layout", "flat", "smooth", "noperspective", "centroid", "invariant")
_QUALIFIERS = {*_STORAGE_QUALIFIERS, *_INTERFACE_QUALIFIERS, "const", "highp", "mediump", "lowp", "precise"}
# Before GLSL 4, these qualifiers are ordinary identifiers.
_MEMORY_QUALIFIERS = ("coherent", "volatile", "restrict", "readonly", "writeonly")
_GLSL_4_QUALIFIERS = {*_MEMORY_QUALIFIERS, "sample", "patch", "buffer", "shared"}
_LOOKAHEAD = 4  # empty tokens that pad the input, so that `peek` can look past its end
_ASSIGNMENT_OPERATORS = {f"{operator}=" for operator in ("", "<<", ">>", *"-+*/%&|^")}
_LITERAL = re.compile(r"\.?\d.*|true|false")  # a number, known by its start, or a bool


def parse(unit: TranslationUnit) -> Node:
    """Parse a translation unit into one block node, with comments attached. Raise ShaderError on failure."""
    parser = Parser(unit.tokens, CommentIndex(unit.source.text))
    try:
        return Node("block", children=parser.parse_statements(until=""))
    except ValueError as error:
        raise unit.source.origin(parser.line).error(str(error)) from None


class Parser:
    """A cursor over tokens. Each `parse_` method consumes one rule of the grammar, or raises ValueError."""

    def __init__(self, tokens: list[Token], comments: CommentIndex | None = None) -> None:
        self.tokens = tokens + [Token("", tokens[-1].line if tokens else 0)] * _LOOKAHEAD
        self.comments = comments or CommentIndex("")
        self.index = 0
        self.scope: ChainMap[str, Node] = ChainMap()

    @property
    def line(self) -> int:
        """The line number of the next token."""
        return self.tokens[self.index].line

    def peek(self, ahead: int = 0) -> str:
        """Return the text of the next token, or of one further `ahead`. The end of the input is ""."""
        return self.tokens[self.index + ahead].text

    def consume(self, expected: str | None = None) -> str:
        """Consume the next token and return its text. Raise ValueError if it is missing or not `expected`."""
        text = self.tokens[self.index].text
        if not text:
            raise ValueError("cannot parse this: unexpected end of input")
        if expected not in (None, text):
            raise ValueError(f"cannot parse this: unexpected {text!r}")
        self.index += 1
        return text

    def accept(self, text: str) -> bool:
        """Consume the next token if it is `text`, and return whether it was."""
        is_next = self.tokens[self.index].text == text
        self.index += is_next
        return is_next

    def index_after_brackets(self, opening: int) -> int:
        """Return the index just past the bracketed group that starts at `opening`, or raise ValueError."""
        if (end := closing_bracket(self.tokens, opening)) == len(self.tokens):
            raise ValueError("cannot parse this: a bracket is not closed")
        return end + 1

    def peek_past_array_sizes(self) -> str:
        """Return the text that follows the next token and any `[...]` after it: `a` in `float[2] a`."""
        ahead = 1
        while self.peek(ahead) == "[":
            ahead = self.index_after_brackets(self.index + ahead) - self.index
        return self.peek(ahead)

    def in_new_scope(self, parse_rule: Callable[[], Node]) -> Node:
        """Call `parse_rule` inside a nested scope, whose declarations end with it."""
        self.scope = self.scope.new_child()
        node = parse_rule()
        self.scope = self.scope.parents
        return node

    def parse_statements(self, until: str) -> list[Node]:
        """Parse statements up to the token `until`, which is not consumed, and attach their comments."""
        nodes = []
        while self.peek() != until:
            leading = self.comments.leading.pop(self.line - 1, ())
            if parsed := self.parse_statement():
                parsed[0].leading_comments = tuple(leading)
                last, following = self.tokens[self.index - 1], self.tokens[self.index]
                if last.text == ";" and (following.line != last.line or not following.text):
                    parsed[-1].trailing_comment = self.comments.trailing.pop(last.line, "")
            nodes += parsed
        return nodes

    def parse_block(self) -> Node:
        """Parse a compound statement in braces, or a single statement, as a block with its own scope."""
        if not self.accept("{"):
            return self.in_new_scope(lambda: Node("block", children=self.parse_statement()))
        node = self.in_new_scope(lambda: Node("block", children=self.parse_statements(until="}")))
        self.consume("}")
        return node

    def parse_statement(self) -> list[Node]:
        """Parse one statement. A declaration gives a node for each name; `;` and `precision` give none."""
        first = self.peek()
        if first == "{":
            return [self.parse_block()]
        if first in ("if", "for", "while", "do", "switch"):
            line, node = self.line, self.in_new_scope(self.parse_control_flow)
            node.line = line
            return [node]
        if first in (";", "precision"):
            if first == "precision":
                for _ in range(3):  # such as `precision highp float`
                    self.consume()
            self.consume(";")
            return []
        if first in ("return", "case", "default", "break", "continue", "discard"):
            line = self.line
            kind = {"return": "return", "case": "case", "default": "case"}.get(self.consume(), "jump")
            end = ":" if kind == "case" else ";"
            node = Node(kind, first, [] if self.peek() == end else [self.parse_expression()], line=line)
            self.consume(end)
            return [node]
        if (
            first in _QUALIFIERS
            or first == "struct"
            or (is_numeric(first) and self.peek(1) == ",")  # the grammar allows `float, x;`
            or (first.isidentifier() and self.peek_past_array_sizes().isidentifier())
        ):
            return self.parse_declaration()
        line = self.line
        node = Node("expression", children=[self.parse_expression()], line=line)
        self.consume(";")
        return [node]

    def parse_control_flow(self) -> Node:
        """Parse an `if`, `for`, `while`, `do` or `switch` statement."""
        keyword = self.consume()
        if keyword == "do":
            body = self.parse_block()
            self.consume("while")
            node = Node(keyword, children=[body, self.parse_enclosed("(", ")")])
            self.consume(";")
            return node
        if keyword == "for":
            self.consume("(")
            init = Node("block", children=self.parse_statement())
            condition = Node("literal", "true") if self.peek() == ";" else self.parse_expression()
            self.consume(";")
            step = [] if self.peek() == ")" else [Node("expression", children=[self.parse_expression()])]
            self.consume(")")
            return Node(keyword, children=[init, condition, Node("block", children=step), self.parse_block()])
        node = Node(keyword, children=[self.parse_enclosed("(", ")"), self.parse_block()])
        if keyword == "if":
            node.children.append(self.parse_block() if self.accept("else") else Node("block"))
        return node

    def parse_declaration(self) -> list[Node]:
        """Parse a declaration of variables, a struct, an interface block or a function.

        The interface block `uniform Lights {...} lights;` becomes a struct `Lights_uniform_block` and a
        variable. Without an instance name it becomes just its members, with the block's storage qualifier.
        Either way, the members lose their own qualifiers. Qualifiers alone, such as `layout(...) in;`, give
        no node.
        """
        qualifiers, nodes = self.parse_qualifiers(), []
        if self.accept(";"):
            return []
        if self.accept("struct"):
            nodes = [self.parse_struct_body("" if self.peek() == "{" else self.consume())]
        elif qualifiers and self.peek(1) == "{":
            last_qualifier = qualifiers[-1].partition("(")[0]  # an input and an output block may share a name
            nodes = [self.parse_struct_body(f"{self.consume()}_{last_qualifier}_block")]
            is_unnamed = self.accept(";")
            storage = tuple(qualifier for qualifier in qualifiers if qualifier in _STORAGE_QUALIFIERS)
            for member in nodes[0].children:
                member.qualifiers = storage if is_unnamed else ()
            if is_unnamed:
                self.scope |= {member.text: member for member in nodes[0].children}
                return nodes[0].children
        type = nodes[0].text if nodes else self.consume()
        sizes = self.parse_array_sizes()
        if self.peek(1) == "(":
            return [self.in_new_scope(lambda: self.parse_function(type, sizes))]
        nodes += self.parse_list(lambda: self.parse_declarator(qualifiers, type, sizes), ";")
        if not all(node.text for node in nodes):
            raise ValueError("cannot parse this: expected a variable name after the type")
        return nodes

    def parse_struct_body(self, name: str) -> Node:
        """Parse a struct's members in braces. An anonymous struct is named `type_of_<first variable>`."""
        line, members = self.line, self.parse_block().children
        return Node("struct", name or f"type_of_{self.peek()}", members, line=line)

    def parse_qualifiers(self) -> tuple[str, ...]:
        """Parse any type qualifiers. A `layout(...)` is returned as one string without spaces."""
        qualifiers: list[str] = []
        while self.peek() in _QUALIFIERS or self.is_at_glsl_4_qualifier(after_others=bool(qualifiers)):
            end = self.index_after_brackets(self.index + 1) if self.peek(1) == "(" else self.index + 1
            qualifiers.append("".join(token.text for token in self.tokens[self.index : end]))
            self.index = end
        return tuple(qualifiers)

    def is_at_glsl_4_qualifier(self, after_others: bool) -> bool:
        """Return whether the next token is a qualifier of GLSL 4, and not an older source's type name."""
        if self.peek() not in _GLSL_4_QUALIFIERS:
            return False
        if self.peek(1) == ";":  # as in `layout(std430) buffer;`
            return after_others
        precedes_type = self.peek(1) == "layout" or is_numeric(self.peek(1))
        return precedes_type or self.peek(2).isidentifier() or self.peek(2) == "{"

    def parse_array_sizes(self) -> list[Node]:
        """Parse any array specifiers, such as `[2][]`, into a size expression or "unsized" node for each."""
        sizes = []
        while self.accept("["):
            sizes.append(Node("unsized") if self.peek() == "]" else self.parse_expression())
            self.consume("]")
        return sizes

    def parse_declarator(self, qualifiers: tuple[str, ...], type: str, sizes: list[Node]) -> Node:
        """Parse a variable's name, array sizes and initialiser, and declare it in the current scope.

        The arguments are the part of the declaration that is already parsed. A parameter's name may be "".
        """
        line, name_index = self.line, self.index
        name = self.consume() if self.peek().isidentifier() else ""
        sizes = self.parse_array_sizes() + [size.copy() for size in sizes]
        value = [self.parse_expression(ASSIGN)] if self.accept("=") else []
        type += "[]" * len(sizes)
        node = Node("variable", name, value, type, sizes, qualifiers, line=line, name_index=name_index)
        self.scope[name] = node
        return node

    def parse_function(self, type: str, sizes: list[Node]) -> Node:
        """Parse a function definition or prototype from its name on. The arguments are its return type."""
        line, name, parameters = self.line, self.consume(), self.parse_parameters()
        if self.peek() not in (";", "{"):
            self.consume("{")  # raises the syntax error
        kind, body = ("prototype", []) if self.accept(";") else ("function", [self.parse_block()])
        return Node(kind, name, parameters + body, type + "[]" * len(sizes), sizes, line=line)

    def parse_parameters(self) -> list[Node]:
        """Parse a function's parameter list, with its parentheses."""
        self.consume("(")
        self.accept("void")
        return self.parse_list(
            lambda: self.parse_declarator(self.parse_qualifiers(), self.consume(), self.parse_array_sizes()),
            ")",
        )

    def parse_list(self, parse_item: Callable[[], Node], end: str) -> list[Node]:
        """Parse comma-separated items and the token `end`. A trailing comma is allowed only before `}`."""
        nodes = [] if self.peek() == end else [parse_item()]
        while self.accept(","):
            if end == "}" and self.peek() == "}":
                break
            nodes.append(parse_item())
        self.consume(end)
        return nodes

    def parse_enclosed(self, opening: str, closing: str) -> Node:
        """Parse an expression between two given tokens."""
        self.consume(opening)
        node = self.parse_expression()
        self.consume(closing)
        return node

    def parse_expression(self, min_precedence: int = COMMA) -> Node:
        """Parse an expression by precedence climbing, up to the first operator below `min_precedence`."""
        line, node = self.line, self.parse_unary()
        while True:
            operator, operator_line = self.peek(), self.line
            if PRECEDENCE.get(operator, -1) >= min_precedence:
                self.consume()
                right = self.parse_expression(PRECEDENCE[operator] + 1)
                node = Node("binary", operator, [node, right], line=operator_line)
            elif operator == "?" and min_precedence <= TERNARY:
                if_true = self.parse_enclosed("?", ":")
                node = Node("ternary", "", [node, if_true, self.parse_expression(ASSIGN)], line=operator_line)
            elif operator in _ASSIGNMENT_OPERATORS and min_precedence <= ASSIGN:
                node = Node("assign", self.consume(), [node, self.parse_expression(ASSIGN)], line=line)
            else:
                return node

    def parse_unary(self) -> Node:
        """Parse a primary expression with its prefix and postfix operators, members and subscripts."""
        if self.peek() in ("+", "-", "!", "~", "++", "--"):
            line = self.line
            return Node("unary", self.consume(), [self.parse_unary()], line=line)
        node = self.parse_primary()
        while True:
            line = self.line
            if self.accept("."):
                name = self.consume()
                if self.peek() == "(":  # `.length()` is kept as a member whose name includes the parentheses
                    name += self.consume("(") + self.consume(")")
                node = Node("member", name, [node], line=line)
            elif self.peek() == "[":
                node = Node("index", "", [node, self.parse_enclosed("[", "]")], line=line)
            elif self.peek() in ("++", "--"):
                node = Node("postfix", self.consume(), [node], line=line)
            else:
                return node

    def parse_primary(self) -> Node:
        """Parse a parenthesised expression, a literal, an initialiser list, an identifier or a call."""
        if self.peek() == "(":
            return self.parse_enclosed("(", ")")
        if _LITERAL.fullmatch(self.peek()):
            return Node("literal", self.consume())
        if self.accept("{"):
            return Node("list", children=self.parse_list(lambda: self.parse_expression(ASSIGN), "}"))
        line, is_call = self.line, self.peek_past_array_sizes() == "("
        name = self.consume(None if self.peek().isidentifier() else "a name")  # raises unless an identifier
        if not is_call:
            return Node("name", name, target=self.scope.get(name), line=line)
        sizes = self.parse_array_sizes()  # an array constructor has these, as in `float[2](a, b)`
        self.consume("(")
        self.accept("void")
        arguments = self.parse_list(lambda: self.parse_expression(ASSIGN), ")")
        return Node("call", name + "[]" * len(sizes), arguments, sizes=sizes, line=line)
