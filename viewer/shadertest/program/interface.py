"""The varyings between the stages of a program: checking that they match, and declaring them in core GLSL.

An excerpt is one stage's parsed code. In generated GLSL, `$own_` is the prefix of a mangled name.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from viewer.errors import suggestion
from viewer.glsl.call_graph import Definition
from viewer.glsl.printer import unparse
from viewer.glsl.tokens import Token, tokenize
from viewer.glsl.tree import Node, access_chain
from viewer.shadertest.excerpt import Excerpt

INTERPOLATION_QUALIFIERS = ("flat", "smooth", "noperspective", "centroid")
# The inputs that are not varyings of their own name, but are set by the generated `main`.
GENERATED_INPUTS = ("gl_FragCoord", "gl_PrimitiveID", "gl_PrimitiveIDIn", "gl_Color", "gl_SecondaryColor")


def varyings(excerpt: Excerpt, direction: str) -> list[Node]:
    """Return the declarations of a stage's inputs ("in") or outputs ("out")."""
    variables = excerpt.library.symbols.variables.values()
    other = "out" if direction == "in" else "in"
    return [
        node
        for node in variables
        if node.has_qualifier(direction, "varying") and other not in node.qualifiers
    ]


def check_interface(excerpts: Mapping[str, Excerpt]) -> list[str]:
    """Raise `ShaderError` if a stage reads a varying that the stage before it lacks, or has in another type.

    Return a warning for each varying or colour that is never written. `excerpts` are in pipeline order.
    Blocks and explicit locations are left to the driver.
    """
    *_, last, _ = excerpts.values()
    if "gl_Position" not in last.token_texts:
        raise last.library.error("main never writes gl_Position, so nothing would be drawn")
    _check_attributes_are_only_read(excerpts["vertex"])
    warnings = list(_check_colors_are_written(excerpts["fragment"]))
    for producer, consumer in pairwise(excerpts.values()):
        warnings += _match_varyings(producer, consumer)
    return warnings


def _check_colors_are_written(fragment: Excerpt) -> Iterator[str]:
    """Yield a warning if a fragment shader writes none of its outputs."""
    colors = [node for node in fragment.library.symbols.variables.values() if node.has_qualifier("out")]
    if colors and fragment.written_globals.isdisjoint(node.text for node in colors):
        file, line, _ = fragment.library.source.origin(colors[0].line)
        yield f"{file}:{line}: the output {colors[0].text} is never written, so it is zero"


def _match_varyings(producer: Excerpt, consumer: Excerpt) -> Iterator[str]:
    """Raise `ShaderError` for an input with no matching output. Yield a warning for each unwritten one."""
    demangle, producer_name = consumer.library.demangle, producer.library.source.name
    outputs = {demangle(node.text): node for node in varyings(producer, "out")}
    inputs = [node for node in varyings(consumer, "in") if node.text in consumer.token_texts]
    for definition in consumer.definitions:
        node, name = definition.node, demangle(definition.node.text)
        if node not in inputs or any(token.text in ("{", "location") for token in definition.statement):
            continue
        if name in ("gl_Color", "gl_SecondaryColor"):
            name = name.replace("gl_", "gl_Front")
        elif name in GENERATED_INPUTS:
            continue
        origin = consumer.library.source.origin(_first_use(consumer, node) if "gl_" in name else node.line)
        if (output := outputs.get(name)) is None:
            hint = suggestion(name, outputs) if outputs else "it has none"
            raise origin.error(f"{producer_name} has no output {name}; {hint}")
        if output.element_type != node.element_type:
            other = producer.library.source.origin(output.line)
            cause = f"{name} is a {node.element_type} here, but a {output.element_type} at"
            raise origin.error(f"{cause} {other.file}:{other.number}")
        if output.text not in producer.written_globals:
            cause = f"{producer_name} never writes {name}, so its value is undefined"
            yield f"{origin.file}:{origin.number}: {cause}"


def _check_attributes_are_only_read(vertex: Excerpt) -> None:
    """Raise `ShaderError` if a vertex shader assigns to an input. The driver sees it as a plain global."""
    symbols = vertex.library.symbols
    for node in (node for node in vertex.nodes if node.is_assignment):
        variable = symbols.declaration_of(access_chain(node.children[0])[-1])
        if (
            variable
            and variable is symbols.variables.get(variable.text)
            and variable.has_qualifier("in", "attribute")
        ):
            name = vertex.library.demangle(variable.text)
            raise vertex.library.source.origin(node.line).error(f"{name} is an input, so it is read-only")


def _first_use(excerpt: Excerpt, variable: Node) -> int:
    """Return the first line on which a stage's code uses a variable."""
    tokens = (token for definition in excerpt.definitions for token in definition.tokens)
    return next(token.line for token in tokens if token.text == variable.text)


def declare_varyings(excerpts: Mapping[str, Excerpt], stage: str) -> dict[Definition, list[Token]]:
    """Return the tokens that declare a stage's varyings as the user did, with `in` or `out` for `varying`.

    A statement's tokens go to the first of its definitions, and the others get none.
    """
    excerpt = excerpts[stage]
    library = excerpt.library
    nodes = [
        *(varyings(excerpt, "in") if stage != "vertex" else ()),
        *(varyings(excerpt, "out") if stage != "fragment" else ()),
    ]
    nodes = [node for node in nodes if library.demangle(node.text) not in GENERATED_INPUTS]
    statements = {id(definition.statement) for definition in excerpt.definitions if definition.node in nodes}
    direction, declared, declarations = "in" if stage == "fragment" else "out", set(), {}
    for definition in excerpt.definitions:
        if (key := id(statement := definition.statement)) not in statements:
            continue
        if library.demangle(definition.node.text) == "gl_TexCoord":
            glsl = f"varying vec4 {definition.node.text}[{_texcoord_count(excerpts)}];"
            statement = tokenize(glsl, definition.node.line)
        replacement = "" if definition.node.has_qualifier("in", "out") else direction
        tokens = [
            token._replace(text=replacement) if token.text == "varying" else token for token in statement
        ]
        declarations[definition] = [] if key in declared else tokens
        declared.add(key)
    return declarations


def _texcoord_count(excerpts: Mapping[str, Excerpt]) -> int:
    """Return the length of `gl_TexCoord` that suits every stage."""
    libraries = [excerpt.library for excerpt in excerpts.values()]
    arrays = [library.symbols.variables.get(library.mangle("gl_TexCoord")) for library in libraries]
    return max(int(unparse(array.sizes[0])) for array in arrays if array)
