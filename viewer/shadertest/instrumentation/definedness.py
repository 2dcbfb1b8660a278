"""The instrumentation pass that reports the reading of a variable that has not been written.

Each variable that may be undefined has a shadow, which records what has been written. Shadows are copied into
`inout` parameters, and back from those and from `out` parameters.

Reading a scalar, vector or matrix needs all of its components. Copying a struct or an array needs only one,
since partly filled ones are common and harmless, and the copy then counts as written.
"""

from collections.abc import Collection, Iterable

from viewer.glsl.printer import unparse
from viewer.glsl.tree import Node, access_chain, access_path
from viewer.glsl.types import Numeric, Type, numeric_type
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.instrumentation.instrumenter import Instrumenter, assignment, code, sequence
from viewer.shadertest.instrumentation.report import FaultSite, Report
from viewer.shadertest.instrumentation.shadows import Shadows


class Definedness:
    """The pass that keeps the shadows, and checks them wherever a tracked variable is read."""

    def __init__(
        self, instrumenter: Instrumenter, report: Report, excerpt: Excerpt, given: Collection[str]
    ) -> None:
        """Prepare to rewrite an excerpt's functions. `given` names the globals that the caller sets."""
        self._instrumenter, self._symbols, self._report = instrumenter, instrumenter.symbols, report
        self._globals = _uninitialized_globals(excerpt, given)
        self._shadows = Shadows(instrumenter, excerpt)
        # For the current function: its tracked variables, each with the declaration that keys its shadow; the
        # access chains that are not read where they stand; and each node's parent.
        self._locals: dict[Node, Node] = {}
        self._not_read: set[Node] = set()
        self._parents: dict[Node, Node] = {}

    def rewrite(self, function: Node) -> None:
        nodes = list(function.walk())
        self._locals = self._find_tracked_locals(function)
        self._parents = {child: node for node in nodes for child in node.children}
        self._not_read = {lvalue for node in nodes for lvalue in self._symbols.lvalues(node)}
        self._not_read |= {node.children[0] for node in nodes if node.kind in ("member", "index")}

        self._instrumenter.rewrite_expressions(function, self._track_access)
        self._instrumenter.rewrite_statements(function, lambda node: [node, *self._begin_lifetime(node)])
        body = function.children[-1]
        for parameter in function.parameters:
            if parameter.direction != "inout":
                body.children[:0] = self._begin_lifetime(parameter, is_passed_in=parameter.direction == "in")

    def support_code(self) -> Iterable[str]:
        return ()

    def _find_tracked_locals(self, function: Node) -> dict[Node, Node]:
        """Return the locals and parameters that may be undefined, each with the key of its shadow.

        A parameter's key is its declaration in the symbol table, which callers can find too.
        """
        at_risk: set[Node | None] = set()
        for node in function.walk():
            if node.kind == "call":  # a callee that skips an `out` parameter leaves its argument undefined
                at_risk.update(access_chain(lvalue)[-1].target for lvalue in self._symbols.lvalues(node))
            elif node.kind == "switch":  # a jump to a `case` may pass over an initialiser
                at_risk.update(
                    child for child in node.children[1].children if "const" not in child.qualifiers
                )
        statements = (child for node in function.walk() if node.kind == "block" for child in node.children)
        variables = (node for node in statements if node.kind == "variable")
        tracked = {node: node for node in variables if node in at_risk or not node.children}
        keys = zip(function.parameters, self._instrumenter.definition.node.parameters, strict=True)
        return tracked | {node: key for node, key in keys if node in at_risk or node.direction != "in"}

    def _begin_lifetime(self, variable: Node, is_passed_in: bool = False) -> list[Node]:
        """Return the statement that resets a local's or a parameter's shadow, if it has one."""
        if variable not in self._locals or not (shadow := self._shadows.name_of(self._locals[variable])):
            return []
        type = self._instrumenter.resolver.resolve(variable)
        return [code(f"{shadow} = {self._shadows.filled(type, is_passed_in or bool(variable.children))}")]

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
        has_known_result = callee.type == "void" or self._shadows.type_of(callee)
        return bool(is_instrumented and has_known_result and self._symbols.calls_user_function(call))

    def _matching_shadow(self, parameter: Node, argument: Node) -> str | None:
        """Return a parameter's shadow, if it has one of the argument's own type."""
        is_same_type = self._shadows.type_of(parameter) == self._instrumenter.lvalue_type(argument)
        return self._shadows.name_of(parameter) if is_same_type else None

    def _pass_as_written(self, parameter: Node) -> list[Node]:
        """Return the expression that marks an `inout` parameter as written, if it has a shadow."""
        if parameter.direction != "inout" or not (shadow := self._shadows.name_of(parameter)):
            return []
        ones = self._shadows.filled(self._instrumenter.resolver.resolve(parameter), True)
        return [code(f"({shadow} = {ones})")]

    def _mark_written(self, chain: Node) -> Node:
        """Return the expression that marks an access chain as written."""
        ones = self._shadows.filled(self._instrumenter.lvalue_type(chain), True)
        return code(f"({self._shadow_chain(chain)} = {ones})")

    def _check_read(self, chain: Node) -> Node:
        """Return the expression that reports a fault if an access chain has not been written."""
        instrumenter = self._instrumenter
        type, name = instrumenter.lvalue_type(chain), instrumenter.library.demangle(access_path(chain))
        needs_all = self._is_read_whole(chain, type)
        if any(node.kind == "index" for node in access_chain(chain)):
            name = f"an element of {name}"
        extent = "all of it" if needs_all and type.word_count > 1 else "it"
        message = f"{name} is read before {extent} is written"
        site = self._report.add_site(FaultSite(instrumenter.origin(chain.line), "read", message))
        comparison = f"{'!=' if needs_all else '=='} {self._shadows.filled(type, needs_all)}"
        return code(f"$is_first_fault({site}, {self._shadow_chain(chain)} {comparison})")

    def _is_read_whole(self, chain: Node, type: Type) -> bool:
        """Return whether the use of an access chain, of this type, needs every one of its components."""
        parent = self._parents[chain]
        if not isinstance(type, Numeric) or type.array_lengths:
            return parent.text in ("==", "!=")
        constructed = numeric_type(parent.text) if len(type.shape) == 2 else None
        return not (constructed and constructed.word_count < type.word_count)  # as in `mat3(model)`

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
        return self._shadows.name_of(key) if key else None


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
