"""Semantic analysis of GLSL expressions: type inference, viable overloads, and the l-values written."""

import math
import re

from viewer.glsl.built_ins import (
    ATOMIC_FUNCTION,
    VARIABLE_TYPES,
    function_type,
    is_built_in_function,
    is_built_in_type,
    numeric_types,
    operator_type,
)
from viewer.glsl.declarations import SymbolTable
from viewer.glsl.tree import COMPARISONS, Node, literal
from viewer.glsl.types import Numeric, numeric_type

# The common built-in functions of floats and their vectors, which users often overload.
COMPONENTWISE = re.compile(
    r"a?(sin|cos|tan)|pow|(exp|log)2?|(inverse)?sqrt|abs|sign|floor|ceil|fract|mod|min|max|clamp|mix"
    r"|(smooth)?step|normalize|cross|reflect|refract"
)
_BOOLEAN_OPERATORS = {*COMPARISONS, "&&", "||", "^^"}
_BUILT_INS_WITH_OUTPUTS = {"modf", "frexp", "uaddCarry", "usubBorrow", "umulExtended", "imulExtended"}


class ExpressionAnalyzer(SymbolTable):
    """A global symbol table that also analyses expressions.

    Types are GLSL type names. Inference is partial: "" is an unknown type, from which nothing is concluded.
    """

    def type_of(self, node: Node) -> str:
        """Infer the type of an expression, or return "" if it is unknown."""
        if node.type:
            return node.type
        match node.kind, node.children:
            case "literal", _:
                return _literal_type(node.text)
            case "name", _:
                variable = self.declaration_of(node)
                return variable.type if variable else VARIABLE_TYPES.get(node.text, "")
            case "call", _:
                return self._return_type(node)
            case "member", [base]:
                return self._member_type(self.type_of(base), node.text)
            case "index", [base, _]:
                return _element_type(self.type_of(base))
            case "unary", _ if node.text == "!":
                return "bool"
            case "unary" | "postfix" | "assign", [operand, *_]:
                return self.type_of(operand)
            case "binary", _ if node.text in _BOOLEAN_OPERATORS:
                return "bool"
            case "binary", [_, right] if node.text == ",":
                return self.type_of(right)
            case "binary" | "ternary", [*_, left, right]:
                return operator_type(node.text, self.type_of(left), self.type_of(right))
        return ""

    def is_constant(self, node: Node) -> bool:
        """Return whether an expression is a constant expression: GLSL 3.30, section 4.3.3."""
        if node.kind == "name":
            if not (variable := self.declaration_of(node)):
                return node.text.startswith(("gl_Max", "gl_Min"))
            # Since GLSL 4.20, a local `const` may have any initialiser.
            is_global = variable is self.variables.get(node.text)
            is_initialized = variable.has_qualifier("const") and bool(variable.children)
            return is_initialized and (is_global or self.is_constant(variable.children[0]))
        if node.kind == "member" and node.text == "length()":
            return not any(size.kind == "unsized" for size in self.array_sizes(node.children[0])[:1])
        if node.kind == "verbatim" or (node.kind == "call" and self.callees(node)):
            return False
        return all(map(self.is_constant, node.children))

    def array_sizes(self, node: Node) -> list[Node]:
        """Return the declared sizes of an expression that is an array, outermost first, if they are known.

        An initialiser fixes the size of `[]`, so "unsized" is left only for an array that has none.
        """
        match node.kind, node.children:
            case "index", [base, _]:
                return self.array_sizes(base)[1:]
            case "call" | "list", elements if node.kind == "list" or node.text.endswith("[]"):
                return [literal(len(elements)), *node.sizes[1:]]
            case "call", _:
                declaration = next(iter(self.callees(node)), None)
            case "member", [base]:
                declaration = self.members(self.type_of(base)).get(node.text)
            case "name", _:
                declaration = self.declaration_of(node)
            case _:
                return self.array_sizes(node.children[-1]) if node.children else []
        if declaration and declaration.kind == "variable" and declaration.sizes and declaration.children:
            return self.array_sizes(declaration.children[0])
        return declaration.sizes if declaration else []

    def declaration_of(self, name: Node) -> Node | None:
        """Return the local or global variable that an identifier refers to, or None if it is undeclared."""
        return name.target or self.variables.get(name.text)

    def viable_overloads(self, name: str, argument_types: list[str]) -> list[Node]:
        """Return the overloads of `name` that such arguments could call. The driver picks the best one."""
        return [
            function
            for function in self.overloads.get(name, ())
            if len(function.parameters) == len(argument_types)
            and all(
                not type or _conversion_class(type) == _conversion_class(parameter.type)
                for type, parameter in zip(argument_types, function.parameters, strict=True)
            )
        ]

    def possible_callees(self, call: Node) -> list[Node]:
        """Return a call's viable overloads, or all of them if an argument nests too deep to be typed."""
        try:
            return self.viable_overloads(call.text, list(map(self.type_of, call.children)))
        except RecursionError:
            return self.overloads.get(call.text, [])

    def lvalues(self, node: Node) -> list[Node]:
        """Return the expressions that a node writes: an assignment's target, or a call's `out` arguments.

        `inout` arguments count, for any viable overload. Writes nested inside the operands do not.
        """
        if node.is_assignment:
            return node.children[:1]
        if node.kind != "call":
            return []
        if node.text in _BUILT_INS_WITH_OUTPUTS:
            return node.children[1:]
        if ATOMIC_FUNCTION.fullmatch(node.text):
            return node.children[:1]
        overloads = self.overloads.get(node.text, [])
        if len(overloads) > 1:
            overloads = self.possible_callees(node)
        return [
            argument
            for function in overloads
            for parameter, argument in zip(function.parameters, node.children, strict=False)
            if parameter.has_qualifier("out", "inout")
        ]

    def callees(self, call: Node) -> list[Node]:
        """Return the user's overloads that fit a call best: usually one, with its prototype if it has one."""
        if call.text not in self.overloads:
            return []
        return self._best_overloads(call.text, list(map(self.type_of, call.children)))

    def calls_user_function(self, call: Node) -> bool:
        """Return whether a call surely goes to one of the user's functions, and not to a built-in."""
        argument_types = list(map(self.type_of, call.children))
        return bool(self.callees(call)) and not self._may_be_built_in(call.text, argument_types)

    def _may_be_built_in(self, name: str, argument_types: list[str]) -> bool:
        """Return whether a built-in function has this name, and no overload of the user's fits exactly."""
        return is_built_in_function(name) and not any(
            [parameter.type for parameter in function.parameters] == argument_types
            for function in self.overloads.get(name, ())
        )

    def _best_overloads(self, name: str, argument_types: list[str]) -> list[Node]:
        """Return the overloads that need the fewest implicit conversions, or all viable ones if unsure."""
        viable = self.viable_overloads(name, argument_types)
        if "" in argument_types:
            return viable
        costs = {
            function: sum(map(_conversion_cost, argument_types, (p.type for p in function.parameters)))
            for function in viable
        }
        return [function for function, cost in costs.items() if cost == min(costs.values()) < math.inf]

    def _return_type(self, call: Node) -> str:
        """Infer the type of a call of a constructor, a user's function or a built-in, or return ""."""
        if call.text in self.structs or is_built_in_type(call.text) or call.text.endswith("[]"):
            return call.text
        argument_types = [self.type_of(argument) for argument in call.children]
        results = {function.type for function in self._best_overloads(call.text, argument_types)}
        if self._may_be_built_in(call.text, argument_types):
            results.add(function_type(call.text, argument_types))
        return results.pop() if len(results) == 1 else ""

    def _member_type(self, base_type: str, name: str) -> str:
        """Return the type of a struct's member, a swizzle or `length()`, or "" if it is unknown."""
        if name == "length()":
            return "int"
        if base := numeric_type(base_type):
            return str(Numeric(base.scalar, (len(name),) if len(name) > 1 else ()))
        member = self.members(base_type).get(name)
        return member.type if member else VARIABLE_TYPES.get(name, "")


