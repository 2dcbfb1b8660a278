"""The GLSL preprocessor: macro expansion and conditional compilation.

A driver does not expose its preprocessor's output, and any declaration may depend on a macro.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from viewer.errors import ShaderError
from viewer.glsl.constant_expressions import evaluate_condition
from viewer.glsl.dialect import Dialect
from viewer.glsl.source import DIRECTIVE, Source, without_comments
from viewer.glsl.tokens import Token, TranslationUnit, split_tokens, tokenize

MAX_EXPANDED_TOKENS = 300_000

_MACRO_DEFINITION = re.compile(r"([A-Za-z_]\w*)(?:\(([\w\s,]*)\))?(.*)")  # name, parameters, body
_DEFINED_OPERATOR = re.compile(r"\bdefined\b\s*(?:\(\s*(\w+)\s*\)|(\w+))")  # `defined(X)`, `defined X`


def preprocess(source: Source, extensions: Collection[str] = (), max_version: int = 460) -> TranslationUnit:
    """Preprocess a source whose includes are expanded, and return its translation unit.

    The predefined macros are those of the source's own `#version`. `extensions` and `max_version` say what
    the driver supports. Raise ShaderError for an `#error`, or for a malformed directive or macro call.
    """
    dialect = Dialect.from_source(source)
    _, *lines = _logical_lines(source.text)  # the first line is `#version`
    directives = [Token(line, 1) for line in dialect.core_directives(extensions, max_version)]
    state = _Preprocessor(source, directives)
    for name, value in dialect.predefined_macros(extensions).items():
        state.macros[name] = _Macro(None, (str(value),), is_predefined=True)

    tokens: list[Token] = []
    pending: list[Token] = []  # a macro's arguments may run over several lines
    for number, line in lines:
        if match := DIRECTIVE.match(line):
            tokens += state.expand_macros(pending)
            pending = []
            state.handle_directive(match[1], match[2], number)
        elif state.is_active and line.strip() != "#":
            pending += tokenize(line, number)
    if state.conditionals:
        raise state.error(state.conditionals[-1].line, "this #if has no #endif")
    return TranslationUnit(source, state.directives, tokens + state.expand_macros(pending))


def _logical_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield (line number, text) for each line, with comments removed and backslash continuations joined."""
    start, joined = 1, ""
    for number, line in enumerate(without_comments(text).split("\n"), 1):
        joined += line.removesuffix("\\")
        if not line.endswith("\\"):
            yield start, joined
            start, joined = number + 1, ""


@dataclass(frozen=True)
class _Macro:
    """A macro's definition. `parameters` is None for an object-like macro."""

    parameters: tuple[str, ...] | None
    body: tuple[str, ...]
    is_predefined: bool = False


@dataclass
class _Conditional:
    """An `#if` whose `#endif` is still to come."""

    line: int
    is_active: bool = False  # the current branch is compiled
    is_decided: bool = False  # no later branch can be taken
    has_else: bool = False


