"""Reading a source of any stage and version as a library of definitions, which a core shader can use."""

import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from viewer.errors import ViewerError
from viewer.files import PathLike
from viewer.glsl.dialect import Dialect
from viewer.glsl.expressions import Expressions
from viewer.glsl.preprocessor import preprocess
from viewer.glsl.printer import one_line
from viewer.glsl.reach import Definition, Graph, definitions
from viewer.glsl.source import Define, Snippet, Source, expand
from viewer.glsl.tokens import Code, Token, closing, outside_brackets, split, tokenize
from viewer.gpu.calling import shadertoy
from viewer.gpu.calling.stand_ins import BIASED_LOOKUPS, OF_FRAGMENTS, STAND_INS
from viewer.gpu.device import headless

GENERATED = 1  # the line of generated code: only `#version` stands there
_BEFORE_A_USE = {"return", "else", "do", "case", "const", "in", "out", "inout", "uniform", "highp", "mediump"}


@dataclass(frozen=True)
class Library:
    """None of the source's own names starts with `prefix`, which generated code uses.

    The `renamed` words cannot be declared in a core shader, and so have an inner name with that prefix.
    """

    source: Source
    directives: list[Token]
    graph: Graph
    prefix: str
    renamed: frozenset[str]

    @property
    def declared(self) -> Expressions:
        return self.graph.declared

    def inner(self, name: str) -> str:
        return f"{self.prefix}own_{name}" if name in self.renamed else name

    def twin(self, name: str) -> str:
        """The uniform through which a mutable global, or a part of one, is set."""
        return f"{self.prefix}given_{name}"

    def as_written(self, text: str) -> str:
        return re.sub(f"{self.prefix}(own_|given_)?", "", text)

    def parsed(self, text: str, line: int = GENERATED) -> list[Definition]:
        return list(definitions(Code(self.source, [], tokenize(text.replace("$", self.prefix), line))))

    def error(self, cause: str) -> ViewerError:
        return ViewerError(f"{self.source.name}: {self.as_written(cause)}")


def read_library(
    source: str | Path | Snippet,
    defines: Mapping[str, Define] | None,
    includes: Mapping[str, Snippet | str] | None,
    include_dirs: Iterable[PathLike],
    uniforms: Mapping[str, Any],
    *,
    has_neighbours: bool = False,
) -> Library:
    """`has_neighbours` is for code that is to run in a fragment shader, and not in a vertex shader."""
    if not isinstance(source, (str, os.PathLike, Snippet)):
        raise ViewerError(f"source: expected GLSL text or a pathlib.Path, not {source!r:.60}")
    if isinstance(source, str) and source.strip() and not set(source) & set("(#\n"):
        raise ViewerError(f"{source:.200}: not GLSL text; give a file as a pathlib.Path")
    expanded = expand(source, defines=defines, includes=includes, include_dirs=_folders(include_dirs))
    device = headless()
    with bounded_depth(expanded):
        code = preprocess(expanded, *device.run(lambda: (device.ctx.extensions, device.ctx.version_code)))
        return _as_library(code, uniforms, has_neighbours)


@contextmanager
def bounded_depth(source: Source) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise ViewerError(f"{source.name}: macros, brackets or operators nest too deep") from None


def by_name(argument: str, values: Any) -> dict[str, Any]:
    try:
        return {} if values is None else dict(values)
    except (TypeError, ValueError):
        raise ViewerError(f"{argument}: expected a dict of names and values, not {values!r:.60}") from None


def _folders(given: Iterable[PathLike]) -> list[Path]:
    folders = [given] if isinstance(given, (str, os.PathLike)) else list(given or ())
    for folder in folders:
        if not isinstance(folder, (str, os.PathLike)) or not os.path.isdir(folder):  # noqa: PTH112
            raise ViewerError(f"include_dirs: {folder!s:.200} is not a folder")
    return list(map(Path, folders))


def _as_library(code: Code, uniforms: Mapping[str, Any], has_neighbours: bool) -> Library:
    tokens, prefix = code.tokens, "shadeview_"
    words, own = {token.text for token in tokens}, _declared_names(outside_brackets(tokens))
    while any(word.startswith(prefix) for word in words):
        prefix += "x_"
    if shadertoy.ENTRY in own and "main" not in own:
        tokens = tokens + tokenize(shadertoy.MAIN.replace("$", prefix), GENERATED)
        words.add("gl_FragCoord")

    native = {word for word in own if not word.startswith("gl_")}
    stand_ins = _stand_ins(words, native | OF_FRAGMENTS.keys() if has_neighbours else native, tokens)
    supplied = tokenize(" ".join(stand_ins.values()).replace("$", prefix), GENERATED)
    keywords = Dialect.of(code.source).later_keywords() & words
    renamed = frozenset({"main", *stand_ins, *(keywords and keywords & _declared_names(tokens))})
    if not has_neighbours:
        supplied, tokens = _without_bias(supplied, ()), _without_bias(tokens, own)
    if "discard" in words:
        tokens = [each for token in tokens for each in _with_discard_as_a_call(token)]
    inner = {word: f"{prefix}own_{word}" for word in renamed}
    tokens = [
        each._replace(text=inner[each.text]) if each.text in inner else each for each in supplied + tokens
    ]

    # An extension that is really needed is missed where it is used, with a line to cite.
    directives = [
        each._replace(text=re.sub(r":\s*require$", ": enable", each.text)) for each in code.directives
    ]
    kept = []
    for definition in definitions(code._replace(tokens=tokens)):
        node = definition.node
        if node.text == "gl_FragCoord":  # it may move the origin
            directives.append(Token(one_line(node), node.line))
        elif node.line == GENERATED or not node.text.startswith(("gl_", f"{prefix}own_gl_")):
            kept.append(definition)
    # Before 1.30 a loop's counter could choose among samplers. The extension takes two words for itself.
    if any(each.node.sizes and "sampler" in each.node.type for each in kept) and not words & {
        "sample",
        "precise",
    }:
        directives.insert(1, Token("#extension GL_ARB_gpu_shader5 : enable", GENERATED))
    toy = tokenize(shadertoy.missing_uniforms(kept, words, uniforms), GENERATED)
    graph = Graph([*definitions(code._replace(tokens=toy)), *kept])
    return Library(code.source, directives, graph, prefix, renamed)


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
        if stated := re.match(
            r"\[([0-8]?)\]", "".join(token.text for token in tokens[index + 1 : index + 4])
        ):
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
