"""Lowering GLSL of any version and stage to the core profile, as tokens, before it is parsed.

Built-ins that the generated shader lacks get stubs (GLSL definitions that replace them), names that it cannot
declare are mangled, and `discard` and biased texture lookups are rewritten.
"""

import re
from collections.abc import Collection
from typing import NamedTuple

from viewer.glsl.dialect import Dialect
from viewer.glsl.tokens import Token, closing_bracket, split_tokens, tokenize, top_level_tokens
from viewer.shadertest import shadertoy
from viewer.shadertest.stage_layouts import with_vertex_array_sizes, with_work_group_size
from viewer.shadertest.stubs import BIASED_LOOKUPS, FRAGMENT_STUBS, STUBS

GENERATED_LINE = 1  # the line number of generated tokens; the only real code on that line is `#version`
# Keywords that are not types, so the identifier after one is not being declared.
_NOT_TYPES = {"return", "else", "do", "case", "const", "in", "out", "inout", "uniform", "highp", "mediump"}


class Target(NamedTuple):
    """The generated shader that lowered code will run in."""

    is_fragment_shader: bool
    built_ins: Collection[str] = ()  # the names that get no stub
    reserved: Collection[str] = ()  # the names that it declares itself, so that the user's are mangled


CALL = Target(False)  # a vertex shader that calls a function
PICTURE = Target(True, FRAGMENT_STUBS.keys())  # a fragment shader on a full-screen triangle


def lower_to_core(
    tokens: list[Token], dialect: Dialect, prefix: str, target: Target
) -> tuple[list[Token], dict[str, str]]:
    """Return the lowered tokens, with their stubs first, and the mangled name of each renamed identifier.

    `prefix` starts every generated name. A Shadertoy source without a `main` gets one.
    """
    user_globals = {name for name in _declared_names(top_level_tokens(tokens)) if not name.startswith("gl_")}
    if shadertoy.ENTRY_POINT in user_globals and "main" not in user_globals:
        tokens = tokens + tokenize(shadertoy.MAIN_GLSL.replace("$", prefix), GENERATED_LINE)
    token_texts = {token.text for token in tokens}

    stubs = _needed_stubs(token_texts, {*user_globals, *target.built_ins}, tokens)
    stub_tokens = tokenize(" ".join(stubs.values()).replace("$", prefix), GENERATED_LINE)
    if keywords := dialect.later_keywords() & token_texts:
        keywords &= _declared_names(tokens)
    if not target.is_fragment_shader:
        stub_tokens = _replace_bias_with_lod(stub_tokens, ())
        tokens = _replace_bias_with_lod(tokens, user_globals)
    if "discard" in stubs:
        tokens = [lowered for token in tokens for lowered in _lower_discard(token)]

    tokens = stub_tokens + tokens
    if "gl_WorkGroupSize" in token_texts:
        tokens = with_work_group_size(tokens)
    if target is CALL:
        tokens = with_vertex_array_sizes(tokens)

    mangled = {name: f"{prefix}own_{name}" for name in ("main", *stubs, *keywords, *target.reserved)}
    tokens = [
        token._replace(text=mangled[token.text]) if token.text in mangled else token for token in tokens
    ]
    return tokens, mangled


def _declared_names(tokens: list[Token]) -> set[str]:
    """Guess which names the tokens declare from their neighbours, since the source cannot be parsed yet."""
    texts, names = [token.text for token in tokens], set()
    for before, text, after in zip(texts, texts[1:], texts[2:], strict=False):
        follows_a_type = before.isidentifier() and before not in _NOT_TYPES
        if (follows_a_type and after in "([{,;=)") or (before == "," and after in "[,;="):
            names.add(text)
    return names - {"discard"}


def _needed_stubs(used: Collection[str], available: Collection[str], tokens: list[Token]) -> dict[str, str]:
    """Return the GLSL of the stub for each built-in that is `used` and not `available`, by name.

    The stubs that those depend on are included, and come first. `tokens` only decide the array lengths.
    """
    needed, stubs = set(used), {}
    for name in reversed(STUBS):
        if name in needed and name not in available:
            text = STUBS[name].replace("@", name)
            stubs[name] = text.replace("[*]", f"[{_infer_length(name, tokens)}]") if "[*]" in text else text
            needed.update(re.findall(r"gl_\w+", text))
    return dict(reversed(stubs.items()))


def _infer_length(array: str, tokens: list[Token]) -> int:
    """Return the length that a built-in array such as `gl_TexCoord` needs.

    That is its redeclared size, or one more than its highest index. Any use without a literal index from 0
    to 8 makes it at least 8.
    """
    lengths = [1]
    for index in (index for index, token in enumerate(tokens) if token.text == array):
        is_declaration = tokens[index - 1].text in ("float", "vec4")
        following = "".join(token.text for token in tokens[index + 1 : index + 4])
        if subscript := re.match(r"\[([0-8]?)\]", following):
            number = int(subscript[1] or 0)
            lengths.append(number if is_declaration else number + 1)
        else:
            lengths.append(8)
    return max(lengths)


def _lower_discard(token: Token) -> list[Token]:
    """Replace the keyword `discard` by a call of its stub, and keep any other token."""
    return tokenize("discard()", token.line) if token.text == "discard" else [token]


def _replace_bias_with_lod(tokens: list[Token], user_globals: Collection[str]) -> list[Token]:
    """Rewrite each biased lookup with an explicit LOD: `texture(s, p, b)` becomes `textureLod(s, p, b)`.

    Only a fragment shader may pass a bias. A lookup that the user's own function hides is left alone.
    """
    tokens = list(tokens)
    lookups = [index for index, token in enumerate(tokens[:-1]) if token.text in BIASED_LOOKUPS]
    for index in reversed(lookups):  # backwards, so that nested calls are rewritten first
        name = tokens[index]
        if name.text not in user_globals and tokens[index + 1].text == "(":
            lod_function, order = BIASED_LOOKUPS[name.text]
            end = closing_bracket(tokens, index + 1)
            arguments = split_tokens(tokens[index + 2 : end], ",")
            if len(arguments) == len(order):
                reordered = [token for i in order for token in (*arguments[i], name._replace(text=","))]
                tokens[index:end] = [name._replace(text=lod_function), tokens[index + 1], *reordered[:-1]]
    return tokens