def _element_type(type: str) -> str:
    """Return the type of an array's element, a matrix's column or a vector's component, or ""."""
    if type.endswith("[]"):
        return type[:-2]
    return str(Numeric(base.scalar, base.shape[:-1])) if (base := numeric_type(type)) else ""


def _conversion_cost(argument: str, parameter: str) -> float:
    """Return 0 for equal types, 1 if an argument converts implicitly to a parameter, and else infinity."""
    if not (types := numeric_types([argument, parameter])):
        return float(argument != parameter)
    if types[0] == types[1]:
        return 0
    widens = types[0].shape == types[1].shape and operator_type("+", argument, parameter) == parameter
    return 1 if widens else math.inf


def _literal_type(text: str) -> str:
    """Return "bool", "uint", "int", "float" or "double" for a literal's text."""
    if text in ("true", "false"):
        return "bool"
    if text.endswith(("lf", "LF")):
        return "double"
    if text[-1] in "uU":
        return "uint"
    return "int" if re.fullmatch(r"-?(\d+|0[xX]\w+)", text) else "float"


def _conversion_class(type: str) -> str:
    """Return a key that is equal for types that may convert implicitly, such as `ivec3` and `vec3`."""
    element, brackets = type.partition("[")[0], "[]" * type.count("[")
    if element in ("int", "uint", "float", "double"):
        return f"number{brackets}"
    shape = re.fullmatch(r"[iud]?(vec\d)|d?(mat)\d(?:x\d)?", element)  # matrices of all sizes share one key
    return (shape[1] or shape[2]) + brackets if shape else type
