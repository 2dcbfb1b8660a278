"""The storage blocks, images and atomic counters of a compute shader, and their declarations.

Data goes in and out as arrays, so the caller never sees a layout or a binding. Each block is therefore
declared again as std430, and each resource gets a binding of ours.
"""

import re
from dataclasses import replace
from itertools import groupby

from viewer.errors import error_context
from viewer.glsl.built_ins import is_image_or_counter
from viewer.glsl.call_graph import Definition
from viewer.glsl.tokens import Token, closing_bracket, tokenize
from viewer.glsl.types import Struct
from viewer.shadertest.compute.buffers import StorageBlock
from viewer.shadertest.compute.images import Image
from viewer.shadertest.excerpt import Excerpt, declaration_tokens
from viewer.shadertest.type_resolver import TypeResolver

_FORMAT_QUALIFIER = re.compile(r"(?<=[(,])rg?b?a?\d\w*")  # such as `rgba32f`, inside `layout(...)`


class Resources:
    """The resources that an excerpt (the tree-shaken part of a compute shader) declares.

    Attributes:
        blocks: The storage blocks by block name, in the order of their bindings.
        input_blocks: The names of the blocks of a fixed size that the code reads, and never writes.
        images: The images by name, in the order of their bindings.
        counters: The names of the atomic counters, in the order of their offsets.
        declarations: The tokens that replace the definition of each resource.
    """

    def __init__(self, excerpt: Excerpt) -> None:
        self._excerpt, self._library = excerpt, excerpt.library
        self.blocks: dict[str, StorageBlock] = {}
        self.input_blocks: set[str] = set()
        self.images: dict[str, Image] = {}
        self.counters: list[str] = []
        self.declarations: dict[Definition, list[Token]] = {}
        for _, group in groupby(excerpt.definitions, key=lambda definition: id(definition.statement)):
            definitions = list(group)
            if definitions[0].is_in_buffer:
                self._add_block(definitions)
            elif is_image_or_counter(definitions[0].node.element_type):
                for definition in definitions:
                    self._add_image_or_counter(definition)

    def _add_block(self, definitions: list[Definition]) -> None:
        """Register a storage block, whose definitions are its members, or else its type and its instance."""
        first, nodes = definitions[0], [definition.node for definition in definitions]
        name, has_instance = self._library.demangle(first.block_header[-1]), first.node.kind == "struct"
        if has_instance and nodes[-1].sizes:
            raise self._library.error(f"{name}: shadeview cannot bind an array of buffer blocks")
        *members, last = first.node.children if has_instance else nodes
        is_unsized = bool(last.sizes) and last.sizes[0].kind == "unsized"
        members.append(replace(last, sizes=last.sizes[1:]) if is_unsized else last)
        resolve, demangle = TypeResolver(self._library).resolve, self._library.demangle
        with error_context(f"{self._library.source.name}: {name}"):
            type = Struct(name, tuple((demangle(member.text), resolve(member)) for member in members))

        layout = tokenize(f"layout(std430, binding = {len(self.blocks)})", first.statement[0].line)
        self.declarations |= {definition: [] for definition in definitions}
        self.declarations[first] = layout + _without_layouts(first.statement)
        self.blocks[name] = StorageBlock(type, is_unsized, is_read_only="readonly" in first.block_header)
        used = {node.text for node in nodes} & self._excerpt.token_texts
        if used and used.isdisjoint(self._excerpt.written_globals) and not is_unsized:
            self.input_blocks.add(name)

    def _add_image_or_counter(self, definition: Definition) -> None:
        """Register an image or an atomic counter."""
        node, name = definition.node, self._library.demangle(definition.node.text)
        if node.sizes:
            raise self._library.error(f"{name}: shadeview cannot bind an array of {node.element_type}")
        if node.type == "atomic_uint":
            layout = ["binding = 0", f"offset = {4 * len(self.counters)}"]
            self.counters.append(name)
        else:
            formats = _FORMAT_QUALIFIER.findall(" ".join(node.qualifiers))[-1:]
            layout = [f"binding = {len(self.images)}", *formats]
            self.images[name] = Image(node.type, "".join(formats))
        others = [qualifier for qualifier in node.qualifiers if not qualifier.startswith("layout")]
        self.declarations[definition] = declaration_tokens(
            node, (f"layout({', '.join(layout)})", *others), []
        )


def _without_layouts(tokens: list[Token]) -> list[Token]:
    """Return a statement's tokens without any `layout(...)`."""
    tokens = list(tokens)
    for index in reversed([index for index, token in enumerate(tokens) if token.text == "layout"]):
        del tokens[index : closing_bracket(tokens, index + 1) + 1]
    return tokens
