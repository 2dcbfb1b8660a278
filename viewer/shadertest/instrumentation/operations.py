"""The instrumentation pass that checks the operands of built-in functions, operators and subscripts.

Each checked operation becomes a call of a generated function, which reports a fault if the operands are
outside the operation's domain, and then carries it out. In generated GLSL, `$` stands for a prefix that none
of the user's identifiers has.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from viewer.glsl.built_ins import function_type, numeric_types, operator_type
from viewer.glsl.printer import unparse
from viewer.glsl.tree import POSTFIX, Node, access_chain, access_path, literal
from viewer.glsl.types import Numeric, is_numeric, numeric_type
from viewer.shadertest.instrumentation.instrumenter import Instrumenter, assignment, code, sequence
from viewer.shadertest.instrumentation.report import FaultSite, Report


class Domain(NamedTuple):
    """Where an operation is undefined. In `is_undefined`, `x#` is each component of `x` in turn."""

    parameters: str
    is_undefined: str  # a GLSL condition on the parameters
    requirement: str  # what an error says of them


_NOT_NEGATIVE = Domain("x", "x# < 0.0", "x must not be negative")
_POSITIVE = Domain("x", "x# <= 0.0", "x must be greater than 0")
_UNIT_RANGE = Domain("x", "abs(x#) > 1.0", "x must lie between -1 and 1")
_NOT_NAN = Domain("x y", "isnan(float(x#)) || isnan(float(y#))", "a driver may give either if one is NaN")
_OUTSIDE_WORD = "offset < 0 || bits < 0 || offset + bits > 32", "the field must lie within 32 bits"

# GLSL 4.60, chapter 8. `normalize` and `mod` are defined there by a division, here by zero.
_FUNCTION_DOMAINS = {
    "asin": _UNIT_RANGE,
    "acos": _UNIT_RANGE,
    "atan": Domain("y x", "x# == 0.0 && y# == 0.0", "x and y must not both be 0"),
    "acosh": Domain("x", "x# < 1.0", "x must be at least 1"),
    "atanh": Domain("x", "abs(x#) >= 1.0", "x must lie strictly between -1 and 1"),
    "pow": Domain(
        "x y", "x# < 0.0 || (x# == 0.0 && y# <= 0.0)", "x must not be negative, and x = 0 needs y > 0"
    ),
    "log": _POSITIVE,
    "log2": _POSITIVE,
    "sqrt": _NOT_NEGATIVE,
    "inversesqrt": _POSITIVE,
    "mod": Domain("x y", "y# == 0.0", "y must not be 0"),
    "min": _NOT_NAN,
    "max": _NOT_NAN,
    "clamp": Domain(
        "x low high",
        "low# > high# || isnan(float(x#)) || isnan(float(low#)) || isnan(float(high#))",
        "the minimum must not exceed the maximum, and none may be NaN",
    ),
    "smoothstep": Domain("edge0 edge1 x", "edge0# >= edge1#", "edge0 must be less than edge1"),
    "ldexp": Domain(
        "x exponent",
        "exponent# > 128 || (isinf(ldexp(float(x#), exponent#)) && !isinf(x#))",
        "the exponent must be at most 128, and the result must fit a float",
    ),
    "normalize": Domain("x", "dot(x, x) == 0.0", "the length must not be 0"),
    "inverse": Domain("m", "determinant(m) == 0.0", "the matrix must not be singular"),
    "bitfieldExtract": Domain("value offset bits", *_OUTSIDE_WORD),
    "bitfieldInsert": Domain("base insert offset bits", *_OUTSIDE_WORD),
    "texelFetch": Domain(
        "texels p level",
        "level < 0 || p != clamp(p, 0 * p, textureSize(texels, level) - 1)",
        "the texel must lie inside the texture",
    ),
}
_FINITE = Domain("x", "isnan(x#) || isinf(x#)", "x must be finite")  # for `frexp`

# GLSL 4.60, sections 5.4.1 and 5.9. A conversion to float gives an int's sign, and leaves a uint positive.
_SHIFT = Domain("x y", "uint(y#) >= 32u", "the shift must be from 0 to 31")
_INTEGER_OPERATOR_DOMAINS = {
    "/": Domain(
        "x y",
        "int(y#) == 0 || (float(y#) == -1.0 && uint(x#) == 0x80000000u)",
        "an integer division must not be by zero, or overflow",
    ),
    "%": Domain(
        "x y", "float(x#) < 0.0 || float(y#) <= 0.0", "neither may be negative, nor the divisor zero"
    ),
    "<<": _SHIFT,
    ">>": _SHIFT,
}
_CONVERSION_DOMAINS = {
    "int": Domain("x", "isnan(x#) || x# < -2147483648.0 || x# >= 2147483648.0", "x must fit an int"),
    "uint": Domain(
        "x", "isnan(x#) || x# < 0.0 || x# >= 4294967296.0", "x must fit a uint, and not be negative"
    ),
}
_INDEX = Domain("index count", "uint(index) >= uint(count)", "")
_FETCHABLE_SAMPLER = re.compile(r"[iu]?sampler([123]D|[12]DArray)")  # those with mipmap levels

# The tokens without which an expression has no operation to check.
CHECKED_TOKENS = re.compile(
    "|".join([*_FUNCTION_DOMAINS, *_INTEGER_OPERATOR_DOMAINS, "frexp", "u?int", r"[iu]vec\d", r"\["])
)


class _CheckFunction(NamedTuple):
    """A generated function that checks its parameters against a domain, and returns the GLSL `result`."""

    domain: Domain
    parameter_types: tuple[str, ...]
    result: str
    result_type: str


class Operations:
    """The pass that reports a fault where an operation's result, or a function's, is undefined."""

    def __init__(self, instrumenter: Instrumenter, report: Report) -> None:
        self._instrumenter, self._symbols, self._report = instrumenter, instrumenter.symbols, report
        self._function_names: dict[_CheckFunction, str] = {}

    def rewrite(self, function: Node) -> None:
        instrumenter = self._instrumenter
        instrumenter.rewrite_statements(function, self._repeat_constant_initializer)
        instrumenter.rewrite_expressions(function, self._check_operation)
        statements = function.children[-1].children
        if function.type != "void" and not (statements and statements[-1].kind == "return"):
            closing_brace = instrumenter.origin(instrumenter.definition.tokens[-1].line)
            message = f"{instrumenter.library.demangle(function.text)} ends without returning a value"
            site = self._report.add_site(FaultSite(closing_brace, "return", message))
            statements.append(code(f"$is_first_fault({site}, true)"))

    def support_code(self) -> Iterator[str]:
        for (domain, types, result, result_type), name in self._function_names.items():
            parameters = dict(zip(domain.parameters.split(), types, strict=True))
            declarations = ", ".join(f"{type} {parameter}" for parameter, type in parameters.items())
            operands = [(type, key) for key, text in parameters.items() if (type := numeric_type(text))]
            yield f"{result_type} {name}(uint site, {declarations}) {{"
            yield f"if ($is_first_fault(site, {_expand_components(domain.is_undefined, operands)})) {{"
            yield from self._report.emit_store_operands(operands)
            yield f"}} return {result}; }}"

    def _repeat_constant_initializer(self, node: Node) -> list[Node]:
        """Put a copy of a constant's initialiser before it, since only the copy can be rewritten."""
        if not (node.has_qualifier("const") and self._symbols.is_constant(node.children[0])):
            return [node]
        return [*(Node("expression", children=[value.copy()]) for value in _elements(node.children[0])), node]

    def _check_operation(self, node: Node) -> Node | None:
        """Return the checked form of an expression, or None to keep the node."""
        if node.kind == "index":
            self._check_index(node)
        elif node.kind == "call" and not node.type:
            return self._check_call(node)
        elif node.kind in ("binary", "assign") and node.text.removesuffix("=") in _INTEGER_OPERATOR_DOMAINS:
            return self._check_operator(node)
        return None

    def _check_call(self, call: Node) -> Node | None:
        """Check a call of a built-in function, or of a constructor."""
        name, arguments = call.text, call.children
        if target := numeric_type(name):
            self._check_constructor(call, target)
        domain = _FUNCTION_DOMAINS.get(name)
        is_checked = name == "frexp" or (domain and len(domain.parameters.split()) == len(arguments))
        if not is_checked or self._symbols.calls_user_function(call):
            return None
        types = [self._symbols.type_of(argument) for argument in arguments]
        is_fetchable = name != "texelFetch" or _FETCHABLE_SAMPLER.fullmatch(types[0])
        if not (is_fetchable and all(types) and self._symbols.type_of(call) and function_type(name, types)):
            self._instrumenter.omit(call.line, name)
        elif domain:
            result = f"{name}({', '.join(domain.parameters.split())})"
            function = _CheckFunction(domain, tuple(types), result, function_type(name, types))
            values = ", ".join("{}" if is_numeric(type) else type for type in types)
            return self._call(function, arguments, call.line, name, f"{name}({values})")
        else:  # the other argument of `frexp` is an output
            arguments[0] = self._check_value(_FINITE, arguments[0], types[0], call)
        return None

    def _check_constructor(self, constructor: Node, target: Numeric) -> None:
        """Check each float that a constructor converts to an integer.

        A vector whose last components are dropped becomes a swizzle, so that no check looks at those.
        """
        domain, remaining = _CONVERSION_DOMAINS.get(target.scalar), target.word_count
        for position, argument in enumerate(constructor.children):
            source = numeric_type(self._symbols.type_of(argument))
            if source is None or len(source.shape) == 2:
                if domain:
                    self._instrumenter.omit(constructor.line, f"a conversion to {target}")
                return
            if source.word_count > remaining:
                argument = Node("member", "xyzw"[:remaining], [argument], line=constructor.line)
            if domain and source.scalar == "float":
                argument = self._check_value(domain, argument, self._symbols.type_of(argument), constructor)
            constructor.children[position] = argument
            remaining -= source.word_count

    def _check_value(self, domain: Domain, argument: Node, type: str, call: Node) -> Node:
        """Return an expression that checks one of a call's arguments, and gives it unchanged."""
        function = _CheckFunction(domain, (type,), "x", type)
        return self._call(function, [argument], call.line, call.text, f"{call.text}({{}})")

    def _check_operator(self, node: Node) -> Node | None:
        """Check an integer division, remainder or shift. `a /= b` becomes `a = a / b`."""
        operator, (left, right) = node.text.removesuffix("="), node.children
        types = self._symbols.type_of(left), self._symbols.type_of(right)
        if any(re.match("float|double|d?vec|d?mat", type) for type in types):
            return None
        if not numeric_types(types):
            self._instrumenter.omit(node.line, f"the operator {operator}")
            return None
        domain, result_type = _INTEGER_OPERATOR_DOMAINS[operator], operator_type(operator, *types)
        function = _CheckFunction(domain, types, f"x {operator} y", result_type)
        indices = self._instrumenter.hoist_indices(left) if node.kind == "assign" else []
        checked = self._call(function, [left, right], node.line, operator, f"{{}} {operator} {{}}")
        if node.kind == "binary":
            return checked
        return sequence(*indices, assignment(left.copy(), checked, node.line))

    def _check_index(self, node: Node) -> None:
        """Check a subscript, and clamp it, so that a fault touches no other memory."""
        base, index = node.children
        if self._symbols.is_constant(index):  # the compiler checks it, unless the array is a buffer's last
            sizes = self._symbols.array_sizes(base)
            if not (sizes and sizes[0].kind == "unsized" and self._is_in_buffer(base)):
                return
        index_type, length = self._symbols.type_of(index), self._length_of(base)
        if not (length and index_type):
            self._instrumenter.omit(node.line, "an index")
            return
        function = _CheckFunction(_INDEX, (index_type, "int"), "max(min(int(index), count - 1), 0)", "int")
        name = self._instrumenter.library.demangle(access_path(base)) or "the value"
        message = f"the index {{}} is out of range: {name} has {{}} elements"
        node.children[1] = self._call(function, [index, length], node.line, "index", message)

    def _is_in_buffer(self, array: Node) -> bool:
        """Return whether an access chain starts at a member or the instance of a shader storage block."""
        variable = self._symbols.declaration_of(access_chain(array)[-1])
        definition = variable and self._instrumenter.library.call_graph.by_node.get(variable)
        return bool(definition and definition.is_in_buffer)

    def _length_of(self, base: Node) -> Node | None:
        """Return an expression, without side effects, for the number of elements that can be indexed."""
        type = self._symbols.type_of(base)
        if numeric := numeric_type(type):
            return literal(numeric.shape[-1])
        if not type.endswith("[]"):
            return None
        if access_chain(base)[-1].kind != "name":
            sizes = self._symbols.array_sizes(base)
            return code(f"int({unparse(sizes[0])})", "int") if sizes else None
        first_element = base.copy()
        for node in access_chain(first_element):
            if node.kind == "index":
                node.children[1] = literal(0)
        return code(f"{unparse(first_element, POSTFIX)}.length()", "int")

    def _call(
        self, function: _CheckFunction, arguments: list[Node], line: int, operation: str, text: str
    ) -> Node:
        """Register a site, and return a call of its check function. `text` has `{}` for each operand."""
        requirement = function.domain.requirement
        message = f"{text} is undefined: {requirement}" if requirement else text
        operands = list(filter(None, map(numeric_type, function.parameter_types)))
        site = self._report.add_site(FaultSite(self._instrumenter.origin(line), operation, message, operands))
        name = self._function_names.setdefault(function, f"$checked{len(self._function_names)}")
        return Node("call", name, [code(site), *arguments], function.result_type)


def _elements(initializer: Node) -> list[Node]:
    """Return the expressions in an initialiser list, at any depth. Any other initialiser is its own."""
    if initializer.kind != "list":
        return [initializer]
    return [value for child in initializer.children for value in _elements(child)]


def _expand_components(condition: str, operands: list[tuple[Numeric, str]]) -> str:
    """Return a condition that holds if it does for any component. A scalar stands for all components."""
    widths = {name: type.word_count for type, name in operands}

    def for_component(index: int) -> str:
        return re.sub(
            r"(\w+)#", lambda name: f"{name[1]}[{index}]" if widths[name[1]] > 1 else name[1], condition
        )

    return " || ".join(dict.fromkeys(map(for_component, range(max(widths.values())))))
