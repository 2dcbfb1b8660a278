"""Thinning out structs: members that never vary, and structs with a single member left.

A uniform's struct has to be the same in both stages, so both are looked at together.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from viewer.export.simplifier.facts import Facts
from viewer.glsl.printer import unparse
from viewer.glsl.tree import Node, is_neutral, path

_UNKNOWN = Node("data", "?")


def replace_constant_members(shaders: Sequence[Node]) -> None:
    """Where a member is only ever given one plain constant, write that constant for it."""
    given: dict[tuple[str, str], dict[str, Node]] = defaultdict(dict)
    all_facts = [Facts(shader) for shader in shaders]
    for shader, facts in zip(shaders, all_facts, strict=True):
        assigned = {step.text for place in facts.assigned for step in path(place) if step.kind == "member"}
        for node in shader.walk():
            if node.kind == "call" and node.text in facts.structs:
                for member, value in zip(facts.structs[node.text].children, node.children, strict=True):
                    plain = is_neutral(value) or (value.kind == "literal" and member.type == "int")
                    if member.text in assigned or not plain or facts.type(value) != member.type:
                        value = _UNKNOWN
                    given[node.text, member.text][unparse(value)] = value

    def known(facts: Facts, node: Node) -> Node | None:
        if node.kind == "member" and facts.is_pure(node):
            values = list(given[facts.type(node.children[0]), node.text].values())
            if len(values) == 1 and values[0] is not _UNKNOWN:
                value = values[0].copy()
                value.beside = ""
                return value
        return None

    for shader, facts in zip(shaders, all_facts, strict=True):
        shader.rewritten(partial(known, facts))


def unwrap_single_members(shader: Node) -> None:
    """A struct of one member becomes that member, unless an application would see the change."""
    facts = Facts(shader)
    for name, struct in facts.structs.items():
        if len(struct.children) == 1 and _can_unwrap(shader, facts, struct):
            member = struct.children[0]
            accesses = {node for node in shader.walk() if facts.member(node) is member}
            shader.rewritten(partial(_unwrapped, name, member.type, accesses))
            shader.children.remove(struct)
            return  # the facts no longer hold


def _can_unwrap(shader: Node, facts: Facts, struct: Node) -> bool:
    member = struct.children[0]
    outward = [node for node in facts.globals if node.has("uniform", "in", "out")]
    outward += [each for other in facts.structs.values() for each in other.children]
    outward += [each for group in facts.overloads.values() if group[1:] for f in group for each in f.children]
    if member.sizes or any(node.element == struct.text for node in outward):
        return False
    for node in shader.walk():
        if struct.text + "[]" in (node.text, node.type):
            return False
        if node.kind == "call" and node.text == struct.text and facts.type(node.children[0]) != member.type:
            return False
        if node.kind == "member" and node.text == member.text and not facts.type(node.children[0]):
            return False
    return True


def _unwrapped(struct: str, type: str, accesses: set[Node], node: Node) -> Node | None:
    if node.type == struct:
        node.type = type
    return node.children[0] if node in accesses or (node.kind == "call" and node.text == struct) else None
