"""Simplifying structs in a shader's AST: propagating constant members, and unwrapping one-member structs.

A uniform's struct type must be identical in both stages, so constant members are found across both.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from viewer.export.simplifier.analysis import ShaderAnalysis
from viewer.glsl.printer import unparse
from viewer.glsl.tree import Node, access_chain, is_zero_or_one

_UNKNOWN = Node("data", "?")  # stands for any value that cannot be propagated


def replace_constant_members(shaders: Sequence[Node]) -> None:
    """Replace reads of a struct member with its value, if that is always the same 0, 1 or int literal."""
    # For each (struct, member), the distinct values that constructors give it, keyed by their source text.
    member_values: dict[tuple[str, str], dict[str, Node]] = defaultdict(dict)
    analyses = [ShaderAnalysis(shader) for shader in shaders]
    for shader, analysis in zip(shaders, analyses, strict=True):
        assigned_members = {
            step.text
            for lvalue in analysis.assigned_lvalues
            for step in access_chain(lvalue)
            if step.kind == "member"
        }
        for node in shader.walk():
            if node.kind == "call" and node.text in analysis.structs:
                for member, value in zip(analysis.structs[node.text].children, node.children, strict=True):
                    is_trivial = is_zero_or_one(value) or (value.kind == "literal" and member.type == "int")
                    if (
                        member.text in assigned_members
                        or not is_trivial
                        or analysis.type_of(value) != member.type
                    ):
                        value = _UNKNOWN
                    member_values[node.text, member.text][unparse(value)] = value

    def propagated_value(analysis: ShaderAnalysis, node: Node) -> Node | None:
        if node.kind == "member" and analysis.is_pure(node):
            values = list(member_values[analysis.type_of(node.children[0]), node.text].values())
            if len(values) == 1 and values[0] is not _UNKNOWN:
                value = values[0].copy()
                value.trailing_comment = ""
                return value
        return None

    for shader, analysis in zip(shaders, analyses, strict=True):
        shader.rewrite(partial(propagated_value, analysis))


def unwrap_single_member_struct(shader: Node) -> None:
    """Replace the first single-member struct that `_can_unwrap` accepts by its member's type, in place."""
    analysis = ShaderAnalysis(shader)
    for name, struct in analysis.structs.items():
        if len(struct.children) == 1 and _can_unwrap(shader, analysis, struct):
            member = struct.children[0]
            accesses = {node for node in shader.walk() if analysis.member(node) is member}
            shader.rewrite(partial(_unwrap_node, name, member.type, accesses))
            shader.children.remove(struct)
            return  # the analysis is now stale; the next round handles any other struct


def _can_unwrap(shader: Node, analysis: ShaderAnalysis, struct: Node) -> bool:
    """Return whether a single-member struct can safely be replaced with its member.

    It cannot if it is used in the shader's interface, another struct, an overloaded function's parameters or
    an array, or if its member is an array, is implicitly converted or might be accessed on an unknown type.
    """
    member = struct.children[0]
    interface = [node for node in analysis.globals if node.has_qualifier("uniform", "in", "out")]
    all_members = [node for other in analysis.structs.values() for node in other.children]
    overloaded = [function for group in analysis.overloads.values() if len(group) > 1 for function in group]
    overload_parameters = [node for function in overloaded for node in function.children]
    fixed_declarations = interface + all_members + overload_parameters
    if member.sizes or any(node.element_type == struct.text for node in fixed_declarations):
        return False
    for node in shader.walk():
        if struct.text + "[]" in (node.text, node.type):
            return False
        is_constructor = node.kind == "call" and node.text == struct.text
        if is_constructor and analysis.type_of(node.children[0]) != member.type:
            return False
        if node.kind == "member" and node.text == member.text and not analysis.type_of(node.children[0]):
            return False
    return True


def _unwrap_node(struct: str, member_type: str, accesses: set[Node], node: Node) -> Node | None:
    """Rewrite one node for the unwrapped `struct`, and return its replacement, or None to keep the node.

    A declaration gets `member_type`. A constructor, or one of the member's `accesses`, becomes its operand.
    """
    if node.type == struct:
        node.type = member_type
    return node.children[0] if node in accesses or (node.kind == "call" and node.text == struct) else None
