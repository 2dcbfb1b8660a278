"""Reading a source of any stage and version as a library of definitions, which a core shader can use."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from viewer.errors import ViewerError
from viewer.files import PathLike
from viewer.glsl.dialect import Dialect
from viewer.glsl.expressions import Expressions
from viewer.glsl.includes import expand
from viewer.glsl.preprocessor import preprocess
from viewer.glsl.printer import one_line
from viewer.glsl.reach import Definition, Graph, definitions
from viewer.glsl.source import Define, Snippet, Source
from viewer.glsl.tokens import Code, Token, tokenize
from viewer.gpu.headless import headless
from viewer.shadertest import shadertoy
from viewer.shadertest.renaming import GENERATED, for_a_core_shader


@dataclass(frozen=True)
class Library:
    """None of the source's own names starts with `prefix`, which generated code uses.

    The `renamed` words cannot be declared in a core shader, and so have an inner name with that prefix.
    """

    source: Source
    directives: list[Token]
    graph: Graph
    prefix: str
    renamed: Mapping[str, str]

    @property
    def declared(self) -> Expressions:
        return self.graph.declared

    def inner(self, name: str) -> str:
        return self.renamed.get(name, name)

    def input_uniform(self, name: str) -> str:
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
    words, prefix = {token.text for token in code.tokens}, "shadeview_"
    while any(word.startswith(prefix) for word in words):
        prefix += "x_"
    tokens, renamed = for_a_core_shader(code.tokens, Dialect.of(code.source), prefix, has_neighbours)

    # An extension that is really needed is missed where it is used, with a line to cite.
    directives = [t._replace(text=re.sub(r":\s*require$", ": enable", t.text)) for t in code.directives]
    kept = []
    for definition in definitions(code._replace(tokens=tokens)):
        node = definition.node
        if node.text == "gl_FragCoord":  # it may move the origin
            directives.append(Token(one_line(node), node.line))
        elif node.line == GENERATED or not node.text.startswith(("gl_", f"{prefix}own_gl_")):
            kept.append(definition)
    # Before 1.30 a loop's counter could choose among samplers. The extension takes two words for itself.
    has_sampler_array = any(each.node.sizes and "sampler" in each.node.type for each in kept)
    if has_sampler_array and words.isdisjoint(("sample", "precise")):
        directives.insert(1, Token("#extension GL_ARB_gpu_shader5 : enable", GENERATED))

    toy = tokenize(shadertoy.missing_uniforms(kept, words, uniforms), GENERATED)
    graph = Graph([*definitions(code._replace(tokens=toy)), *kept])
    return Library(code.source, directives, graph, prefix, renamed)
