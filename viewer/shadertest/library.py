"""Reading a user's GLSL, of any stage and version, as a library: definitions for a core-profile shader."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from viewer.errors import ViewerError
from viewer.files import PathLike, confined_to
from viewer.glsl.call_graph import CallGraph, Definition, split_definitions
from viewer.glsl.dialect import Dialect
from viewer.glsl.includes import checked_folders, expand_includes
from viewer.glsl.preprocessor import preprocess
from viewer.glsl.printer import statement_text
from viewer.glsl.semantics import ExpressionAnalyzer
from viewer.glsl.source import Define, Snippet, Source, reject_file_name
from viewer.glsl.tokens import Token, TranslationUnit, tokenize
from viewer.gpu.headless import headless
from viewer.shadertest import shadertoy
from viewer.shadertest.lowering import CALL, GENERATED_LINE, Target, lower_to_core


@dataclass(frozen=True)
class Library:
    """A user's source as top-level definitions: preprocessed, lowered to the core profile and parsed."""

    source: Source
    directives: list[Token]  # the lines that a generated shader starts with, such as `#version`
    call_graph: CallGraph
    prefix: str  # starts every generated identifier, and none of the source's own
    mangled_names: Mapping[str, str]  # for names that a core shader cannot declare, such as `gl_FragColor`

    @property
    def symbols(self) -> ExpressionAnalyzer:
        """The global symbol table, keyed by mangled names."""
        return self.call_graph.symbols

    def mangle(self, name: str) -> str:
        """Return the mangled name that an identifier has in generated shaders. Most are unchanged."""
        return self.mangled_names.get(name, name)

    def override_uniform_name(self, name: str) -> str:
        """Return the generated uniform through which a caller sets a mutable global, or a member of one."""
        return f"{self.prefix}override_{name}"

    def demangle(self, text: str) -> str:
        """Demangle every identifier in a text, back to the name that the user wrote."""
        return re.sub(f"{self.prefix}(own_|override_)?", "", text)  # `own_` marks a mangled name

    def is_generated(self, name: str) -> bool:
        """Return whether an identifier is the harness's own, and not one of the user's, mangled or not."""
        return name.startswith(self.prefix) and not name.startswith(f"{self.prefix}own_")

    def parse_generated(self, text: str, line: int = GENERATED_LINE) -> list[Definition]:
        """Parse generated GLSL, in which `$` stands for `prefix`, into definitions located at `line`."""
        tokens = tokenize(text.replace("$", self.prefix), line)
        return list(split_definitions(TranslationUnit(self.source, [], tokens)))

    def error(self, cause: str) -> ViewerError:
        """Return an error that names the source, with its `cause` demangled."""
        return ViewerError(f"{self.source.name}: {self.demangle(cause)}")


def read_library(
    source: str | Path | Snippet,
    defines: Mapping[str, Define] | None,
    includes: Mapping[str, Snippet | str] | None,
    include_dirs: Iterable[PathLike],
    uniforms: Mapping[str, Any],
    *,
    target: Target = CALL,
    confine: bool = False,
) -> Library:
    """Expand, preprocess, lower and parse GLSL text or a file, for the headless context's driver.

    `uniforms` only decides the sampler types of Shadertoy's channels. `target` is the kind of shader that
    the code will run in. `confine` is as for `glsl_function`.
    """
    expanded = read_source(source, defines, includes, include_dirs, confine)
    with translating_recursion_errors(expanded):
        unit = preprocess_for_driver(expanded)
        return build_library(unit, uniforms, target, unused_prefix(unit))


