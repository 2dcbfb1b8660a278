"""Shadow variables, which record the components of a variable that have been written.

A shadow is a global of the variable's own type. Each of its components is 1 once the variable's has been
written, and 0 before. GLSL has no recursion, so one shadow serves all of a local's lifetimes.
"""

from contextlib import suppress
from dataclasses import replace

from viewer.errors import ViewerError
from viewer.glsl.tree import Node
from viewer.glsl.types import Array, Numeric, Struct, Type, contains_sampler
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.instrumentation.instrumenter import Instrumenter

_MAX_WORDS = 3072  # 32-bit words in one tracked variable
# The words of all `shared` variables and their shadows. Even padded, they fit OpenGL's minimum of 32 KB.
_MAX_SHARED_WORDS = 6144


class Shadows:
    """The shadows of one excerpt (tree-shaken GLSL), and the constants that fill them."""

    def __init__(self, instrumenter: Instrumenter, excerpt: Excerpt) -> None:
        self._instrumenter = instrumenter
        self._names: dict[Node, str | None] = {}
        self._constants: dict[tuple[Type, int], str] = {}
        nodes = (definition.node for definition in excerpt.definitions)
        self._shared_words = sum(self._word_count(node) for node in nodes if node.has_qualifier("shared"))

    def name_of(self, variable: Node) -> str | None:
        """Return a variable's shadow, which is declared on first use, or None if it cannot have one."""
        if variable not in self._names:
            self._names[variable] = self._declare(variable)
        return self._names[variable]

    def type_of(self, declaration: Node) -> Type | None:
        """Return a declaration's type, or None if no global can have it, or if it is too large."""
        if declaration.element_type not in self._instrumenter.local_structs:
            with suppress(ViewerError):
                type = self._instrumenter.resolver.resolve(declaration)
                return type if type.word_count <= _MAX_WORDS and not contains_sampler(type) else None
        return None

    def filled(self, type: Type, is_written: bool) -> str:
        """Return a GLSL constant of a type, with all of its components 1 if `is_written`, and else 0."""
        value = int(is_written)
        if isinstance(type, Numeric) and not type.array_lengths:
            is_matrix = len(type.shape) == 2  # whose constructor would only set the diagonal
            return f"({type}(0) + {value}.0)" if is_matrix else f"{type}({value})"
        if (type, value) not in self._constants:
            elements = ", ".join(self.filled(part, is_written) for part in _parts(type))
            declaration = f"const {type} @ = {type}({elements})"
            self._constants[type, value] = self._instrumenter.declare_global(declaration)
        return self._constants[type, value]

    def _declare(self, variable: Node) -> str | None:
        """Declare a variable's shadow and return its name, or note the omission and return None."""
        type, is_shared = self.type_of(variable), variable.has_qualifier("shared")
        if not type or (is_shared and self._shared_words + type.word_count > _MAX_SHARED_WORDS):
            self._instrumenter.omit(variable.line, f"whether {variable.text} is written before it is read")
            return None
        if is_shared:
            self._shared_words += type.word_count
        # The harness's own call passes an `inout` argument whole.
        initializer = f" = {self.filled(type, True)}" if variable.direction == "inout" else ""
        return self._instrumenter.declare_global(f"{'shared ' * is_shared}{type} @{initializer}")

    def _word_count(self, variable: Node) -> int:
        """Return a variable's size in words. One of an unknown type counts as all of shared memory."""
        try:
            return self._instrumenter.resolver.resolve(variable).word_count
        except ViewerError:
            return _MAX_SHARED_WORDS


def _parts(type: Type) -> list[Type]:
    """Return the types of a struct's members, or of an array's elements."""
    if isinstance(type, Struct):
        return [member for _, member in type.members]
    if isinstance(type, Array):
        return [type.element] * type.length
    assert isinstance(type, Numeric)
    return [replace(type, array_lengths=type.array_lengths[1:])] * type.array_lengths[0]
