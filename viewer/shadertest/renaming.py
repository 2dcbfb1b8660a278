"""Fitting a source's tokens to a core shader, before they are parsed: stand-ins, keywords and look-ups."""

import re
from collections.abc import Collection

from viewer.glsl.dialect import Dialect
from viewer.glsl.tokens import Token, closing, outside_brackets, split, tokenize
from viewer.shadertest import shadertoy
from viewer.shadertest.stand_ins import BIASED_LOOKUPS, OF_FRAGMENTS, STAND_INS

GENERATED = 1  # the line of generated code: only `#version` stands there
_BEFORE_A_USE = {"return", "else", "do", "case", "const", "in", "out", "inout", "uniform", "highp", "mediump"}


def for_a_core_shader(
    tokens: list[Token], dialect: Dialect, prefix: str, has_neighbours: bool
) -> tuple[list[Token], dict[str, str]]:
    """The tokens after their stand-ins, and the new name of each word that a core shader cannot declare."""
    own = {name for name in _declared_names(outside_brackets(tokens)) if not name.startswith("gl_")}
    if shadertoy.ENTRY in own and "main" not in own:
        tokens = tokens + tokenize(shadertoy.MAIN.replace("$", prefix), GENERATED)
    words = {token.text for token in tokens}

    stand_ins = _stand_ins(words, own | OF_FRAGMENTS.keys() if has_neighbours else own, tokens)
    supplied = tokenize(" ".join(stand_ins.values()).replace("$", prefix), GENERATED)
    if keywords := dialect.later_keywords() & words:
        keywords &= _declared_names(tokens)
    if not has_neighbours:
        supplied, tokens = _without_bias(supplied, ()), _without_bias(tokens, own)
    if "discard" in words:
        tokens = [each for token in tokens for each in _with_discard_as_a_call(token)]

    renamed = {word: f"{prefix}own_{word}" for word in ("main", *stand_ins, *keywords)}
    tokens = [t._replace(text=renamed[t.text]) if t.text in renamed else t for t in supplied + tokens]
    return tokens, renamed


def _declared_names(tokens: list[Token]) -> set[str]:
    """The words that stand where a name is declared. This must be known before the source can be parsed."""
    texts, names = [token.text for token in tokens], set()
    for before, word, after in zip(texts, texts[1:], texts[2:], strict=False):
        follows_a_type = before.isidentifier() and before not in _BEFORE_A_USE
        if (follows_a_type and after in "([{,;=)") or (before == "," and after in "[,;="):
            names.add(word)
    return names - {"discard"}


def _stand_ins(words: Collection[str], native: Collection[str], tokens: list[Token]) -> dict[str, str]:
    """The text of each that the source uses, or that another of them does."""
    wanted, found = set(words), {}
    for name in reversed(STAND_INS):
        if name in wanted and name not in native:
            text = STAND_INS[name].replace("@", name)
            found[name] = text.replace("[*]", f"[{_length_used(name, tokens)}]") if "[*]" in text else text
            wanted.update(re.findall(r"gl_\w+", text))
    return dict(reversed(found.items()))


def _length_used(array: str, tokens: list[Token]) -> int:
    """As it is redeclared, or else one more than its highest index. It is 8 if any is no plain number."""
    lengths = [1]
    for index in (index for index, token in enumerate(tokens) if token.text == array):
        is_declared = tokens[index - 1].text in ("float", "vec4")
        following = "".join(token.text for token in tokens[index + 1 : index + 4])
        if stated := re.match(r"\[([0-8]?)\]", following):
            lengths.append(int(stated[1] or 0) + (not is_declared))
        else:
            lengths.append(8)
    return max(lengths)


def _with_discard_as_a_call(token: Token) -> list[Token]:
    return tokenize("discard()", token.line) if token.text == "discard" else [token]


def _without_bias(tokens: list[Token], own: Collection[str]) -> list[Token]:
    tokens = list(tokens)
    places = [index for index, token in enumerate(tokens[:-1]) if token.text in BIASED_LOOKUPS]
    for index in reversed(places):  # backwards, so that inner calls come first
        name = tokens[index]
        if name.text not in own and tokens[index + 1].text == "(":
            twin, order = BIASED_LOOKUPS[name.text]
            end = closing(tokens, index + 1)
            arguments = split(tokens[index + 2 : end], ",")
            if len(arguments) == len(order):
                listed = [token for place in order for token in (*arguments[place], name._replace(text=","))]
                tokens[index:end] = [name._replace(text=twin), tokens[index + 1], *listed[:-1]]
    return tokens
