"""The GLSL preprocessor. A driver keeps its own to itself, and a signature may hide behind any macro."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from viewer.errors import ShaderError
from viewer.glsl.conditions import evaluate
from viewer.glsl.dialect import Dialect
from viewer.glsl.source import DIRECTIVE, Source, without_comments
from viewer.glsl.tokens import Code, Token, split, tokenize

MAX_EXPANDED_TOKENS = 300_000

_DEFINITION = re.compile(r"([A-Za-z_]\w*)(?:\(([\w\s,]*)\))?(.*)")
_DEFINED = re.compile(r"\bdefined\b\s*(?:\(\s*(\w+)\s*\)|(\w+))")


def preprocess(source: Source, extensions: Collection[str] = (), newest: int = 460) -> Code:
    """Apply the macros and conditions of the source's own version, for a driver up to GLSL `newest`."""
    dialect, (_, *lines) = Dialect.of(source), _logical_lines(source.text)
    state = _Preprocessor(source, [Token(line, 1) for line in dialect.directives(extensions, newest)])
    for name, value in dialect.macros(extensions).items():
        state.macros[name] = _Macro(None, (str(value),), is_predefined=True)

    tokens: list[Token] = []
    pending: list[Token] = []  # a macro's arguments may run over several lines
    for number, line in lines:
        if match := DIRECTIVE.match(line):
            tokens += state.expand(pending)
            pending = []
            state.obey(match[1], match[2], number)
        elif state.live and line.strip() != "#":
            pending += tokenize(line, number)
    if state.branches:
        raise state.error(state.branches[-1].line, "this #if has no #endif")
    return Code(source, state.directives, tokens + state.expand(pending))


def _logical_lines(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines without comments, joined where one ends in a backslash."""
    start, joined = 1, ""
    for number, line in enumerate(without_comments(text).split("\n"), 1):
        joined += line.removesuffix("\\")
        if not line.endswith("\\"):
            yield start, joined
            start, joined = number + 1, ""


@dataclass(frozen=True)
class _Macro:
    parameters: tuple[str, ...] | None
    body: tuple[str, ...]
    is_predefined: bool = False


@dataclass
class _Branch:
    """An open `#if`. It is settled once none of its later branches can be taken."""

    line: int
    live: bool = False
    settled: bool = False
    has_else: bool = False


@dataclass
class _Preprocessor:
    source: Source
    directives: list[Token]
    macros: dict[str, _Macro] = field(default_factory=dict)
    branches: list[_Branch] = field(default_factory=list)
    produced: int = 0

    @property
    def live(self) -> bool:
        return not self.branches or self.branches[-1].live

    def error(self, line: int, cause: str) -> ShaderError:
        return self.source.origin(line).error(cause)

    def obey(self, keyword: str, rest: str, line: int) -> None:
        if keyword in ("if", "ifdef", "ifndef"):
            self.branches.append(_Branch(line, settled=not self.live))
        if keyword in ("if", "ifdef", "ifndef", "elif", "else", "endif"):
            self._branch(keyword, rest, line)
        elif not self.live:
            return
        elif keyword == "define":
            self._define(rest, line)
        elif keyword == "undef":
            self.macros.pop(rest, None)
        elif keyword in ("extension", "pragma"):
            self.directives.append(Token(f"#{keyword} {rest}", line))
        else:
            raise self.error(line, rest if keyword == "error" else f"unknown directive #{keyword}")

    def expand(self, tokens: list[Token]) -> list[Token]:
        done, waiting = [], tokens[::-1]
        while waiting:
            token = waiting.pop()
            macro = None if token.text in token.macros else self.macros.get(token.text)
            if token.text == "__LINE__":
                done.append(token._replace(text=str(self.source.origin(token.line).number)))
            elif macro and macro.parameters is None:
                waiting += self._substitute(token, macro, {})[::-1]
            elif macro and waiting and waiting[-1].text == "(":
                waiting += self._substitute(token, macro, self._arguments(token, macro, waiting))[::-1]
            else:
                done.append(token)
        return done

    def _branch(self, keyword: str, rest: str, line: int) -> None:
        if not self.branches:
            raise self.error(line, f"#{keyword} without #if")
        branch = self.branches[-1]
        if keyword == "endif":
            self.branches.pop()
        elif branch.has_else:
            raise self.error(line, f"#{keyword} after #else")
        else:
            branch.has_else = keyword == "else"
            branch.live = not branch.settled and self._holds(keyword, rest, line)
            branch.settled |= branch.live

    def _holds(self, keyword: str, rest: str, line: int) -> bool:
        if keyword == "else":
            return True
        if keyword in ("ifdef", "ifndef"):
            return (rest in self.macros) == (keyword == "ifdef")
        rest = _DEFINED.sub(lambda match: f" {int((match[1] or match[2]) in self.macros)} ", rest)
        try:
            return bool(evaluate(self.expand(tokenize(rest, line))))
        except ValueError:
            raise self.error(line, f"#{keyword} needs an expression of whole numbers") from None

    def _define(self, definition: str, line: int) -> None:
        if not (match := _DEFINITION.match(definition)):
            raise self.error(line, "#define needs a name")
        name, parameters, body = match.groups()
        macro = _Macro(
            None if parameters is None else tuple(re.findall(r"\w+", parameters)),
            tuple(token.text for token in tokenize(body, line)),
        )
        if (earlier := self.macros.get(name, macro)) != macro and not earlier.is_predefined:
            raise self.error(line, f"{name} is already defined; put a default inside #ifndef {name}")
        self.macros[name] = macro

    def _arguments(self, call: Token, macro: _Macro, waiting: list[Token]) -> dict[str, list[Token]]:
        """Take a macro's bracketed arguments from the tokens that wait, which are in reverse order."""
        taken, depth = [waiting.pop()], 1
        while depth and waiting:
            taken.append(waiting.pop())
            depth += (taken[-1].text == "(") - (taken[-1].text == ")")
        names = macro.parameters or ()
        arguments = split(taken[1:-1], ",") if names or len(taken) > 2 else []
        if depth or len(arguments) != len(names):
            raise self.error(call.line, f"expected {call.text}({', '.join(names)})")
        return dict(zip(names, arguments, strict=True))

    def _substitute(self, call: Token, macro: _Macro, arguments: dict[str, list[Token]]) -> list[Token]:
        result: list[Token] = []
        padded = ("", *macro.body, "")
        piece: list[Token] = []
        for before, word, after in zip(padded, macro.body, padded[2:], strict=False):
            if word == "##":
                continue
            previous, piece = piece, arguments.get(word, [Token(word, call.line)])
            if word in arguments and "##" not in (before, after):
                piece = self.expand(piece)
            if before == "##" and previous and piece:
                piece = [Token(result.pop().text + piece[0].text, call.line), *piece[1:]]
            result += piece
        self.produced += len(result)
        if self.produced > MAX_EXPANDED_TOKENS:
            raise self.error(call.line, f"macros expand to more than {MAX_EXPANDED_TOKENS:,} tokens")
        macros = call.macros | {call.text}
        return [Token(token.text, call.line, token.macros | macros) for token in result]