def read_source(
    source: str | Path | Snippet,
    defines: Mapping[str, Define] | None,
    includes: Mapping[str, Snippet | str] | None,
    include_dirs: Iterable[PathLike],
    confine: bool,
) -> Source:
    """Check the arguments that `glsl_function` has for its source, and expand the includes."""
    if not isinstance(source, (str, os.PathLike, Snippet)):
        raise ViewerError(f"source: expected GLSL text or a pathlib.Path, not {source!r:.60}")
    if isinstance(source, str):
        reject_file_name(source)
    folders = checked_folders(include_dirs)
    file = source.path_or_name if isinstance(source, Snippet) else source
    with confined_to(Path() if isinstance(file, str) else Path(file).parent, *folders, when=confine):
        return expand_includes(source, defines=defines, includes=includes, include_dirs=folders)


def preprocess_for_driver(source: Source, min_version: int = 0) -> TranslationUnit:
    """Preprocess a source for the headless context's driver, to compile as GLSL `min_version` or later."""
    device = headless()
    unit = preprocess(source, *device.run(lambda: (device.ctx.extensions, device.ctx.version_code)))
    if Dialect.from_source(source).version < min_version:
        unit.directives[0] = unit.directives[0]._replace(text=f"#version {min_version} core")
    return unit


@contextmanager
def translating_recursion_errors(source: Source) -> Iterator[None]:
    """Turn a RecursionError in the `with` block into a ViewerError that says the source nests too deep."""
    try:
        yield
    except RecursionError:
        raise ViewerError(f"{source.name}: macros, brackets or operators nest too deep") from None


def checked_dict(argument: str, values: Any) -> dict[str, Any]:
    """Copy an optional mapping into a dict, or raise a ViewerError that cites the name `argument`."""
    try:
        return {} if values is None else dict(values)
    except (TypeError, ValueError):
        raise ViewerError(f"{argument}: expected a dict of names and values, not {values!r:.60}") from None


def unused_prefix(*units: TranslationUnit) -> str:
    """Return a prefix for generated identifiers, which starts none of those in the translation units."""
    token_texts, prefix = {token.text for unit in units for token in unit.tokens}, "shadeview_"
    while any(text.startswith(prefix) for text in token_texts):
        prefix += "x_"
    return prefix


def build_library(unit: TranslationUnit, uniforms: Mapping[str, Any], target: Target, prefix: str) -> Library:
    """Lower a translation unit to the core profile, add Shadertoy's uniforms, and build the call graph.

    The source's own redeclarations of `gl_` built-ins are dropped, since stubs declare those. That of
    `gl_FragCoord` in a fragment shader is kept among the directives.
    """
    token_texts = {token.text for token in unit.tokens}
    tokens, mangled = lower_to_core(unit.tokens, Dialect.from_source(unit.source), prefix, target)

    # `require` becomes `enable`: a missing extension then fails only where it is used, with a line to cite.
    directives = [
        directive._replace(text=re.sub(r":\s*require$", ": enable", directive.text))
        for directive in unit.directives
    ]
    definitions = []
    for definition in split_definitions(unit._replace(tokens=tokens)):
        node = definition.node
        if node.text == "gl_FragCoord":  # this redeclaration stays, since its layout may move the origin
            directives.append(Token(statement_text(node), node.line))
        elif node.line == GENERATED_LINE or not node.text.startswith(("gl_", f"{prefix}own_gl_")):
            definitions.append(definition)
    # Before GLSL 1.30, a loop counter could index an array of samplers. GL_ARB_gpu_shader5 allows that again,
    # but reserves `sample` and `precise`.
    has_sampler_array = any(
        definition.node.sizes and "sampler" in definition.node.type for definition in definitions
    )
    if has_sampler_array and token_texts.isdisjoint(("sample", "precise")):
        directives.insert(1, Token("#extension GL_ARB_gpu_shader5 : enable", GENERATED_LINE))

    shadertoy_glsl = shadertoy.declare_uniforms(definitions, token_texts, uniforms)
    shadertoy_tokens = tokenize(shadertoy_glsl, GENERATED_LINE)
    graph = CallGraph([*split_definitions(unit._replace(tokens=shadertoy_tokens)), *definitions])
    return Library(unit.source, directives, graph, prefix, mangled)
