"""The instrumentation pass that reports the reading of a variable that has not been written.

A tracked variable has a shadow: a global of the same type, in which each component is 1 once the variable's
has been written, and 0 before. GLSL has no recursion, so one shadow serves all of a local's lifetimes.
Shadows are copied into `inout` parameters, and back from those and from `out` parameters.

Reading a scalar, vector or matrix needs all of its components. Copying a struct or an array needs only one,
since partly filled ones are common and harmless, and the copy then counts as written.
"""

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace

from viewer.errors import ViewerError
from viewer.glsl.built_ins import numeric_types
from viewer.glsl.printer import unparse
from viewer.glsl.tree import Node, access_chain, access_path
from viewer.glsl.types import Array, Numeric, Struct, Type, contains_sampler
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.instrumentation.instrumenter import Instrumenter, assignment, code, sequence
from viewer.shadertest.instrumentation.report import FaultSite, Report

_MAX_WORDS = 3072  # 32-bit words in one tracked variable
# The words of all `shared` variables and their shadows. Even padded, they fit OpenGL's minimum of 32 KB.
_MAX_SHARED_WORDS = 6144


class Definedness:
    """The pass that keeps the shadows, and checks them wherever a tracked variable is read."""

    def __init__(
        self, instrumenter: Instrumenter, report: Report, excerpt: Excerpt, given: Collection[str]
    ) -> None:
        """Prepare to rewrite an excerpt's functions. `given` names the globals that the caller sets."""
        self._instrumenter, self._symbols, self._report = instrumenter, instrumenter.symbols, report
        self._globals = _uninitialized_globals(excerpt, given)
        self._shadows: dict[Node, str | None] = {}  # by declaration; None if it cannot be tracked
        self._constants: dict[tuple[Type, int], str] = {}
        shared = (
            definition.node for definition in excerpt.definitions if definition.node.has_qualifier("shared")
        )
        self._shared_words = sum(map(self._word_count, shared))
        # For the current function: its tracked variables, each with the declaration that keys its shadow; the
        # access chains that are not read where they stand; and each node's parent.
        self._locals: dict[Node, Node] = {}
        self._not_read: set[Node] = set()
        self._parents: dict[Node, Node] = {}

    def rewrite(self, function: Node) -> None:
        nodes = list(function.walk())
        lvalues = [(node, lvalue) for node in nodes for lvalue in self._symbols.lvalues(node)]
        self._parents = {child: node for node in nodes for child in node.children}
        self._not_read = {lvalue for _, lvalue in lvalues}
        self._not_read |= {node.children[0] for node in nodes if node.kind in ("member", "index")}
        # A callee that skips an `out` parameter leaves its argument undefined, even an initialised one.
        arguments = {access_chain(lvalue)[-1].target for node, lvalue in lvalues if node.kind == "call"}
        # A jump to a `case` may pass over an initialiser.
        skippable = {child for node in nodes if node.kind == "switch" for child in node.children[1].children}
        exposed = arguments | skippable
        statements = (child for node in nodes if node.kind == "block" for child in node.children)
        variables = (
            node for node in statements if node.kind == "variable" and not node.has_qualifier("const")
        )
        self._locals = {node: node for node in variables if node in exposed or not node.children}
        declared = zip(function.parameters, self._instrumenter.definition.node.parameters, strict=True)
        self._locals |= {node: key for node, key in declared if node in arguments or node.direction != "in"}

        self._instrumenter.rewrite_expressions(function, self._track_access)
        self._instrumenter.rewrite_statements(function, lambda node: [node, *self._begin_lifetime(node)])
        for parameter in function.parameters:
            if parameter.direction != "inout":
                function.children[-1].children[:0] = self._begin_lifetime(
                    parameter, parameter.direction == "in"
                )

    def support_code(self) -> Iterable[str]:
        return ()

    def _begin_lifetime(self, variable: Node, is_passed_in: bool = False) -> list[Node]:
        """Return the statement that resets a local's or a parameter's shadow, if it has one."""
        if variable not in self._locals or not (shadow := self._shadow_of(self._locals[variable])):
            return []
        type = self._instrumenter.resolver.resolve(variable)
        return [code(f"{shadow} = {self._constant(type, is_passed_in or bool(variable.children))}")]

    def _track_access(self, node: Node) -> Node | None:
        """Return an expression together with the checks and the updates of the shadows that it touches."""
        if node.kind == "call":
            return self._track_call(node)
        is_read = node.kind in ("name", "member", "index") and node.text != "length()"
        if not (node.is_assignment or (is_read and node not in self._not_read)):
            return None
        chain = node if is_read else node.children[0]
        if not self._root_shadow(chain):
            return None
        indices = self._instrumenter.hoist_indices(chain)
        if node.text == "=":
            return sequence(*indices, node, self._mark_written(chain), chain.copy())
        return sequence(*indices, self._check_read(chain), node)

    def _track_call(self, call: Node) -> Node | None:
        """Return a call together with the code that passes its `out` and `inout` arguments' shadows."""
        callees = [callee for callee in self._symbols.callees(call) if callee.kind == "function"]
        is_followed = len(callees) == 1 and self._can_follow(callees[0], call)
        lvalues, before, after = self._symbols.lvalues(call), [], []
        for position, argument in enumerate(call.children):
            if argument not in lvalues:
                continue
            parameters = [callee.parameters[position] for callee in callees]
            is_tracked = self._root_shadow(argument)
            before += self._instrumenter.hoist_indices(argument) if is_tracked else []
            if is_tracked and is_followed and (shadow := self._matching_shadow(parameters[0], argument)):
                if parameters[0].direction == "inout":
                    before.append(code(f"({shadow} = {self._shadow_chain(argument)})"))
                after.append(code(f"({self._shadow_chain(argument)} = {shadow})"))
                continue
            for parameter in parameters:
                before += self._pass_as_written(parameter)
            if is_tracked:  # an atomic function builds on its argument's value, unless it replaces that
                is_atomic = call.text.startswith("atomic") and call.text != "atomicExchange" and not callees
                before.append(self._check_read(argument) if is_atomic else self._mark_written(argument))
        if not after or callees[0].type == "void":
            return sequence(*before, call, *after)
        result = self._instrumenter.declare_temporary(self._instrumenter.resolver.resolve(callees[0]))
        return sequence(*before, assignment(result, call), *after, result)

    def _can_follow(self, callee: Node, call: Node) -> bool:
        """Return whether a call surely goes to `callee`, and that keeps its parameters' shadows."""
        is_instrumented = self._instrumenter.library.call_graph.by_node[callee].full_ast
        has_known_result = callee.type == "void" or self._trackable_type(callee)
        return bool(is_instrumented and has_known_result and self._symbols.calls_user_function(call))

    def _matching_shadow(self, parameter: Node, argument: Node) -> str | None:
        """Return a parameter's shadow, if it has one of the argument's own type."""
        is_same_type = self._trackable_type(parameter) == self._instrumenter.lvalue_type(argument)
        return self._shadow_of(parameter) if is_same_type else None

    def _pass_as_written(self, parameter: Node) -> list[Node]:
        """Return the expression that marks an `inout` parameter as written, if it has a shadow."""
        if parameter.direction != "inout" or not (shadow := self._shadow_of(parameter)):
            return []
        return [code(f"({shadow} = {self._constant(self._instrumenter.resolver.resolve(parameter), True)})")]

    def _mark_written(self, chain: Node) -> Node:
        """Return the expression that marks an access chain as written."""
        ones = self._constant(self._instrumenter.lvalue_type(chain), True)
        return code(f"({self._shadow_chain(chain)} = {ones})")

    def _check_read(self, chain: Node) -> Node:
        """Return the expression that reports a fault if an access chain has not been written."""
        instrumenter = self._instrumenter
        type, name = instrumenter.lvalue_type(chain), instrumenter.library.demangle(access_path(chain))
        needs_all = self._is_read_whole(chain, type)
        if any(node.kind == "index" for node in access_chain(chain)):
            name = f"an element of {name}"
        message = (
            f"{name} is read before {'all of it' if needs_all and type.word_count > 1 else 'it'} is written"
        )
        site = self._report.add_site(FaultSite(instrumenter.origin(chain.line), "read", message))
        comparison = f"{'!=' if needs_all else '=='} {self._constant(type, needs_all)}"
        return code(f"$is_first_fault({site}, {self._shadow_chain(chain)} {comparison})")

    def _is_read_whole(self, chain: Node, type: Type) -> bool:
        """Return whether the use of an access chain, of this type, needs every one of its components."""
        parent = self._parents[chain]
        if not isinstance(type, Numeric) or type.array_lengths:
            return parent.text in ("==", "!=")
        targets = numeric_types([parent.text]) if len(type.shape) == 2 else []
        return not any(target.word_count < type.word_count for target in targets)  # as in `mat3(model)`

    def _shadow_chain(self, chain: Node) -> str:
        """Return the GLSL for the part of a shadow that mirrors an access chain with hoisted indices."""
        mirror = chain.copy()
        access_chain(mirror)[-1].text = self._root_shadow(chain) or ""
        return unparse(mirror)

    def _root_shadow(self, chain: Node) -> str | None:
        """Return the shadow of the variable that an access chain starts at, or None if it is not tracked."""
        root = access_chain(chain)[-1]
        variable = self._symbols.declaration_of(root) if root.kind == "name" else None
        key = variable and (variable if variable in self._globals else self._locals.get(variable))
        return self._shadow_of(key) if key else None

    def _shadow_of(self, variable: Node) -> str | None:
        """Return a variable's shadow, which is declared on first use, or None if it cannot have one."""
        if variable not in self._shadows:
            type, is_shared = self._trackable_type(variable), variable.has_qualifier("shared")
            shared_words = self._shared_words + (type.word_count if type and is_shared else 0)
            if not type or (is_shared and shared_words > _MAX_SHARED_WORDS):
                self._instrumenter.omit(
                    variable.line, f"whether {variable.text} is written before it is read"
                )
                self._shadows[variable] = None
            else:  # the harness's own call passes an `inout` argument whole
                initializer = f" = {self._constant(type, True)}" if variable.direction == "inout" else ""
                declaration = f"{'shared ' * is_shared}{type} @{initializer}"
                self._shadows[variable] = self._instrumenter.declare_global(declaration)
                self._shared_words = shared_words
        return self._shadows[variable]

    def _word_count(self, variable: Node) -> int:
        """Return a variable's size in words. One of an unknown type counts as all of shared memory."""
        try:
            return self._instrumenter.resolver.resolve(variable).word_count
        except ViewerError:
            return _MAX_SHARED_WORDS

    def _trackable_type(self, declaration: Node) -> Type | None:
        """Return a declaration's type, or None if no global can have it, or if it is too large."""
        if declaration.element_type not in self._instrumenter.local_structs:
            with suppress(ViewerError):
                type = self._instrumenter.resolver.resolve(declaration)
                return type if type.word_count <= _MAX_WORDS and not contains_sampler(type) else None
        return None

    def _constant(self, type: Type, is_written: bool) -> str:
        """Return a GLSL constant of a type, with all of its components 1 if `is_written`, and else 0."""
        value = int(is_written)
        if isinstance(type, Numeric) and not type.array_lengths:
            is_matrix = len(type.shape) == 2  # whose constructor would only set the diagonal
            return f"({type}(0) + {value}.0)" if is_matrix else f"{type}({value})"
        if (type, value) not in self._constants:
            elements = ", ".join(self._constant(part, is_written) for part in _parts(type))
            self._constants[type, value] = self._instrumenter.declare_global(
                f"const {type} @ = {type}({elements})"
            )
        return self._constants[type, value]


def _parts(type: Type) -> list[Type]:
    """Return the types of a struct's members, or of an array's elements."""
    if isinstance(type, Struct):
        return [member for _, member in type.members]
    if isinstance(type, Array):
        return [type.element] * type.length
    assert isinstance(type, Numeric)
    return [replace(type, array_lengths=type.array_lengths[1:])] * type.array_lengths[0]


def _uninitialized_globals(excerpt: Excerpt, given: Collection[str]) -> set[Node]:
    """Return the globals that start undefined, and that only code which can be instrumented uses."""
    unparsed = {text for other in excerpt.definitions if not other.full_ast for text in other.token_texts}
    written_by_initializers = {
        access_chain(lvalue)[-1].text
        for other in excerpt.definitions
        if other.node.kind == "variable"
        for node in other.walk()
        for lvalue in excerpt.library.symbols.lvalues(node)
    }
    names = excerpt.mutable_globals - unparsed - written_by_initializers - set(given)
    return {
        definition.node
        for definition in excerpt.definitions
        if definition.node.text in names and not (definition.node.children or definition.block_header)
    }