@dataclass
class _Preprocessor:
    """The state of preprocessing one source: its macro table and its stack of open conditionals."""

    source: Source
    directives: list[Token]  # the `#version`, `#extension` and `#pragma` lines to pass on to the driver
    macros: dict[str, _Macro] = field(default_factory=dict)
    conditionals: list[_Conditional] = field(default_factory=list)
    expanded_token_count: int = 0

    @property
    def is_active(self) -> bool:
        """Whether the current line is compiled, and not skipped by a conditional."""
        return not self.conditionals or self.conditionals[-1].is_active

    def error(self, line: int, cause: str) -> ShaderError:
        """Return an error that cites the source location of a line."""
        return self.source.origin(line).error(cause)

    def handle_directive(self, keyword: str, rest: str, line: int) -> None:
        """Carry out the directive `#keyword rest`. In a skipped branch, only conditionals have an effect."""
        if keyword in ("if", "ifdef", "ifndef"):
            self.conditionals.append(_Conditional(line, is_decided=not self.is_active))
        if keyword in ("if", "ifdef", "ifndef", "elif", "else", "endif"):
            self._handle_conditional(keyword, rest, line)
        elif not self.is_active:
            return
        elif keyword == "define":
            self._define_macro(rest, line)
        elif keyword == "undef":
            self.macros.pop(rest, None)
        elif keyword in ("extension", "pragma"):
            self.directives.append(Token(f"#{keyword} {rest}", line))
        else:
            raise self.error(line, rest if keyword == "error" else f"unknown directive #{keyword}")

    def expand_macros(self, tokens: list[Token]) -> list[Token]:
        """Return the tokens with every macro expanded and rescanned. No macro expands inside itself."""
        output, stack = [], tokens[::-1]
        while stack:
            token = stack.pop()
            macro = None if token.text in token.macros else self.macros.get(token.text)
            if token.text == "__LINE__":
                output.append(token._replace(text=str(self.source.origin(token.line).number)))
            elif macro and macro.parameters is None:
                stack += self._substitute(token, macro, {})[::-1]
            elif macro and stack and stack[-1].text == "(":
                stack += self._substitute(token, macro, self._pop_arguments(token, macro, stack))[::-1]
            else:
                output.append(token)
        return output

    def _handle_conditional(self, keyword: str, rest: str, line: int) -> None:
        """Enter the next branch of the innermost conditional, or close it at `#endif`."""
        if not self.conditionals:
            raise self.error(line, f"#{keyword} without #if")
        conditional = self.conditionals[-1]
        if keyword == "endif":
            self.conditionals.pop()
        elif conditional.has_else:
            raise self.error(line, f"#{keyword} after #else")
        else:
            conditional.has_else = keyword == "else"
            conditional.is_active = not conditional.is_decided and self._condition_holds(keyword, rest, line)
            conditional.is_decided |= conditional.is_active

    def _condition_holds(self, keyword: str, rest: str, line: int) -> bool:
        """Evaluate the condition of an `#if`, `#ifdef`, `#ifndef`, `#elif` or `#else`."""
        if keyword == "else":
            return True
        if keyword in ("ifdef", "ifndef"):
            return (rest in self.macros) == (keyword == "ifdef")
        rest = _DEFINED_OPERATOR.sub(lambda match: f" {int((match[1] or match[2]) in self.macros)} ", rest)
        try:
            return bool(evaluate_condition(self.expand_macros(tokenize(rest, line))))
        except ValueError:
            raise self.error(line, f"#{keyword} needs an integer constant expression") from None

    def _define_macro(self, definition: str, line: int) -> None:
        """Add the text of a `#define` to the macro table. Only a predefined macro may change its body."""
        if not (match := _MACRO_DEFINITION.match(definition)):
            raise self.error(line, "#define needs a name")
        name, parameters, body = match.groups()
        macro = _Macro(
            None if parameters is None else tuple(re.findall(r"\w+", parameters)),
            tuple(token.text for token in tokenize(body, line)),
        )
        if (earlier := self.macros.get(name, macro)) != macro and not earlier.is_predefined:
            raise self.error(line, f"{name} is already defined; put a default inside #ifndef {name}")
        self.macros[name] = macro

    def _pop_arguments(self, call: Token, macro: _Macro, stack: list[Token]) -> dict[str, list[Token]]:
        """Pop a macro call's arguments off `stack`, the unread tokens, and return them by parameter name."""
        popped, depth = [stack.pop()], 1
        while depth and stack:
            popped.append(stack.pop())
            depth += (popped[-1].text == "(") - (popped[-1].text == ")")
        names = macro.parameters or ()
        arguments = split_tokens(popped[1:-1], ",") if names or len(popped) > 2 else []
        if depth or len(arguments) != len(names):
            raise self.error(call.line, f"expected {call.text}({', '.join(names)})")
        return dict(zip(names, arguments, strict=True))

    def _substitute(self, call: Token, macro: _Macro, arguments: dict[str, list[Token]]) -> list[Token]:
        """Return a macro's body with its arguments substituted and `##` token pasting applied."""
        result: list[Token] = []
        padded = ("", *macro.body, "")
        operand_start = 0  # where the left operand of a `##` starts in `result`
        for before, text, after in zip(padded, macro.body, padded[2:], strict=False):
            if text == "##":
                continue
            replacement = arguments.get(text, [Token(text, call.line)])
            if text in arguments and "##" not in (before, after):
                replacement = self.expand_macros(replacement)
            if before != "##":
                operand_start = len(result)
            elif len(result) > operand_start and replacement:  # pasting an empty argument changes nothing
                replacement = [Token(result.pop().text + replacement[0].text, call.line), *replacement[1:]]
            result += replacement
        self.expanded_token_count += len(result)
        if self.expanded_token_count > MAX_EXPANDED_TOKENS:
            raise self.error(call.line, f"macros expand to more than {MAX_EXPANDED_TOKENS:,} tokens")
        hide_set = call.macros | {call.text}
        return [Token(token.text, call.line, token.macros | hide_set) for token in result]
